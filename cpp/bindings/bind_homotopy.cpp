#include <cstddef>
#include <cstdint>
#include <tuple>

#include "bindings.hpp"
#include "products/homotopy.hpp"

namespace pptcore::bindings {

void bind_homotopy(py::module_& module) {
  // Two groups of unknowns, and the equations between them, one flattened matrix a row.
  using Block = std::tuple<std::size_t, std::size_t, ComplexMatrix>;

  module.def("track_paths", [](const std::vector<Index>& sizes, const std::vector<Block>& blocks,
                               std::uint64_t seed, double caution, double least_sigma,
                               double residual, int threads, bool hasty,
                               const std::vector<Index>& paths, const py::function& poll) {
    std::vector<BilinearEquation> equations;
    for (const auto& [first, second, rows] : blocks) {
      for (Index i = 0; i < rows.rows(); ++i) {
        const ComplexVector row = rows.row(i);
        equations.push_back(
            {first, second, row.reshaped(sizes.at(second), sizes.at(first)).transpose(), {}, {}});
      }
    }
    EndPoints ends = interruptible(poll, [&](Monitor& monitor) {
      return track_all({sizes, std::move(equations), Random(seed)},
                       {caution, least_sigma, residual, threads, hasty, paths}, monitor);
    });
    RealVector kinds(ends.points.cols());
    for (Index i = 0; i < kinds.size(); ++i) kinds(i) = static_cast<int>(ends.kinds[i]);
    return std::tuple(std::move(ends.points), std::move(kinds));
  });
}

}  // namespace pptcore::bindings

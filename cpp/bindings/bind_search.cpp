#include <cstdint>
#include <optional>
#include <tuple>

#include "bindings.hpp"
#include "search/block_search.hpp"
#include "search/lane_search.hpp"
#include "search/paper_search.hpp"

namespace pptcore::bindings {
namespace {

SearchOptions options_for(Pair dims, Pair ranks, std::uint64_t seed, bool real, double floor,
                          int max_iterations) {
  SearchOptions options;
  options.dims = to_dims(dims);
  std::tie(options.rank, options.transposed_rank) = ranks;
  options.seed = seed;
  options.real = real;
  options.floor = floor;
  options.max_iterations = max_iterations;
  return options;
}

}  // namespace

void bind_search(py::module_& module) {
  module.def("search", [](Pair dims, Pair ranks, std::uint64_t seed, std::uint64_t attempt,
                          bool paper, bool real, bool symmetric, bool filter, double floor,
                          int max_iterations, int patience,
                          const std::optional<ComplexMatrix>& start, int threads,
                          const py::function& poll) {
    SearchOptions options = options_for(dims, ranks, seed, real, floor, max_iterations);
    options.attempt = attempt;
    options.symmetric = symmetric;
    options.filter = filter;
    options.patience = patience;
    SearchOutcome outcome = interruptible(poll, [&](Monitor& monitor) {
      const Team team(threads);
      const ComplexMatrix first = start.value_or(ComplexMatrix());
      return paper ? paper_search(options, first, monitor) : block_search(options, first, monitor);
    });
    return std::tuple(static_cast<int>(outcome.termination), outcome.iterations, outcome.residual,
                      std::move(outcome.rho));
  });

  // Fills `out`, and returns which of its states were found.
  module.def("search_lanes", [](Pair dims, Pair ranks, std::uint64_t seed, std::uint64_t first,
                                bool real, double floor, int max_iterations, int tries, Stack out,
                                const py::function& poll) {
    const SearchOptions options = options_for(dims, ranks, seed, real, floor, max_iterations);
    const Index count = out.shape(0);
    Complex* data = out.mutable_data();
    return interruptible(poll, [&](Monitor& monitor) {
      return LaneSearch(options, first, tries, data).run(count, monitor);
    });
  });
}

}  // namespace pptcore::bindings

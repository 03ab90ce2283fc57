#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "bindings.hpp"
#include "search/block_search.hpp"
#include "search/lane_search.hpp"
#include "search/paper_search.hpp"

namespace pptcore::bindings {
namespace {

SearchResult search(const SearchSettings& settings, std::uint64_t seed, std::uint64_t attempt,
                    const std::optional<ComplexMatrix>& start, int threads,
                    const py::function& poll) {
  return interruptible(threads, poll, [&] {
    const auto method = settings.paper_method ? paper_search : block_search;
    return method(settings, start.value_or(ComplexMatrix()), Random(seed, attempt));
  });
}

auto search_lanes(const SearchSettings& settings, std::uint64_t seed, std::uint64_t first,
                  int attempts, Stack out, const py::function& poll) {
  const Index count = out.shape(0);
  Complex* data = out.mutable_data();
  return interruptible(
      1, poll, [&] { return LaneSearch(settings, seed, first, attempts, data).run(count); });
}

}  // namespace

void bind_search(py::module_& module) {
  using Entries = const Eigen::VectorXi&;
  py::class_<SparseMap>(module, "SparseMap", py::module_local())
      .def(py::init<Index, Index, Entries, Entries, const RealVector&>(), "from_size"_a,
           "to_size"_a, "sources"_a, "targets"_a, "weights"_a);
  py::class_<BosonicMap, std::shared_ptr<BosonicMap>>(module, "BosonicMap", py::module_local())
      .def(py::init<SparseMap, SparseMap, const std::vector<RealMatrix>&>(), "to_state"_a,
           "transpose"_a, "blocks"_a);
  BoundStruct<SearchSettings>(module, "SearchSettings")
      .field("dims", &SearchSettings::dims)
      .field("cones", &SearchSettings::cones)
      .field("paper_method", &SearchSettings::paper_method)
      .field("real", &SearchSettings::real)
      .field("symmetric", &SearchSettings::symmetric)
      .field("filter", &SearchSettings::filter)
      .field("floor", &SearchSettings::floor)
      .field("max_iterations", &SearchSettings::max_iterations)
      .field("tolerance", &SearchSettings::tolerance)
      .field("patience", &SearchSettings::patience)
      .field("group", &SearchSettings::group);
  BoundStruct<SearchResult>(module, "SearchResult")
      .field("ending", &SearchResult::ending)
      .field("iterations", &SearchResult::iterations)
      .field("residual", &SearchResult::residual)
      .field("rho", &SearchResult::rho);
  module.def("search", search, "settings"_a, py::kw_only(), "seed"_a, "attempt"_a, "start"_a,
             "threads"_a, "poll"_a);
  module.def("search_lanes", search_lanes, "settings"_a, py::kw_only(), "seed"_a, "first"_a,
             "attempts"_a, "out"_a, "poll"_a);
}

}  // namespace pptcore::bindings

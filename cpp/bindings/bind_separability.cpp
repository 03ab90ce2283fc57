#include <optional>
#include <vector>

#include "bindings.hpp"
#include "separability/extension.hpp"
#include "separability/product_fit.hpp"

namespace pptcore::bindings {
namespace {

FitResult fit_products(const ComplexMatrix& rho, const std::vector<TermGroup>& groups,
                       const FitSettings& settings,
                       const std::optional<Preconditioner>& preconditioner, int threads,
                       const py::function& poll) {
  return interruptible(threads, poll, [&] {
    return ProductFit(rho, groups, preconditioner.value_or(Preconditioner())).run(settings);
  });
}

ExtensionResult extend(const RealMatrix& rho, const ExtensionMaps& maps,
                       const ExtensionSettings& settings, const std::vector<ComplexMatrix>& faces,
                       const std::vector<RealMatrix>& points, int threads,
                       const py::function& poll) {
  return interruptible(threads, poll, [&] {
    return settings.single_precision ? Extension<float>(maps, rho, faces, settings).run(points)
                                     : Extension<double>(maps, rho, faces, settings).run(points);
  });
}

}  // namespace

void bind_separability(py::module_& module) {
  BoundStruct<TermGroup>(module, "TermGroup")
      .field("dims", &TermGroup::dims)
      .field("places", &TermGroup::places)
      .field("factors", &TermGroup::factors)
      .field("equations", &TermGroup::equations);
  BoundStruct<Preconditioner>(module, "Preconditioner")
      .field("dims", &Preconditioner::dims)
      .field("terms", &Preconditioner::terms);
  BoundStruct<FitSettings>(module, "FitSettings")
      .field("max_iterations", &FitSettings::max_iterations)
      .field("max_cg_steps", &FitSettings::max_cg_steps)
      .field("tolerance", &FitSettings::tolerance)
      .field("patience", &FitSettings::patience);
  BoundStruct<FitResult>(module, "FitResult")
      .field("factors", &FitResult::factors)
      .field("residual", &FitResult::residual)
      .field("iterations", &FitResult::iterations)
      .field("cg_steps", &FitResult::cg_steps);
  module.def("fit_products", fit_products, "rho"_a, "groups"_a, "settings"_a, py::kw_only(),
             "preconditioner"_a, "threads"_a, "poll"_a);

  BoundStruct<Embedding>(module, "Embedding")
      .field("source", &Embedding::source)
      .field("weight", &Embedding::weight)
      .field("last", &Embedding::last);
  BoundStruct<ExtensionMaps>(module, "ExtensionMaps")
      .field("dims", &ExtensionMaps::dims)
      .field("state", &ExtensionMaps::state)
      .field("cones", &ExtensionMaps::cones)
      .field("parts", &ExtensionMaps::parts)
      .field("identity_weights", &ExtensionMaps::identity_weights)
      .field("trace_weights", &ExtensionMaps::trace_weights);
  BoundStruct<ExtensionSettings>(module, "ExtensionSettings")
      .field("max_steps", &ExtensionSettings::max_steps)
      .field("penalty", &ExtensionSettings::penalty)
      .field("resolution", &ExtensionSettings::resolution)
      .field("real", &ExtensionSettings::real)
      .field("single_precision", &ExtensionSettings::single_precision)
      .field("stop_at_proof", &ExtensionSettings::stop_at_proof);
  BoundStruct<ExtensionResult>(module, "ExtensionResult")
      .field("steps", &ExtensionResult::steps)
      .field("found_witness", &ExtensionResult::found_witness)
      .field("residual", &ExtensionResult::residual)
      .field("resolution", &ExtensionResult::resolution)
      .field("witness", &ExtensionResult::witness)
      .field("duals", &ExtensionResult::duals)
      .field("points", &ExtensionResult::points);
  module.def("extend", extend, "rho"_a, "maps"_a, "settings"_a, py::kw_only(), "faces"_a,
             "points"_a, "threads"_a, "poll"_a);
}

}  // namespace pptcore::bindings

#include <tuple>

#include "bindings.hpp"
#include "separability/extension.hpp"
#include "separability/product_fit.hpp"

namespace pptcore::bindings {

void bind_separability(py::module_& module) {
  module.def("fit_products",
             [](const ComplexMatrix& rho, ComplexMatrix plain, ComplexMatrix conjugated,
                const Whiteners& whiteners, ComplexMatrix a, ComplexMatrix b, int max_iterations,
                int max_steps, int patience, int threads, const py::function& poll) {
               FitOptions options;
               options.max_iterations = max_iterations;
               options.max_steps = max_steps;
               options.patience = patience;
               const FitOutcome outcome = interruptible(poll, [&](Monitor& monitor) {
                 const Team team(threads);
                 ProductFit fit(rho, {a.cols(), b.cols()},
                                {std::move(plain), std::move(conjugated)}, whiteners);
                 return fit.run(a, b, options, monitor);
               });
               return std::tuple(std::move(a), std::move(b), outcome.residual, outcome.iterations,
                                 outcome.steps);
             });

  // The first embedding is the state's, and the others are the cones'.
  using Rows = std::tuple<std::vector<Index>, std::vector<double>, Index>;
  module.def("extend", [](const RealMatrix& rho, Pair dims, const std::vector<Rows>& embeddings,
                          std::pair<double, double> reduction,
                          const std::vector<ComplexMatrix>& faces, std::vector<RealMatrix> points,
                          int max_steps, double pressure, double resolution, bool real, bool single,
                          bool stop_at_proof, int threads, const py::function& poll) {
    ExtensionMaps maps{to_dims(dims), {}, {}, reduction.first, reduction.second};
    for (const auto& [source, weight, last] : embeddings) {
      (maps.state.size() == 0 ? maps.state : maps.cones.emplace_back()) = {source, weight, last};
    }
    ExtensionOptions options;
    options.max_steps = max_steps;
    options.pressure = pressure;
    options.resolution = resolution;
    options.real = real;
    options.stop_at_proof = stop_at_proof;
    ExtensionOutcome outcome = interruptible(poll, [&](Monitor& monitor) {
      const Team team(threads);
      return single ? Extension<float>(maps, rho, faces, options).run(points, monitor)
                    : Extension<double>(maps, rho, faces, options).run(points, monitor);
    });
    return std::tuple(outcome.steps, outcome.promising, outcome.noise, outcome.residual,
                      outcome.resolution, std::move(outcome.witness), std::move(outcome.duals),
                      std::move(points));
  });
}

}  // namespace pptcore::bindings

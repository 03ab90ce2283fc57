#include "bindings.hpp"
#include "products/product_minimum.hpp"
#include "products/product_solve.hpp"

namespace pptcore::bindings {
namespace {

ProductResults minimize(const ComplexMatrix& matrix, const Dims& dims, const ComplexMatrix& starts,
                        int threads, const py::function& poll) {
  return interruptible(threads, poll, [&] { return minimize_products(matrix, dims, starts); });
}

ProductResults solve(const ProductEquations& equations, const Dims& dims,
                     const ComplexMatrix& starts, int max_iterations, int threads,
                     const py::function& poll) {
  return interruptible(threads, poll,
                       [&] { return solve_products(equations, dims, starts, max_iterations); });
}

}  // namespace

void bind_products(py::module_& module) {
  BoundStruct<ProductEquations>(module, "ProductEquations")
      .field("blocks", &ProductEquations::blocks);
  BoundStruct<ProductResults>(module, "ProductResults")
      .field("points", &ProductResults::points)
      .field("values", &ProductResults::values);
  module.def("minimize_products", minimize, "matrix"_a, "dims"_a, "starts"_a, py::kw_only(),
             "threads"_a, "poll"_a);
  module.def("solve_products", solve, "equations"_a, "dims"_a, "starts"_a, py::kw_only(),
             "max_iterations"_a, "threads"_a, "poll"_a);
}

}  // namespace pptcore::bindings

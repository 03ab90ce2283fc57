// The derivatives that the solvers rest on, exposed for comparison with finite differences.
#include <numeric>
#include <vector>

#include "bindings.hpp"
#include "products/product_equations.hpp"
#include "products/product_minimum.hpp"
#include "search/paper_search.hpp"
#include "separability/term_tangents.hpp"

namespace pptcore::bindings {

void bind_derivatives(py::module_& module) {
  // The gradient of sum_i weights_i mu_i.
  module.def("eigenvalue_gradient", [](const ComplexMatrix& rho, const Dims& dims,
                                       const Cones& cones, const RealVector& weights) {
    EigenvalueJacobian jacobian(dims, cones);
    jacobian.decompose(packed(rho));
    jacobian.assemble();
    Matrix<double> y(weights.size(), 1);
    y.entries() = -weights;
    Matrix<double> gradient(rho.rows(), rho.cols());
    jacobian.subtract(y, gradient);
    return unpacked(gradient);
  });

  // The derivative of the kernel block along `direction`.
  module.def("block_derivative", [](const ComplexMatrix& kernel, const ComplexMatrix& direction) {
    Subspace<double> subspace;
    subspace.assign(kernel);
    Matrix<double> y;
    subspace.compress(packed(direction), y);
    return unpacked(y);
  });

  module.def("equations_jacobian",
             [](const ProductEquations& equations, const Dims& dims, const ComplexVector& factors) {
               Linearization linear(equations, dims);
               const auto factor = [&](Index i) {
                 return Linearization::Number{factors(i).real(), factors(i).imag()};
               };
               linear.assign(equations, factor, 1);
               const View<Linearization::Real> d = linear.jacobian.view();
               return RealMatrix(RealMatrix::NullaryExpr(
                   d.cols, d.rows, [&](Index i, Index j) { return d(j, i)[0]; }));
             });

  module.def("product_hessian",
             [](const ComplexMatrix& matrix, const Dims& dims, ComplexVector factors) {
               return ProductMinimizer(matrix, {dims, std::move(factors)}).hessian();
             });

  // For one term a row, as in term_tangents.hpp: J step, and J^T y / 2.
  module.def("term_derivatives", [](const RealMatrix& factors, const Dims& dims,
                                    const RealMatrix& step, const ComplexMatrix& y) {
    Matrix<double> terms(factors.rows(), factors.cols());
    Matrix<double> norms(factors.rows(), 1);
    terms.entries() = factors;
    norms.entries().setOnes();
    std::vector<Index> places(dims.size());
    std::iota(places.begin(), places.end(), 0);
    TermTangents<double> tangents(dims, places);
    tangents.assign(terms, norms);
    Matrix<double> change;
    terms.entries() = step;
    tangents.forward(terms, change);
    tangents.backward(packed(y), terms);
    return std::pair(unpacked(change), RealMatrix(terms.entries()));
  });
}

}  // namespace pptcore::bindings

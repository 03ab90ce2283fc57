// Keeps the terms of a fit inside the images. Matrices are laid out as in term_tangents.hpp.
#pragma once

#include <utility>

#include "linalg/cholesky.hpp"
#include "products/product_equations.hpp"

namespace pptcore {

// The cost is the squared residual c of the equations, summed over the terms. It couples no two
// terms, so each is eliminated by itself: with C its Jacobian, a term takes the step that minimizes
// |C s + c|^2 + damping |s|^2. Any further step is projected by damping (C^T C + damping)^-1, which
// tends to the projector on the kernel of C.
class ImageConstraints {
 public:
  ImageConstraints(ProductEquations equations, const Dims& dims)
      : equations_(std::move(equations)), width_(2 * dims.sum()), linear_(equations_, dims) {}

  [[nodiscard]] bool empty() const { return equations_.rows() == 0; }

  double cost(const Matrix<double>& factors, const Matrix<double>& norms) {
    Real sum = 0;
    for (Index t = 0; t < factors.rows_in_lanes().rows; ++t) {
      linearize(factors, norms, t);
      sum += linear_.residual.dot(linear_.residual);
    }
    return sum.sum();
  }

  // Sets each term's own step, and its projector, flattened along its row.
  void eliminate(const Matrix<double>& factors, const Matrix<double>& norms, double damping,
                 Matrix<double>& step, Matrix<double>& projectors) {
    step.resize(factors.rows(), width_);
    projectors.resize(factors.rows(), width_ * width_);
    const View<Real> steps = step.rows_in_lanes();
    const View<Real> entries = projectors.rows_in_lanes();
    const View<Real> solved = solved_.resize(width_ + 1, width_);
    for (Index t = 0; t < steps.rows; ++t) {
      checkpoint();
      linearize(factors, norms, t);
      multiply_symmetric(gram_.resize(width_, width_), linear_.jacobian, Update::kAssign);
      gram_.add_to_diagonal(damping);
      cholesky(gram_);
      solved_.all().setZero();
      for (Index i = 0; i < width_; ++i) solved(i, i) = damping;
      multiply(solved.middle_rows(width_, 1), linear_.residual,
               linear_.jacobian.view().transposed(), Update::kSubtract);
      divide(solved, gram_);
      for (Index i = 0; i < width_; ++i) {
        steps(t, i) = solved(width_, i);
        for (Index j = 0; j <= i; ++j) {
          entries(t, (i * width_) + j) = entries(t, (j * width_) + i) = solved(i, j);
        }
      }
    }
  }

 private:
  using Real = Lanes<double>;
  using Number = ComplexLanes<double>;

  // Sets C^T and c^T for the terms in row t of the lanes.
  void linearize(const Matrix<double>& factors, const Matrix<double>& norms, Index t) {
    const auto f = factors.rows_in_lanes().middle_rows(t, 1);
    const auto factor = [&](Index i) { return Number{f(0, i), f(0, (width_ / 2) + i)}; };
    linear_.assign(equations_, factor, norms.rows_in_lanes()(t, 0));
  }

  ProductEquations equations_;
  Index width_;
  Linearization linear_;
  Matrix<Real> gram_;
  Matrix<Real> solved_;  // The projector above the step.
};

// Multiplies each term's step by its projector.
template <class T>
void project_steps(const Matrix<T>& projectors, const Matrix<T>& step, Matrix<T>& projected) {
  const Index width = step.cols();
  projected.resize(step.rows(), width);
  const auto entries = projectors.rows_in_lanes();
  const auto from = step.rows_in_lanes();
  const auto to = projected.rows_in_lanes();
  for (Index t = 0; t < from.rows; ++t) {
    for (Index i = 0; i < width; i += 2) {
      Lanes<T> first = 0;
      Lanes<T> second = 0;
      for (Index j = 0; j < width; ++j) {
        first += entries(t, (i * width) + j) * from(t, j);
        second += entries(t, ((i + 1) * width) + j) * from(t, j);
      }
      to(t, i) = first;
      to(t, i + 1) = second;
    }
  }
}

}  // namespace pptcore

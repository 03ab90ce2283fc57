// Levenberg-Marquardt for product vectors that solve linear equations, one in each lane.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "linalg/cholesky.hpp"
#include "linalg/damping.hpp"
#include "products/product_equations.hpp"
#include "products/product_point.hpp"

namespace pptcore {

// Moves each point to a nearby solution, or to a local minimum of the residual, whose norm becomes
// its value. Working on the residual and not on its square, it reaches rounding level. A lane whose
// point is done takes the next, and no lane affects another.
class ProductSolver {
 public:
  ProductSolver(const ProductEquations& equations, const Dims& dims, int max_iterations)
      : equations_(&equations),
        dims_(dims),
        max_iterations_(max_iterations),
        linear_(equations, dims),
        trial_(dims.sum(), Number{1, 0}) {}

  // Changes so many points, from `first` on.
  void run(ProductResults& results, Index first, Index count) {
    Index next = first;
    while (true) {
      for (int i = 0; i < Real::kCount && next < first + count; ++i) {
        if (lanes_[i].row < 0) lanes_[i] = {next++};
      }
      if (std::all_of(lanes_.begin(), lanes_.end(), [](const Lane& x) { return x.row < 0; }))
        return;
      checkpoint();
      iterate(results);
    }
  }

 private:
  using Real = Lanes<double>;
  using Number = ComplexLanes<double>;

  struct Lane {
    Index row = -1;        // Of its point, if it has one.
    bool stepped = false;  // If not, the next trial is the point itself.
    int iterations = 0;
    Damping damping{{/*decrease=*/3, /*increase=*/10, /*least=*/0.1, /*most=*/1e6}};
  };

  void iterate(ProductResults& results) {
    for (int i = 0; i < Real::kCount; ++i) {
      if (lanes_[i].row < 0 || lanes_[i].stepped) continue;
      for (Index j = 0; j < results.points.cols(); ++j)
        trial_[j].set_lane(i, results.points(lanes_[i].row, j));
    }
    normalize();
    linear_.assign(*equations_, [this](Index i) { return trial_[i]; }, 1);
    const Real squared = linear_.residual.dot(linear_.residual);
    Real damping = 1;
    for (int i = 0; i < Real::kCount; ++i) {
      if (lanes_[i].row < 0) continue;
      if (is_done(i, std::sqrt(squared[i]), results)) lanes_[i].row = -1;
      damping[i] = lanes_[i].damping.value() * std::max(squared[i], 1e-14);
    }
    project_jacobian();
    step(damping);
  }

  // Accepts or rejects the trial in lane i, whose residual has this norm.
  bool is_done(int i, double norm, ProductResults& results) {
    Lane& lane = lanes_[i];
    double& value = results.values(lane.row);
    const bool last = lane.stepped && ++lane.iterations == max_iterations_;
    if (lane.stepped && !(norm < value)) {
      lane.stepped = false;
      lane.damping.step_rejected();
      return last || value < 1e-14 || lane.damping.exhausted();
    }
    const bool settled = lane.stepped && norm > (1 - 1e-4) * value;
    if (lane.stepped) lane.damping.step_accepted();
    for (Index j = 0; j < results.points.cols(); ++j)
      results.points(lane.row, j) = trial_[j].lane(i);
    value = norm;
    lane.stepped = true;
    return last || settled || !(norm > 4e-16);
  }

  void normalize() {
    for (int party = 0; party < dims_.parties(); ++party) {
      Number* factor = &trial_[dims_.offset(party)];
      Real squared = 0;
      for (Index i = 0; i < dims_[party]; ++i) squared += factor[i].squared();
      const Real scale = 1 / sqrt(squared);
      for (Index i = 0; i < dims_[party]; ++i) factor[i] = scale * factor[i];
    }
  }

  // Off the directions that only rescale a factor.
  void project_jacobian() {
    const View<Real> d = linear_.jacobian.view();
    const Index half = d.rows / 2;
    for (int party = 0; party < dims_.parties(); ++party) {
      const Index first = dims_.offset(party);
      for (Index column = 0; column < d.cols; ++column) {
        Number along;
        for (Index i = first; i < first + dims_[party]; ++i)
          along.add_conjugated(trial_[i], {d(i, column), d(half + i, column)});
        for (Index i = first; i < first + dims_[party]; ++i) {
          const Number part = along * trial_[i];
          d(i, column) -= part.re;
          d(half + i, column) -= part.im;
        }
      }
    }
  }

  // The damped least-squares step, by the smaller of J J^T and J^T J. Where that cannot be
  // factorized the trial is not finite, and so is rejected.
  void step(Real damping) {
    const Matrix<Real>& d = linear_.jacobian;
    const bool wide = d.cols() < d.rows();
    if (wide) transposed_.assign_adjoint(d);
    const Matrix<Real>& shorter = wide ? transposed_ : d;
    multiply_symmetric(gram_.resize(shorter.rows(), shorter.rows()), shorter, Update::kAssign);
    gram_.add_to_diagonal(damping);
    cholesky(gram_);
    if (wide) divide(linear_.residual.view(), gram_);
    const View<Real> back = back_.resize(1, d.rows());
    multiply(back, linear_.residual, d.view().transposed());
    if (!wide) divide(back, gram_);
    const Index half = d.rows() / 2;
    for (Index i = 0; i < half; ++i) {
      trial_[i].re -= back(0, i);
      trial_[i].im -= back(0, half + i);
    }
  }

  const ProductEquations* equations_;
  Dims dims_;
  int max_iterations_;
  Linearization linear_;
  std::vector<Number> trial_;
  std::array<Lane, Real::kCount> lanes_;
  Matrix<Real> transposed_;
  Matrix<Real> gram_;
  Matrix<Real> back_;  // Minus the step.
};

inline ProductResults solve_products(const ProductEquations& equations, const Dims& dims,
                                     const ComplexMatrix& starts, int max_iterations) {
  ProductResults results{starts, RealVector(starts.rows())};
  parallel_ranges(starts.rows(), Lanes<double>::kCount, starts.rows(),
                  [&](Index first, Index count) {
                    ProductSolver(equations, dims, max_iterations).run(results, first, count);
                  });
  return results;
}

}  // namespace pptcore

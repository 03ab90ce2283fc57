// The minimum double eigenvalue problem (appendix A), with a Newton polish.
#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "linalg/cholesky.hpp"
#include "linalg/damping.hpp"
#include "products/product_point.hpp"

namespace pptcore {

// Finds local minima of psi^+ A psi over unit product vectors, for a Hermitian A of norm about 1.
class ProductMinimizer {
 public:
  ProductMinimizer(const ComplexMatrix& matrix, const ProductPoint& start) : matrix_(matrix) {
    move_to(start.normalized());
  }

  // The paper's step: along the gradient (x, y, ...), as far as the 2 x 2 eigenvalue problem in the
  // plane of psi and w = x (x) b (x) ... + a (x) y (x) ... + ... says. False once the gradient is
  // below `tolerance`.
  bool gradient_step(double tolerance) {
    ComplexVector w = ComplexVector::Zero(image_.size());
    for (int party = 0; party < point_.dims.parties(); ++party) {
      ProductPoint term = point_;
      term.factor(party) = gradient_.segment(point_.dims.offset(party), point_.dims[party]);
      w += term.vector();
    }
    const double length = w.norm();
    if (length <= tolerance) return false;
    // The 2 x 2 matrix is [[value, length], [length, value + 2 half]].
    const double half = ((w.dot(matrix_ * w).real() / (length * length)) - value_) / 2;
    double epsilon = -1 / std::max(half + std::hypot(half, length), length);
    for (int halvings = 0; halvings < 8; ++halvings, epsilon /= 2) {
      if (descend({point_.dims, point_.factors + epsilon * gradient_})) return true;
    }
    return false;
  }

  // A damped Newton step. False when the value cannot be lowered any more.
  bool newton_step() {
    RealVector gradient(2 * gradient_.size());
    gradient << gradient_.real(), gradient_.imag();
    if (gradient.norm() < 1e-15) return false;
    const RealMatrix curvature = hessian();
    damping_.step_accepted();
    damping_.limit_to(gradient.norm());
    for (; !damping_.exhausted(); damping_.step_rejected()) {
      RealVector step = -gradient;
      if (!solver_.solve(curvature, damping_.value(), step)) continue;
      if (-step.dot(gradient) < 1e-16 && step.norm() < 1e-4) {
        move_to(point_.moved(step).normalized());  // The gain is below the rounding of the value.
        return false;
      }
      if (descend(point_.moved(step))) return true;
    }
    return false;
  }

  // Half the Hessian in the coordinates of a step, with 1 on the directions that only rescale.
  [[nodiscard]] RealMatrix hessian() const {
    const Index size = gradient_.size();
    ComplexMatrix hermitian = point_.derivatives(point_.derivatives(matrix_).adjoint());
    hermitian.diagonal().array() -= value_;
    RealMatrix real = realified(mixed_derivatives());
    real.rightCols(size) *= -1;
    real += realified(hermitian);
    const RealMatrix projector = realified(tangent_projector(point_));
    const RealMatrix half_projected = real * projector;
    real.noalias() = projector * half_projected;
    real -= projector;
    real.diagonal().array() += 1;
    return real;
  }

  [[nodiscard]] const ProductPoint& point() const { return point_; }
  [[nodiscard]] double value() const { return value_; }

 private:
  // The term 2 Re (A psi)^+ (x (x) y (x) c ...), and its like for each two parties, is bilinear: it
  // acts on the conjugate of the step.
  [[nodiscard]] ComplexMatrix mixed_derivatives() const {
    const Dims& dims = point_.dims;
    ComplexMatrix upper = ComplexMatrix::Zero(gradient_.size(), gradient_.size());
    std::vector<Index> entries(dims.parties());  // Of the factors, that make up an entry of psi.
    for (Index n = 0; n < dims.size(); ++n) {
      for (int p = 0; p < dims.parties(); ++p)
        entries[p] = dims.offset(p) + (n / dims.step(p) % dims[p]);
      for (const Index i : entries) {
        for (const Index j : entries) {
          if (j <= i) continue;
          Complex term = image_(n);
          for (const Index k : entries) {
            if (k != i && k != j) term *= std::conj(point_.factors(k));
          }
          upper(i, j) += term;
        }
      }
    }
    return upper + upper.transpose();
  }

  void move_to(ProductPoint point) {
    point_ = std::move(point);
    image_.noalias() = matrix_ * point_.vector();
    gradient_ = point_.derivatives(image_.adjoint()).adjoint();  // The paper's u, v, ...
    value_ = point_.factor(0).dot(gradient_.head(point_.dims[0])).real();
    gradient_ -= value_ * point_.factors;
  }

  bool descend(const ProductPoint& candidate) {
    const double before = value_;
    ProductPoint previous = point_;
    move_to(candidate.normalized());
    if (value_ < before) return true;
    move_to(std::move(previous));
    return false;
  }

  const ComplexMatrix& matrix_;  // NOLINT(*-avoid-const-or-ref-data-members)
  ProductPoint point_;
  ComplexVector image_;  // A psi.
  ComplexVector gradient_;
  double value_ = 0;
  Damping damping_{{/*decrease=*/8, /*increase=*/4, /*least=*/1e-15, /*most=*/1e3}};
  PositiveSolver solver_;
};

inline ProductResults minimize_products(const ComplexMatrix& matrix, const Dims& dims,
                                        const ComplexMatrix& starts) {
  constexpr int kGradientSteps = 12;
  constexpr double kGradientTolerance = 1e-3;  // Newton takes over below this norm of the gradient.
  constexpr int kNewtonSteps = 200;
  ProductResults results{starts, RealVector(starts.rows())};
  parallel_for(starts.rows(), [&](Index row) {
    ProductMinimizer minimizer(matrix, {dims, starts.row(row)});
    for (int i = 0; i < kGradientSteps; ++i) {
      checkpoint();
      if (!minimizer.gradient_step(kGradientTolerance)) break;
    }
    for (int i = 0; i < kNewtonSteps; ++i) {
      checkpoint();
      if (!minimizer.newton_step()) break;
    }
    results.points.row(row) = minimizer.point().factors;
    results.values(row) = minimizer.value();
  });
  return results;
}

}  // namespace pptcore

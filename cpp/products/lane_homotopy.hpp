// The homotopy H(x, t) = (1 - t) target(x) + t start(x), evaluated for several paths at once.
#pragma once

#include <algorithm>
#include <complex>
#include <cstddef>
#include <vector>

#include "linalg/lanes.hpp"
#include "products/bilinear_system.hpp"

namespace pptcore {

// Steps are taken in the affine chart orthogonal to the latest point, so no path runs to infinity.
template <class T>
class LaneHomotopy {
 public:
  using Lanes = LanesOf<T>;
  using ComplexLanes = ComplexLanesOf<T>;
  using LaneVector = std::vector<ComplexLanes>;
  enum class Rhs : char { kResidual, kTimeDerivative, kProbe };

  explicit LaneHomotopy(const BilinearSystem& system)
      : system_(system),
        reflector_(system.coordinates()),
        tilt_(system.coordinates()),
        row_(system.coordinates()),
        matrix_(system.unknowns() * (system.unknowns() + 1)) {
    for (const BilinearEquation& equation : system.equations()) {
      Coefficients& own = coefficients_.emplace_back();
      own.assign(equation.left.begin(), equation.left.end());
      own.insert(own.end(), equation.right.begin(), equation.right.end());
      own.insert(own.end(), equation.matrix.data(),
                 equation.matrix.data() + equation.matrix.size());
    }
  }

  // Normalizes x and centres the chart on it. The chart's basis is e_j - tilt_j * reflector, j > 0.
  void centre(LaneVector& x) {
    for (const Group& group : system_.groups()) {
      ComplexLanes* part = x.data() + group.offset;
      Lanes squared = Lanes::Zero();
      for (Index i = 0; i < group.size; ++i) squared += part[i].squared();
      const Lanes scale = squared.sqrt().inverse();
      for (Index i = 0; i < group.size; ++i) part[i] = scale * part[i];
      const Lanes weight = (1 + part[0].squared().sqrt()).inverse();
      for (Index i = 0; i < group.size; ++i) {
        reflector_[group.offset + i] = part[i];
        tilt_[group.offset + i] = weight * part[i].conjugate();
      }
      reflector_[group.offset] = part[0] + householder_shift(part[0], Lanes::Ones());
    }
  }

  // Solves (dH/dx) dx = -rhs in the chart, and returns |dx|.
  Lanes solve(const LaneVector& x, const ComplexLanes& t, Rhs rhs, LaneVector& dx) {
    const Index size = system_.unknowns();
    std::fill(matrix_.begin(), matrix_.end(), ComplexLanes{});
    for (Index e = 0; e < size; ++e) fill_row(e, x, t, rhs);
    solve_in_lanes(matrix_.data(), size);
    const ComplexLanes* solution = matrix_.data() + (size * size);
    Lanes squared = Lanes::Zero();
    for (const Group& group : system_.groups()) {
      ComplexLanes along;
      dx[group.offset] = {};
      for (Index i = group.offset + 1; i < group.offset + group.size; ++i, ++solution) {
        dx[i] = {-solution->re, -solution->im};
        along.add(tilt_[i], *solution);
        squared += solution->squared();
      }
      for (Index i = group.offset; i < group.offset + group.size; ++i)
        dx[i].add(along, reflector_[i]);
    }
    return squared.sqrt();
  }

 private:
  using Coefficients = std::vector<std::complex<T>>;  // Of an equation: left, right, matrix.

  void fill_row(Index e, const LaneVector& point, const ComplexLanes& t, Rhs rhs) {
    const BilinearEquation& equation = system_.equations()[e];
    const Group first = system_.groups()[equation.first];
    const Group second = system_.groups()[equation.second];
    const ComplexLanes* x = point.data() + first.offset;
    const ComplexLanes* y = point.data() + second.offset;
    ComplexLanes* by_x = row_.data() + first.offset;
    ComplexLanes* by_y = row_.data() + second.offset;
    const std::complex<T>* of_x = coefficients_[e].data();
    const std::complex<T>* of_y = of_x + first.size;
    const std::complex<T>* of_both = of_y + second.size;

    ComplexLanes left;
    ComplexLanes right;
    ComplexLanes target;
    for (Index i = 0; i < first.size; ++i) {
      left.add(of_x[i], x[i]);
      ComplexLanes sum;
      for (Index j = 0; j < second.size; ++j) sum.add(of_both[i + (j * first.size)], y[j]);
      by_x[i] = sum;
      target.add(sum, x[i]);
    }
    for (Index j = 0; j < second.size; ++j) {
      right.add(of_y[j], y[j]);
      ComplexLanes sum;
      for (Index i = 0; i < first.size; ++i) sum.add(of_both[i + (j * first.size)], x[i]);
      by_y[j] = sum;
    }
    const ComplexLanes rest{1 - t.re, -t.im};
    store_slopes(e, equation.first, of_x, rest, t * right);
    store_slopes(e, equation.second, of_y, rest, t * left);

    ComplexLanes& value = matrix_[(system_.unknowns() * system_.unknowns()) + e];
    const ComplexLanes start = left * right;
    switch (rhs) {
      case Rhs::kResidual:
        value = (rest * target) + (t * start);
        break;
      case Rhs::kTimeDerivative:
        value = {start.re - target.re, start.im - target.im};
        break;
      case Rhs::kProbe:
        value = {Lanes::Constant(static_cast<T>(system_.probe()(e).real())),
                 Lanes::Constant(static_cast<T>(system_.probe()(e).imag()))};
        break;
    }
  }

  // Blends the target's slopes in row_ with the start's, and writes them in chart coordinates.
  void store_slopes(Index e, std::size_t g, const std::complex<T>* factor, const ComplexLanes& rest,
                    const ComplexLanes& weight) {
    const Group group = system_.groups()[g];
    ComplexLanes along;
    for (Index i = 0; i < group.size; ++i) {
      ComplexLanes slope = rest * row_[group.offset + i];
      slope.add(factor[i], weight);
      row_[group.offset + i] = slope;
      along.add(slope, reflector_[group.offset + i]);
    }
    for (Index i = group.offset + 1; i < group.offset + group.size; ++i) {
      ComplexLanes slope = row_[i];
      slope.subtract(along, tilt_[i]);
      matrix_[((i - static_cast<Index>(g) - 1) * system_.unknowns()) + e] = slope;
    }
  }

  const BilinearSystem& system_;  // NOLINT(*-avoid-const-or-ref-data-members)
  std::vector<Coefficients> coefficients_;
  LaneVector reflector_;
  LaneVector tilt_;
  LaneVector row_;
  LaneVector matrix_;
};

}  // namespace pptcore

// The would-be kernels of one matrix in each lane, as kernel_tracker.hpp follows that of one.
#pragma once

#include <vector>

#include "linalg/lane_matrix.hpp"

namespace pptcore {

// Holds K^+, with orthonormal rows, and the packed error K^+ X K. There is no eigendecomposition to
// fall back on: a lane in which X + K K^+ is not positive is lost.
template <class T>
class LaneKernel {
 public:
  using Real = LanesOf<T>;
  using Entry = ComplexLanesOf<T>;

  LaneKernel(Index size, Index nullity)
      : adjoint_(nullity, size),
        applied_(nullity, size),
        shifted_(size, size),
        block_(nullity, nullity),
        error_(nullity * nullity, Real::Zero()) {}

  LaneState<T>& adjoint() { return adjoint_; }
  [[nodiscard]] const LaneState<T>& adjoint() const { return adjoint_; }
  [[nodiscard]] const std::vector<Real>& error() const { return error_; }
  [[nodiscard]] Index nullity() const { return adjoint_.rows(); }

  template <class U>
  void take(int lane, const LaneKernel<U>& other, int other_lane) {
    copy_lane(adjoint_, lane, other.adjoint(), other_lane);
    for (std::size_t i = 0; i < error_.size(); ++i) {
      error_[i](lane) = static_cast<T>(other.error()[i](other_lane));
    }
  }

  // By Gram and Schmidt.
  void orthonormalize() {
    const Index size = adjoint_.cols();
    for (Index p = 0; p < nullity(); ++p) {
      Entry* row = adjoint_.row(p);
      const Real scale = dot(row, row, size).re.sqrt().inverse();
      for (Index i = 0; i < size; ++i) row[i] = scale * row[i];
      for (Index q = p + 1; q < nullity(); ++q) {
        Entry* later = adjoint_.row(q);
        const Entry overlap = dot(later, row, size);
        for (Index i = 0; i < size; ++i) later[i].subtract(overlap, row[i]);
      }
    }
  }

  // Calls visit(i, j, entry) for the lower triangle of K K^+.
  template <class Visit>
  void project(const Visit& visit) const {
    times(adjoint_, visit);
  }

  // The lanes in which the other eigenvalues are above the floor.
  LaneMask<T> factorize(const LaneState<T>& x, T floor) {
    project([&](Index i, Index j, const Entry& entry) { shifted_(i, j) = x(i, j) + entry; });
    for (Index i = 0; i < x.rows(); ++i) shifted_(i, i).re -= floor;
    cholesky(shifted_);
    return shifted_.all().back().re.isFinite();
  }

  // Moves to the matrix x, and returns the squared error.
  Real update(const LaneState<T>& x) {
    const Index size = x.rows();
    const Index k = nullity();
    Real squared = Real::Zero();
    if (k == 0) return squared;
    factorize(x, 0);
    divide_rows(adjoint_, shifted_);
    orthonormalize();
    for_each_dot<Pairs::kAll>(adjoint_.by_rows(), x.by_rows(), size,
                              [&](Index q, Index i, const Entry& sum) { applied_(q, i) = sum; });
    for_each_dot<Pairs::kLower>(
        applied_.by_rows(), adjoint_.by_rows(), size, [&](Index q, Index p, const Entry& entry) {
          error_[(p * k) + q] = entry.re - entry.im;
          error_[(q * k) + p] = p == q ? entry.re : Real(entry.re + entry.im);
          squared += static_cast<T>(p == q ? 1 : 2) * entry.squared();
        });
    return squared;
  }

  // Calls visit(i, j, entry) for the lower triangle of K Y K^+, where y is Y packed.
  template <class Visit>
  void expand(const Real* y, const Visit& visit) {
    const Index k = nullity();
    for (Index p = 0; p < k; ++p) {
      for (Index q = 0; q < k; ++q) {
        const Real& own = y[(p * k) + q];
        const Real& mirrored = y[(q * k) + p];
        block_(p, q) = {(own + mirrored) * T{0.5}, (own - mirrored) * T{0.5}};
      }
    }
    for_each_dot<Pairs::kAll, true>(
        block_.by_rows(), adjoint_.by_cols(), k,
        [&](Index p, Index j, const Entry& sum) { applied_(p, j) = sum; });
    times(applied_, visit);
  }

 private:
  // The lower triangle of K right.
  template <class Visit>
  void times(const LaneState<T>& right, const Visit& visit) const {
    for_each_dot<Pairs::kLower>(
        adjoint_.by_cols(), right.by_cols(), nullity(),
        [&](Index i, Index j, const Entry& sum) { visit(i, j, sum.conjugate()); });
  }

  LaneState<T> adjoint_;
  LaneState<T> applied_;
  LaneState<T> shifted_;
  LaneState<T> block_;
  std::vector<Real> error_;
};

}  // namespace pptcore

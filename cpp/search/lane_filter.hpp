// The filter of local_filter.hpp, in lanes.
#pragma once

#include <vector>

#include "linalg/lane_matrix.hpp"
#include "search/search.hpp"

namespace pptcore {

// Filters one side. Its index has `size` values, `step` apart, in a basis of `whole` vectors.
template <class T>
class LaneFilter {
 public:
  using Real = LanesOf<T>;
  using Entry = ComplexLanesOf<T>;

  LaneFilter(Index size, Index step, Index whole) : step_(step), lower_(size, size) {
    for (Index p = 0; p < whole; ++p) {
      if ((p / step) % size == 0) firsts_.push_back(p);
    }
  }

  // Factors the marginal of a state of unit trace as M M^+. Where `share` is 0, M is exactly 1.
  void factor(const LaneState<T>& x, const Real& share) {
    const Real scale = static_cast<T>(lower_.rows()) * share;
    for (Index i = 0; i < lower_.rows(); ++i) {
      for (Index j = 0; j <= i; ++j) {
        Entry sum;
        for (const Index p : firsts_) sum = sum + x(p + (i * step_), p + (j * step_));
        lower_(i, j) = scale * sum;
      }
      lower_(i, i).re += (static_cast<T>(kMarginalRidge) * share) + (1 - share);
    }
    cholesky(lower_);
  }

  // x = x M^-+.
  void divide(LaneState<T>& x) const {
    for (Index i = 0; i < lower_.rows(); ++i) {
      for_each_fibre(x, [&](Entry* fibre) {
        fibre[i * step_] =
            lower_(i, i).re * (fibre[i * step_] - dot(fibre, lower_.row(i), i, step_));
      });
    }
  }

  // K^+ = K^+ M, or K^+ M^* for the kernel of a matrix that is transposed on this side.
  template <bool Transposed>
  void move_kernel(LaneState<T>& adjoint) const {
    const Index size = lower_.rows();
    for (Index j = 0; j < size; ++j) {
      const Real diagonal = lower_(j, j).re.inverse();
      for_each_fibre(adjoint, [&](Entry* fibre) {
        Entry* entry = fibre + (j * step_);
        *entry = diagonal * *entry;
        if (j + 1 == size) return;
        *entry =
            *entry + dot<!Transposed>(entry + step_, &lower_(j + 1, j), size - j - 1, step_, size);
      });
    }
  }

 private:
  template <class Visit>
  EIGEN_ALWAYS_INLINE void for_each_fibre(LaneState<T>& x, const Visit& visit) const {
    for (Index row = 0; row < x.rows(); ++row) {
      for (const Index p : firsts_) visit(&x(row, p));
    }
  }

  Index step_;
  std::vector<Index> firsts_;
  LaneState<T> lower_;
};

}  // namespace pptcore

// Small matrices whose entries are SIMD lanes: one matrix in each lane, and no shuffles at all.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "linalg/lanes.hpp"

namespace pptcore {

using LaneMask = Eigen::Array<bool, kLanes, 1>;

// Row-major. T is Lanes or ComplexLanes.
template <class T>
class LaneMatrix {
 public:
  LaneMatrix(Index rows, Index cols) : rows_(rows), cols_(cols), entries_(rows * cols) {}

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  T* row(Index i) { return entries_.data() + (i * cols_); }
  [[nodiscard]] const T* row(Index i) const { return entries_.data() + (i * cols_); }
  T& operator()(Index i, Index j) { return row(i)[j]; }
  const T& operator()(Index i, Index j) const { return row(i)[j]; }
  std::vector<T>& all() { return entries_; }
  [[nodiscard]] const std::vector<T>& all() const { return entries_; }

 private:
  Index rows_;
  Index cols_;
  std::vector<T> entries_;
};

// The sum of x[i * x_step] y[i * y_step], with y conjugated unless `Plain`. Four separate sums hide
// the latency of the multiplications.
template <bool Plain = false>
EIGEN_ALWAYS_INLINE ComplexLanes dot(const ComplexLanes* x, const ComplexLanes* y, Index count,
                                     Index x_step = 1, Index y_step = 1) {
  Lanes rr = Lanes::Zero();
  Lanes ii = rr;
  Lanes ri = rr;
  Lanes ir = rr;
  for (Index i = 0; i < count; ++i, x += x_step, y += y_step) {
    rr += x->re * y->re;
    ii += x->im * y->im;
    ri += x->re * y->im;
    ir += x->im * y->re;
  }
  if (Plain) return {rr - ii, ir + ri};
  return {rr + ii, ir - ri};
}

EIGEN_ALWAYS_INLINE Lanes dot(const Lanes* x, const Lanes* y, Index count) {
  Lanes even = Lanes::Zero();
  Lanes odd = even;
  Index i = 0;
  for (; i + 1 < count; i += 2) {
    even += x[i] * y[i];
    odd += x[i + 1] * y[i + 1];
  }
  if (i < count) even += x[i] * y[i];
  return even + odd;
}

EIGEN_ALWAYS_INLINE Lanes real_part(const Lanes& x) { return x; }
EIGEN_ALWAYS_INLINE Lanes real_part(const ComplexLanes& x) { return x.re; }

// Overwrites the lower triangle of h - shift with L, h = L L^+, but for the reciprocals on its
// diagonal. Returns the lanes in which it is positive; the others hold no numbers.
template <class T>
LaneMask cholesky(LaneMatrix<T>& h, double shift = 0) {
  for (Index j = 0; j < h.rows(); ++j) {
    const Lanes pivot = real_part(h(j, j)) - shift - real_part(dot(h.row(j), h.row(j), j));
    const Lanes scale = pivot.sqrt().inverse();
    h(j, j) = T{scale};
    for (Index i = j + 1; i < h.rows(); ++i) {
      h(i, j) = scale * T(h(i, j) - dot(h.row(i), h.row(j), j));
    }
  }
  if (h.rows() == 0) return LaneMask::Constant(true);
  const Lanes last = real_part(h(h.rows() - 1, h.rows() - 1));
  return last.isFinite();
}

// Each row x becomes x (L L^+)^-1, for a factor from cholesky().
inline void divide_rows(LaneMatrix<ComplexLanes>& x, const LaneMatrix<ComplexLanes>& l) {
  const Index size = l.rows();
  for (Index i = 0; i < size; ++i) {
    for (Index p = 0; p < x.rows(); ++p)
      x(p, i) = l(i, i).re * (x(p, i) - dot(x.row(p), l.row(i), i));
  }
  for (Index i = size - 1; i >= 0; --i) {
    for (Index p = 0; p < x.rows(); ++p) {
      const ComplexLanes* below = i + 1 < size ? &l(i + 1, i) : nullptr;
      x(p, i) = l(i, i).re * (x(p, i) - dot<true>(x.row(p) + i + 1, below, size - i - 1, 1, size));
    }
  }
}

inline void solve(const LaneMatrix<Lanes>& l, Lanes* x) {
  const Index size = l.rows();
  for (Index i = 0; i < size; ++i) x[i] = l(i, i) * (x[i] - dot(l.row(i), x, i));
  for (Index i = size - 1; i >= 0; --i) {
    x[i] *= l(i, i);
    for (Index j = 0; j < i; ++j) x[j] -= l(i, j) * x[i];
  }
}

// Sets the lower triangle of `gram` to -x x^T, in tiles of 4 x 4 sums that stay in registers.
inline void negative_gram(const LaneMatrix<Lanes>& x, LaneMatrix<Lanes>& gram) {
  constexpr Index kTile = 4;
  const Index last = x.rows() - 1;
  for (Index i = 0; i <= last; i += kTile) {
    for (Index j = 0; j <= i; j += kTile) {
      std::array<Lanes, kTile * kTile> sums;  // NOLINT(*-member-init)
      std::array<const Lanes*, 2 * kTile> rows{};
#pragma GCC unroll 16
      for (Lanes& sum : sums) sum.setZero();
      for (Index t = 0; t < kTile; ++t) {
        rows[t] = x.row(std::min(i + t, last));
        rows[kTile + t] = x.row(std::min(j + t, last));
      }
      for (Index l = 0; l < x.cols(); ++l) {
#pragma GCC unroll 16
        for (Index t = 0; t < kTile * kTile; ++t) {
          sums[t] -= rows[t / kTile][l] * rows[kTile + (t % kTile)][l];
        }
      }
#pragma GCC unroll 16
      for (Index t = 0; t < kTile * kTile; ++t) {
        gram(std::min(i + (t / kTile), last), std::min(j + (t % kTile), last)) = sums[t];
      }
    }
  }
}

}  // namespace pptcore

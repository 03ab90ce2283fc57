// Small matrices whose entries are SIMD lanes: one matrix in each lane, and no shuffles at all.
#pragma once

#include <algorithm>
#include <vector>

#include "linalg/lanes.hpp"

namespace pptcore {

template <class T>
using LaneMask = Eigen::Array<bool, kLanesOf<T>, 1>;

// So many vectors, `stride` apart, whose entries are `step` apart.
template <class Entry>
struct LaneVectors {
  const Entry* data;
  Index count;
  Index stride;
  Index step;

  [[nodiscard]] LaneVectors part(Index first, Index most) const {
    const Entry* begin = data == nullptr ? data : data + (first * stride);  // Empty vectors.
    return {begin, std::min(most, count - first), stride, step};
  }
};

// Row-major. An entry is a LanesOf or a ComplexLanesOf.
template <class Entry>
class LaneMatrix {
 public:
  LaneMatrix(Index rows, Index cols) : rows_(rows), cols_(cols), entries_(rows * cols) {}

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return cols_; }
  Entry* row(Index i) { return entries_.data() + (i * cols_); }
  [[nodiscard]] const Entry* row(Index i) const { return entries_.data() + (i * cols_); }
  Entry& operator()(Index i, Index j) { return row(i)[j]; }
  const Entry& operator()(Index i, Index j) const { return row(i)[j]; }
  std::vector<Entry>& all() { return entries_; }
  [[nodiscard]] const std::vector<Entry>& all() const { return entries_; }
  [[nodiscard]] LaneVectors<Entry> by_rows() const { return {row(0), rows_, cols_, 1}; }
  [[nodiscard]] LaneVectors<Entry> by_cols() const { return {row(0), cols_, 1, cols_}; }

 private:
  Index rows_;
  Index cols_;
  std::vector<Entry> entries_;
};

template <class T>
using LaneState = LaneMatrix<ComplexLanesOf<T>>;

template <class T, class U>
void copy_lane(LaneState<T>& to, int lane, const LaneState<U>& from, int from_lane) {
  const ComplexLanesOf<U>* source = from.row(0);
  for (ComplexLanesOf<T>& entry : to.all()) {
    entry.re(lane) = static_cast<T>(source->re(from_lane));
    entry.im(lane) = static_cast<T>(source->im(from_lane));
    ++source;
  }
}

// The sum of x[i * x_step] y[i * y_step], with y conjugated unless `Plain`. Four separate sums hide
// the latency of the multiplications.
template <bool Plain = false, class T>
EIGEN_ALWAYS_INLINE ComplexLanesOf<T> dot(const ComplexLanesOf<T>* x, const ComplexLanesOf<T>* y,
                                          Index count, Index x_step = 1, Index y_step = 1) {
  LanesOf<T> rr = LanesOf<T>::Zero();
  LanesOf<T> ii = rr;
  LanesOf<T> ri = rr;
  LanesOf<T> ir = rr;
  for (Index i = 0; i < count; ++i, x += x_step, y += y_step) {
    rr += x->re * y->re;
    ii += x->im * y->im;
    ri += x->re * y->im;
    ir += x->im * y->re;
  }
  if (Plain) return {rr - ii, ir + ri};
  return {rr + ii, ir - ri};
}

template <class T>
EIGEN_ALWAYS_INLINE LanesOf<T> dot(const LanesOf<T>* x, const LanesOf<T>* y, Index count) {
  LanesOf<T> even = LanesOf<T>::Zero();
  LanesOf<T> odd = even;
  Index i = 0;
  for (; i + 1 < count; i += 2) {
    even += x[i] * y[i];
    odd += x[i + 1] * y[i + 1];
  }
  if (i < count) even += x[i] * y[i];
  return even + odd;
}

namespace detail {

// What real and complex entries do differently. A tile's sums and operands fit in 16 registers.
template <class Entry>
struct LaneEntry {
  using Scalar = typename Entry::Scalar;
  static constexpr int kParts = 1;
  static constexpr int kTile = 3;
  template <class Same>
  static EIGEN_ALWAYS_INLINE Same& part(Same& x, int /*which*/) {
    return x;  // NOLINT(bugprone-return-const-ref-from-parameter): no temporary binds to Same&.
  }
  static EIGEN_ALWAYS_INLINE void subtract(Entry& sum, const Entry& x, const Entry& y) {
    sum -= x * y;
  }
};

template <class T>
struct LaneEntry<ComplexLanesOf<T>> {
  using Entry = ComplexLanesOf<T>;
  using Scalar = T;
  static constexpr int kParts = 2;
  static constexpr int kTile = 2;
  template <class Same>
  static EIGEN_ALWAYS_INLINE auto& part(Same& x, int which) {
    return which == 0 ? x.re : x.im;
  }
  static EIGEN_ALWAYS_INLINE void subtract(Entry& sum, const Entry& x, const Entry& y) {
    sum.re = (sum.re - x.re * y.re) - x.im * y.im;
    sum.im = (sum.im - x.im * y.re) + x.re * y.im;
  }
};

// The products of the first few vectors of x and y, for the register's lanes from `lane` on. It
// works on bare registers, because GCC copies Eigen's arrays through memory.
// NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops the attributes of SIMD types.
template <bool Plain, class Entry>
EIGEN_ALWAYS_INLINE void lane_tile(LaneVectors<Entry> x, LaneVectors<Entry> y, Index depth,
                                   Index lane, Entry* out) {
  using Kind = LaneEntry<Entry>;
  using T = typename Kind::Scalar;
  constexpr int kTile = Kind::kTile;
  constexpr int kParts = Kind::kParts;
  const auto load = [lane](LaneVectors<Entry> from, Index i, Index l, int part) {
    const Entry& entry = from.data[(std::min(i, from.count - 1) * from.stride) + (l * from.step)];
    return simd::load(Kind::part(entry, part).data() + lane);
  };
  simd::Packet<T> sums[kTile * kTile * kParts];
#pragma GCC unroll 9
  for (auto& sum : sums) sum = simd::broadcast(T{0});
  for (Index l = 0; l < depth; ++l) {
    simd::Packet<T> right[kTile * kParts];
#pragma GCC unroll 4
    for (int s = 0; s < kTile * kParts; ++s) right[s] = load(y, s / kParts, l, s % kParts);
#pragma GCC unroll 4
    for (int r = 0; r < kTile * kParts; ++r) {
      const int own = r % kParts;
      const auto left = load(x, r / kParts, l, own);
#pragma GCC unroll 4
      for (int s = 0; s < kTile * kParts; ++s) {
        const int other = s % kParts;
        auto& sum = sums[((((r / kParts) * kTile) + (s / kParts)) * kParts) + ((own + other) % 2)];
        const bool negative = other == 1 && (own == 1) == Plain;
        sum = negative ? simd::psub(sum, simd::pmul(left, right[s]))
                       : simd::pmadd(left, right[s], sum);
      }
    }
  }
#pragma GCC unroll 9
  for (int t = 0; t < kTile * kTile * kParts; ++t) {
    simd::store(Kind::part(out[t / kParts], t % kParts).data() + lane, sums[t]);
  }
}
// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace detail

enum class Pairs : char { kAll, kLower };

// Calls visit(i, j, dot<Plain>(x_i, y_j, depth)) for all pairs, or for those with j <= i.
template <Pairs Which, bool Plain = false, class Entry, class Visit>
EIGEN_ALWAYS_INLINE void for_each_dot(LaneVectors<Entry> x, LaneVectors<Entry> y, Index depth,
                                      const Visit& visit) {
  using T = typename detail::LaneEntry<Entry>::Scalar;
  constexpr int kTile = detail::LaneEntry<Entry>::kTile;
  Entry sums[kTile * kTile];  // NOLINT(modernize-avoid-c-arrays)
  for (Index i = 0; i < x.count; i += kTile) {
    for (Index j = 0; j < (Which == Pairs::kLower ? i + 1 : y.count); j += kTile) {
      for (Index lane = 0; lane < kLanesOf<T>; lane += simd::kWidth<T>) {
        detail::lane_tile<Plain>(x.part(i, kTile), y.part(j, kTile), depth, lane, sums);
      }
#pragma GCC unroll 9
      for (int t = 0; t < kTile * kTile; ++t) {
        const Index row = i + (t / kTile);
        const Index col = j + (t % kTile);
        if (row < x.count && col < (Which == Pairs::kLower ? row + 1 : y.count)) {
          visit(row, col, sums[t]);
        }
      }
    }
  }
}

// Overwrites the lower triangle of h with L, h = L L^+, but for the reciprocals on its diagonal. In
// a lane where h is not positive, the last of them is no finite number.
template <class Entry>
void cholesky(LaneMatrix<Entry>& h) {
  using Kind = detail::LaneEntry<Entry>;
  const Index size = h.rows();
  for (Index first = 0; first < size; first += Kind::kTile) {
    const LaneVectors<Entry> rest = h.by_rows().part(first, size);
    const LaneVectors<Entry> block = rest.part(0, Kind::kTile);
    if (first > 0) {
      for_each_dot<Pairs::kAll>(rest, block, first, [&](Index i, Index j, const Entry& sum) {
        h(first + i, first + j) = h(first + i, first + j) - sum;
      });
    }
    for (Index j = first; j < first + block.count; ++j) {
      const Entry* pivot_row = h.row(j);
      for (Index l = first; l < j; ++l) Kind::subtract(h(j, j), pivot_row[l], pivot_row[l]);
      auto& pivot = Kind::part(h(j, j), 0);
      pivot = pivot.sqrt().inverse();
      for (Index i = j + 1; i < size; ++i) {
        Entry* row = h.row(i);
        for (Index l = first; l < j; ++l) Kind::subtract(row[j], row[l], pivot_row[l]);
        row[j] = pivot * row[j];
      }
    }
  }
}

// Each row x becomes x (L L^+)^-1, for a factor from cholesky().
template <class T>
void divide_rows(LaneState<T>& x, const LaneState<T>& l) {
  const Index size = l.rows();
  for (Index i = 0; i < size; ++i) {
    for (Index p = 0; p < x.rows(); ++p)
      x(p, i) = l(i, i).re * (x(p, i) - dot(x.row(p), l.row(i), i));
  }
  for (Index i = size - 1; i >= 0; --i) {
    for (Index p = 0; p < x.rows(); ++p) {
      const ComplexLanesOf<T>* below = i + 1 < size ? &l(i + 1, i) : nullptr;
      x(p, i) = l(i, i).re * (x(p, i) - dot<true>(x.row(p) + i + 1, below, size - i - 1, 1, size));
    }
  }
}

template <class T>
void solve(const LaneMatrix<LanesOf<T>>& l, LanesOf<T>* x) {
  const Index size = l.rows();
  for (Index i = 0; i < size; ++i) x[i] = l(i, i) * (x[i] - dot(l.row(i), x, i));
  for (Index i = size - 1; i >= 0; --i) {
    const LanesOf<T> value = x[i] *= l(i, i);
    const LanesOf<T>* row = l.row(i);
    for (Index j = 0; j < i; ++j) x[j] -= row[j] * value;
  }
}

}  // namespace pptcore

// Real matrices whose columns are padded to whole SIMD registers, and their product.
//
// Padding removes every scalar tail loop. At the paper's sizes a column is one to three registers,
// where this product is several times faster than a general one (see bench/kernels.cpp).
#pragma once

#include <algorithm>
#include <array>
#include <utility>

#include "support/monitor.hpp"
#include "support/team.hpp"
#include "support/types.hpp"

namespace pptcore {

namespace simd {
using Eigen::internal::padd;
using Eigen::internal::pmadd;
using Eigen::internal::pmul;
using Eigen::internal::psub;

template <class T>
using Packet = typename Eigen::internal::packet_traits<T>::type;

template <class T>
constexpr Index kWidth = Eigen::internal::packet_traits<T>::size;

template <class T>
EIGEN_ALWAYS_INLINE Packet<T> load(const T* from) {
  return Eigen::internal::ploadu<Packet<T>>(from);
}

template <class T>
EIGEN_ALWAYS_INLINE void store(T* to, const Packet<T>& packet) {
  Eigen::internal::pstoreu(to, packet);
}

template <class T>
EIGEN_ALWAYS_INLINE Packet<T> broadcast(T value) {
  return Eigen::internal::pset1<Packet<T>>(value);
}

template <class T>
constexpr Index padded(Index rows) {
  return (rows + kWidth<T> - 1) / kWidth<T> * kWidth<T>;
}
}  // namespace simd

// Multiplications, and entries of a plain loop, that outweigh handing them to another thread.
constexpr Index kLeastShare = 250'000;
constexpr Index kLeastEntries = 10'000;

// Calls body(first, count) on ranges of so many columns of so many rows, with the team's help.
template <class Body>
void share_columns(Index rows, Index cols, Index unit, const Body& body) {
  Team::share(cols, unit, rows * cols / kLeastEntries, body);
}

// Padded columns: the result or the left factor of a product.
template <class T>
struct Columns {
  T* data;
  Index stride;
};

// The right factor of a product. It is read one entry at a time, so any layout will do.
template <class T>
struct Entries {
  const T* data;
  Index row_stride;
  Index col_stride;

  [[nodiscard]] Entries from(Index row, Index col) const {
    return {data + (row * row_stride) + (col * col_stride), row_stride, col_stride};
  }
  [[nodiscard]] Entries transposed() const { return {data, col_stride, row_stride}; }
};

namespace detail {

template <class T>
using Block = Eigen::internal::PacketBlock<simd::Packet<T>, simd::kWidth<T>>;

#ifdef EIGEN_VECTORIZE_AVX512
// Each round interleaves the two halves of the block. That is half as many shuffles as Eigen's.
template <class T>
EIGEN_ALWAYS_INLINE void transpose_block(Block<T>& block) {
  constexpr int kHalf = simd::kWidth<T> / 2;
  const auto zip = [](simd::Packet<T> x, simd::Packet<T> y, int from) {
    if constexpr (sizeof(T) == sizeof(float)) {
      const __m512i order =
          _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
      return _mm512_permutex2var_ps(x, _mm512_add_epi32(order, _mm512_set1_epi32(from)), y);
    } else {
      const __m512i order = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
      return _mm512_permutex2var_pd(x, _mm512_add_epi64(order, _mm512_set1_epi64(from)), y);
    }
  };
#pragma GCC unroll 4
  for (int round = 1; round <= kHalf; round *= 2) {
    const Block<T> before = block;
#pragma GCC unroll 16
    for (int k = 0; k < 2 * kHalf; ++k) {
      block.packet[k] = zip(before.packet[k / 2], before.packet[kHalf + (k / 2)], (k % 2) * kHalf);
    }
  }
}
#else
template <class T>
EIGEN_ALWAYS_INLINE void transpose_block(Block<T>& block) {
  Eigen::internal::ptranspose(block);
}
#endif

template <class T>
void transpose_strip(Columns<T> to, Columns<const T> from, Index rows, Index cols, T factor,
                     const T* onto) {
  constexpr Index kWidth = simd::kWidth<T>;
  for (Index i = 0; i < rows; i += kWidth) {
    Block<T> block;
#pragma GCC unroll 16
    for (Index k = 0; k < kWidth; ++k) {
      block.packet[k] =
          i + k < rows ? simd::load(from.data + ((i + k) * from.stride)) : simd::broadcast(T{0});
    }
    transpose_block<T>(block);
#pragma GCC unroll 16
    for (Index k = 0; k < kWidth; ++k) {
      if (k >= cols) break;
      const auto base =
          onto == nullptr ? simd::broadcast(T{0}) : simd::load(onto + (k * from.stride) + i);
      simd::store(to.data + (k * to.stride) + i,
                  simd::pmadd(simd::broadcast(factor), block.packet[k], base));
    }
  }
}
}  // namespace detail

// to = factor from^T, of the given size, plus `onto` if that is given. It has the stride of `from`.
template <class T>
void transpose(Columns<T> to, Columns<const T> from, Index rows, Index cols, T factor,
               const T* onto = nullptr) {
  constexpr Index kWidth = simd::kWidth<T>;
  share_columns(rows, cols, kWidth, [&](Index first, Index count) {
    for (Index j = first; j < first + count; j += kWidth) {
      detail::transpose_strip<T>({to.data + (j * to.stride), to.stride},
                                 {from.data + j, from.stride}, rows, cols - j, factor,
                                 onto == nullptr ? onto : onto + (j * from.stride));
    }
  });
}

// A column-major matrix whose padding is zero.
template <class T>
class Panel {
 public:
  using Storage = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

  Panel() = default;
  Panel(Index rows, Index cols) { reshape(rows, cols); }

  // Keeps the content if the shape is unchanged; else the matrix becomes zero.
  void reshape(Index rows, Index cols) {
    if (rows == rows_ && cols == storage_.cols()) return;
    rows_ = rows;
    storage_.setZero(simd::padded<T>(rows), cols);
  }

  template <class U>
  void assign(const Panel<U>& other) {
    reshape(other.rows(), other.cols());
    for (Index j = 0; j < cols(); ++j) std::copy_n(other.col(j), rows_, col(j));
  }

  void assign_transposed(const Panel& other) {
    reshape(other.cols(), other.rows());
    transpose<T>(out(), other.left(), rows_, cols(), 1);
  }

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index cols() const { return storage_.cols(); }
  [[nodiscard]] Index stride() const { return storage_.rows(); }
  T* col(Index j) { return storage_.data() + (j * stride()); }
  [[nodiscard]] const T* col(Index j) const { return storage_.data() + (j * stride()); }
  T& operator()(Index i, Index j) { return col(j)[i]; }
  T operator()(Index i, Index j) const { return col(j)[i]; }

  // Without the padding, and with it; the latter is faster for arithmetic entry by entry.
  auto matrix() { return storage_.topRows(rows_); }
  [[nodiscard]] auto matrix() const { return storage_.topRows(rows_); }
  Storage& all() { return storage_; }
  [[nodiscard]] const Storage& all() const { return storage_; }

  Columns<T> out(Index row = 0, Index j = 0) { return {col(j) + row, stride()}; }
  [[nodiscard]] Columns<const T> left(Index row = 0, Index j = 0) const {
    return {col(j) + row, stride()};
  }
  [[nodiscard]] Entries<T> entries() const { return {storage_.data(), 1, stride()}; }

  [[nodiscard]] T dot(const Panel& other) const {
    return storage_.cwiseProduct(other.storage_).sum();
  }

 private:
  Index rows_ = 0;
  Storage storage_;
};

// The product is rows x cols and sums over `depth` terms.
struct Shape {
  Index rows;
  Index cols;
  Index depth;
};

enum class Update : char { kAssign, kAdd, kSubtract };

namespace detail {

#ifdef EIGEN_VECTORIZE_AVX512
constexpr int kTileCols = 8;  // 3 x 8 sums and 4 operands fit in 32 registers,
#else
constexpr int kTileCols = 4;  // and 3 x 4 sums and 4 operands in 16.
#endif
constexpr int kTilePackets = 3;
constexpr Index kTileDepth = 128;  // A strip of the left factor then stays in the level-1 cache.

// What all tiles of one product have in common.
struct Layout {
  Index c_stride;
  Index a_stride;
  Index b_row_stride;
  Index b_col_stride;
  Index depth;
  Update update;
};

// A block of the product whose sums all stay in registers.
// NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops the attributes of SIMD types.
template <class T, int Packets, int Cols>
void tile(T* c, const T* a, const T* b, const Layout& layout) {
  constexpr Index kWidth = simd::kWidth<T>;
  const auto [c_stride, a_stride, b_row_stride, b_col_stride, depth, update] = layout;
  simd::Packet<T> sum[Cols][Packets];
#pragma GCC unroll 24
  for (int i = 0; i < Cols * Packets; ++i) sum[i / Packets][i % Packets] = simd::broadcast(T{0});
  for (Index l = 0; l < depth; ++l, a += a_stride, b += b_row_stride) {
    simd::Packet<T> column[Packets];
#pragma GCC unroll 3
    for (int p = 0; p < Packets; ++p) column[p] = simd::load(a + (p * kWidth));
#pragma GCC unroll 8
    for (int j = 0; j < Cols; ++j) {
      const auto factor = simd::broadcast(b[j * b_col_stride]);
#pragma GCC unroll 3
      for (int p = 0; p < Packets; ++p) sum[j][p] = simd::pmadd(column[p], factor, sum[j][p]);
    }
  }
  const auto sign = simd::broadcast(update == Update::kSubtract ? T{-1} : T{1});
#pragma GCC unroll 8
  for (int j = 0; j < Cols; ++j, c += c_stride) {
#pragma GCC unroll 3
    for (int p = 0; p < Packets; ++p) {
      T* to = c + (p * kWidth);
      simd::store(
          to, update == Update::kAssign ? sum[j][p] : simd::pmadd(sign, sum[j][p], simd::load(to)));
    }
  }
}
// NOLINTEND(modernize-avoid-c-arrays)

template <class T, int... I>
constexpr auto tile_table(std::integer_sequence<int, I...> /*indices*/) {
  return std::array{&tile<T, (I / kTileCols) + 1, (I % kTileCols) + 1>...};
}

// A row of tiles. The last two share their columns evenly, since a narrow tile waits on latency.
template <class T>
EIGEN_ALWAYS_INLINE void strip(Index packets, T* c, const T* a, const T* b, Index cols,
                               const Layout& layout) {
  static constexpr auto kTiles =
      tile_table<T>(std::make_integer_sequence<int, kTilePackets * kTileCols>());
  while (cols > 0) {
    Index width = cols < Index{2} * kTileCols ? cols / 2 : kTileCols;
    if (cols <= kTileCols) width = cols;
    kTiles[((packets - 1) * kTileCols) + width - 1](c, a, b, layout);
    c += width * layout.c_stride;
    b += width * layout.b_col_stride;
    cols -= width;
  }
}

// Copies each strip of the left factor to contiguous memory, where it cannot evict itself.
template <class T>
EIGEN_DONT_INLINE void multiply_rows(Columns<T> c, Columns<const T> a, Entries<T> b, Shape shape,
                                     Update update) {
  constexpr Index kWidth = simd::kWidth<T>;
  constexpr Index kRows = kTilePackets * kWidth;
  alignas(64) std::array<T, kRows * kTileDepth> copy;  // NOLINT(*-member-init)
  for (Index l = 0; l < shape.depth; l += kTileDepth) {
    Monitor::check_current();
    const Index depth = std::min(kTileDepth, shape.depth - l);
    for (Index i = 0; i < shape.rows; i += kRows) {
      const Index rows = std::min(kRows, shape.rows - i);
      for (Index j = 0; j < depth; ++j) {
        const T* from = a.data + i + ((l + j) * a.stride);
#pragma GCC unroll 3
        for (Index r = 0; r < kRows; r += kWidth) {
          if (r < rows) simd::store(copy.data() + (j * kRows) + r, simd::load(from + r));
        }
      }
      strip(rows / kWidth, c.data + i, copy.data(), b.from(l, 0).data, shape.cols,
            {c.stride, kRows, b.row_stride, b.col_stride, depth, update});
    }
    if (update == Update::kAssign) update = Update::kAdd;
  }
}

// The team shares the rows if they are many, since then no strip is copied twice.
// Each entry is summed in the same order however it is split.
template <class T>
EIGEN_DONT_INLINE void multiply_large(Columns<T> c, Columns<const T> a, Entries<T> b, Shape shape,
                                      Update update) {
  const bool by_rows =
      shape.rows >= 6 * kTilePackets * simd::kWidth<T> || shape.rows > 2 * shape.cols;
  const Index unit = by_rows ? simd::kWidth<T> : kTileCols;
  const Index most = shape.rows * shape.cols * shape.depth / kLeastShare;
  Team::share(by_rows ? shape.rows : shape.cols, unit, most, [&](Index first, Index count) {
    if (by_rows) {
      multiply_rows<T>({c.data + first, c.stride}, {a.data + first, a.stride}, b,
                       {count, shape.cols, shape.depth}, update);
    } else {
      multiply_rows<T>({c.data + (first * c.stride), c.stride}, a, b.from(0, first),
                       {shape.rows, count, shape.depth}, update);
    }
  });
}

}  // namespace detail

// c = a b, c += a b or c -= a b, on shape.rows rounded up to whole registers.
template <class T>
inline void multiply(Columns<T> c, Columns<const T> a, Entries<T> b, Shape shape,
                     Update update = Update::kAssign) {
  constexpr Index kWidth = simd::kWidth<T>;
  shape.rows = simd::padded<T>(shape.rows);
  // A left factor so small needs no copy. Up to kTileDepth both ways round alike, so the result
  // does not depend on how threads split the rows.
  constexpr Index kCached = 26 * 1024 / sizeof(T);
  const bool cached = shape.depth <= detail::kTileDepth && shape.rows * shape.depth <= kCached;
  if (shape.cols > 48 && shape.depth > 48 && (shape.cols > 96 || !cached)) {
    detail::multiply_large(c, a, b, shape, update);
    return;
  }
  if (shape.depth > 2 * detail::kTileDepth) Monitor::check_current();
  const detail::Layout layout{c.stride, a.stride, b.row_stride, b.col_stride, shape.depth, update};
  for (Index left = shape.rows / kWidth; left > 0;) {
    const Index packets = left == 4 ? 2 : std::min<Index>(left, detail::kTilePackets);
    detail::strip(packets, c.data, a.data, b.data, shape.cols, layout);
    c.data += packets * kWidth;
    a.data += packets * kWidth;
    left -= packets;
  }
}

// c = a b, where b has `cols` columns.
template <class T>
void multiply(Panel<T>& c, const Panel<T>& a, Entries<T> b, Index cols) {
  c.reshape(a.rows(), cols);
  multiply(c.out(), a.left(), b, {a.rows(), cols, a.cols()});
}

}  // namespace pptcore

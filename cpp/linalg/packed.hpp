// Hermitian matrices packed as real ones: X is stored as Z = Re X + Im X.
//
// Re X is the symmetric part of Z and Im X the antisymmetric part, so the N^2 entries of Z are
// orthonormal coordinates, every real matrix is a Hermitian one, and Z^P packs X^P.
#pragma once

#include <algorithm>

#include "linalg/panel.hpp"
#include "linalg/split_matrix.hpp"

namespace pptcore {

inline void pack(const ComplexMatrix& x, Panel<double>& z) {
  z.reshape(x.rows(), x.cols());
  z.matrix() = x.real() + x.imag();
}

inline ComplexMatrix unpacked(const Panel<double>& z) {
  ComplexMatrix x(z.rows(), z.cols());
  for (Index j = 0; j < z.cols(); ++j) {
    for (Index i = 0; i < z.rows(); ++i)
      x(i, j) = 0.5 * Complex(z(i, j) + z(j, i), z(i, j) - z(j, i));
  }
  return x;
}

// `scratch` receives the transpose of z.
inline void unpack(const Panel<double>& z, SplitMatrix& x, Panel<double>& scratch) {
  const Index size = z.rows();
  scratch.assign_transposed(z);
  x.reshape(size, size);
  x.parts().all().leftCols(size) = 0.5 * (z.all() + scratch.all());
  x.parts().all().rightCols(size) = 0.5 * (z.all() - scratch.all());
}

namespace detail {
template <Index Fixed, class T>
void transpose_blocks(const Panel<T>& from, Panel<T>& to, Dims dims) {
  const Index b = Fixed > 0 ? Fixed : dims.b;
  const Index stride = from.stride();
  share_columns(from.rows() * b, dims.a, 1, [&](Index first, Index count) {
    for (Index k = first; k < first + count; ++k) {
      for (Index l = 0; l < b; ++l) {
        T* target = to.col((k * b) + l);
        const T* source = from.col(k * b) + l;
        for (Index i = 0; i < dims.a; ++i, source += b, target += b) {
#pragma GCC unroll 6
          for (Index j = 0; j < b; ++j) target[j] = source[j * stride];
        }
      }
    }
  });
}
}  // namespace detail

// Transposes subsystem B.
template <class T>
void partial_transpose(const Panel<T>& from, Panel<T>& to, Dims dims) {
  to.reshape(from.rows(), from.cols());
  switch (dims.b) {  // Short inner loops are worth unrolling.
    case 2:
      detail::transpose_blocks<2>(from, to, dims);
      break;
    case 3:
      detail::transpose_blocks<3>(from, to, dims);
      break;
    case 4:
      detail::transpose_blocks<4>(from, to, dims);
      break;
    case 5:
      detail::transpose_blocks<5>(from, to, dims);
      break;
    case 6:
      detail::transpose_blocks<6>(from, to, dims);
      break;
    default:
      detail::transpose_blocks<0>(from, to, dims);
  }
}

// The maps X -> V^+ X V and Y -> V Y V^+ on packed matrices, for an N x k matrix V.
//
// Each takes 2 N^2 k + 4 N k^2 real multiplications, where complex arithmetic takes
// 4 N^2 k + 4 N k^2. Real and imaginary parts are stacked, so that each map is three products: at
// the paper's sizes, starting a product costs as much as its arithmetic.
template <class T>
class Subspace {
 public:
  // Enough for expand().
  void assign_basis(const SplitMatrix& basis) {
    const Index k = basis.cols();
    const Index size = basis.rows();
    basis_.reshape(size, 2 * k);
    turned_.reshape(size, 2 * k);
    tall_.reshape(size, 2 * k);
    for (Index j = 0; j < k; ++j) {
      convert(basis.re(j), basis_.col(2 * j), size);
      convert(basis.im(j), basis_.col((2 * j) + 1), size);
      turned_.all().col(2 * j) = basis_.all().col((2 * j) + 1);
      turned_.all().col((2 * j) + 1) = -basis_.all().col(2 * j);
    }
  }

  void assign(const SplitMatrix& basis) {
    assign_basis(basis);
    const Index k = basis.cols();
    const Index size = basis.rows();
    const Index height = simd::padded<T>(k);
    transposed_.reshape(3 * height, size);
    square_.reshape(2 * height, k);
    if (k == 0) return;
    for (const Index part : {0, 1}) {
      transpose<T>(transposed_.out(part * height), {basis_.col(part), 2 * basis_.stride()}, k, size,
                   1);
    }
    transposed_.all().bottomRows(height) = -transposed_.all().topRows(height);
  }

  void assign(const ComplexMatrix& basis) {
    SplitMatrix split;
    split.assign(basis);
    assign(split);
  }

  [[nodiscard]] const Panel<T>& basis() const { return basis_; }
  [[nodiscard]] Index dimension() const { return basis_.cols() / 2; }

  // With G = V^+ Z V for the real Z, the result is Re G - (Im G)^T.
  void compress(const Panel<T>& x, Panel<T>& y) {
    const Index k = dimension();
    y.reshape(k, k);
    if (k == 0) return;
    const Index height = y.stride();
    const Index stride = tall_.stride();
    const Shape shape{2 * height, k, basis_.rows()};
    multiply(tall_, x, basis_.entries(), 2 * k);
    multiply<T>(square_.out(), transposed_.left(), {tall_.col(0), 1, 2 * stride}, shape);
    multiply<T>(square_.out(), transposed_.left(height), {tall_.col(1), 1, 2 * stride}, shape,
                Update::kAdd);
    transpose<T>(y.out(), square_.left(height), k, k, 1, square_.col(0));
  }

  // The result is Re(V (Z - i Z^T) V^+) for the real Z.
  void expand(const Panel<T>& y, Panel<T>& x, Update update = Update::kAssign) {
    expand(y.entries(), x, update);
  }

  void expand(Entries<T> y, Panel<T>& x, Update update) {
    const Index k = dimension();
    const Index size = basis_.rows();
    const Index both = 2 * basis_.stride();
    const Shape shape{both, k, k};
    multiply<T>({tall_.col(0), both}, {basis_.col(0), both}, y, shape);
    multiply<T>({tall_.col(0), both}, {turned_.col(0), both}, y.transposed(), shape, Update::kAdd);
    x.reshape(size, size);
    multiply(x.out(), tall_.left(), basis_.entries().transposed(), {size, size, 2 * k}, update);
  }

 private:
  static void convert(const double* from, T* to, Index size) {
    const Index whole = simd::padded<double>(size);
    Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, 1>>(to, whole) =
        Eigen::Map<const RealVector>(from, whole).cast<T>();
  }

  Panel<T> basis_;       // The columns of Re V and Im V in turns,
  Panel<T> turned_;      // and those of -i V.
  Panel<T> transposed_;  // Re V^T above Im V^T above -Re V^T.
  Panel<T> tall_;
  Panel<T> square_;
};

}  // namespace pptcore

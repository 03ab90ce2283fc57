// The map of free_coupling.hpp as a matrix on flattened blocks, which is faster for small kernels.
//
// With the small matrices A_jl = sum_i L[ij, :]^+ K[il, :], the map is Y -> sum_jl A_jl Y A_lj^+.
// Short runs of entries are stored as whole registers, in order, so that each run overwrites the
// excess of the one before.
#pragma once

#include <array>

#include "linalg/packed.hpp"
#include "search/free_coupling.hpp"

namespace pptcore {

template <class T>
class StoredCoupling {
 public:
  explicit StoredCoupling(Dims dims) : dims_(dims) {}

  // Whether the matrix fits the first cache, and so many CG steps repay building it.
  static bool pays(Dims dims, const BothEquations& equations, double steps) {
    constexpr Index kMostPairs = 81;
    const Index pairs = equations[0].basis.cols() * equations[1].basis.cols();
    if (pairs == 0 || pairs > kMostPairs) return false;
    const Index both = equations[0].basis.cols() + equations[1].basis.cols();
    const auto building = static_cast<double>(pairs * pairs * dims.b * dims.b);
    return building <= 3 * steps * static_cast<double>(dims.size() * both * (dims.size() + both));
  }

  void assign(const BothEquations& equations, double scale) {
    for (const int i : {0, 1}) sides_[i].assign(equations[i], scale);
    assign_rows(equations[1].basis);
    multiply_bases();
    fill_matrix();
    sides_[1].cut(matrix_.all(), equations[1].split);
    sides_[0].cut(matrix_.all().transpose(), equations[0].split);
    transposed_.reshape(error(0).rows(), error(1).rows());
    transpose<T>(transposed_.out(), matrix_.left(), transposed_.rows(), transposed_.cols(), 1);
  }

  [[nodiscard]] const Panel<T>& error(int side) const { return sides_[side].error; }
  void forward(const Panel<T>& y, Panel<T>& w) const { times(matrix_, y, w); }
  void backward(const Panel<T>& w, Panel<T>& y) const { times(transposed_, w, y); }

  const Panel<T>& expand(const Panel<T>& y, const Panel<T>& w) {
    sides_[1].expand(w, full_, Update::kAssign);
    partial_transpose(full_, turned_, dims_);
    sides_[0].expand(y, turned_, Update::kAdd);
    return turned_;
  }

 private:
  static constexpr Index kWidth = simd::kWidth<T>;

  struct Side {
    Subspace<T> subspace;
    Panel<T> error;
    Index size = 0;

    void assign(const BlockEquations& equations, double scale) {
      subspace.assign_basis(equations.basis);
      size = subspace.dimension();
      error.reshape(size * size, 1);
      for (Index j = 0; j < size; ++j) {
        for (Index i = 0; i < size; ++i)
          error(i + (size * j), 0) = static_cast<T>(scale * equations.error(i, j));
      }
    }

    // Clears the rows for the entries off the two diagonal blocks.
    template <class Matrix>
    void cut(Matrix&& matrix, Index split) const {
      for (Index j = split; j < size; ++j) {
        matrix.middleRows(size * j, split).setZero();
        for (Index i = 0; i < split; ++i) matrix.row(j + (size * i)).setZero();
      }
    }

    void expand(const Panel<T>& flat, Panel<T>& x, Update update) {
      subspace.expand(Entries<T>{flat.col(0), 1, size}, x, update);
    }
  };

  static void times(const Panel<T>& matrix, const Panel<T>& x, Panel<T>& y) {
    y.reshape(matrix.rows(), 1);
    y.all().col(0).noalias() = matrix.all().leftCols(x.rows()) * x.matrix().col(0);
  }

  void assign_rows(const SplitMatrix& basis) {
    rows_.reshape(basis.cols(), 2 * basis.rows());
    for (Index r = 0; r < basis.cols(); ++r) {
      for (Index i = 0; i < basis.rows(); ++i) {
        rows_(r, 2 * i) = static_cast<T>(basis.re(r)[i]);
        rows_(r, (2 * i) + 1) = static_cast<T>(basis.im(r)[i]);
      }
    }
  }

  void multiply_bases() {
    const Index b = dims_.b;
    const Index count = b * b;
    const Index reach = ((sides_[0].size - 1) * sides_[1].size) + rows_.stride();
    left_.reshape(reach, 3 * count);
    right_.reshape(reach, 2 * count);
    for (Index j = 0; j < b; ++j) {
      for (Index l = 0; l < b; ++l) multiply_pair(j, l);
    }
    left_.all().rightCols(count) = -left_.all().leftCols(count);
  }

  // Writes A_jl into left_ and right_.
  void multiply_pair(Index j, Index l) {
    const auto [a, b] = dims_;
    const Index count = b * b;
    const Index height = sides_[1].size;
    const Index stride = rows_.stride();
    const Columns<const T> basis = sides_[0].subspace.basis().left(l);
    const Columns<T> left = left_.out(0, (j * b) + l);
    const Columns<T> right = right_.out(0, (l * b) + j);
    const T* rows = rows_.col(2 * j);
    for (Index p = 0, width = sides_[0].size; p < width; ++p) {
      for (Index r = 0; r < height; r += kWidth) {
        auto re = simd::broadcast(T{0});
        auto ri = re;
        auto ir = re;
        const T* entry = basis.data + (2 * p * basis.stride);
        for (Index i = 0; i < a * b; i += b) {
          const auto lr = simd::load(rows + (2 * i * stride) + r);
          const auto li = simd::load(rows + (((2 * i) + 1) * stride) + r);
          const auto kr = simd::broadcast(entry[i]);
          const auto ki = simd::broadcast(entry[i + basis.stride]);
          re = simd::pmadd(lr, kr, simd::pmadd(li, ki, re));
          ri = simd::pmadd(lr, ki, ri);
          ir = simd::pmadd(li, kr, ir);
        }
        for (const auto& [data, step] : {left, right}) {
          simd::store(data + r + (p * height), re);
          simd::store(data + r + (p * height) + (count * step), simd::psub(ri, ir));
        }
      }
    }
  }

  // With M[rp, sq] = sum_jl A_jl[r, p] conj(A_lj[s, q]), C[rs, pq] = Re M[rp, sq] + Im M[rq, sp].
  void fill_matrix() {
    const Index width = sides_[0].size;
    const Index height = sides_[1].size;
    const Index pairs = width * height;
    const Index count = dims_.b * dims_.b;
    parts_.reshape(pairs, (2 * pairs) + 1);
    for (const Index part : {0, 1}) {
      multiply(parts_.out(0, part * pairs), left_.left(0, part * count),
               right_.entries().transposed(), {pairs, pairs, 2 * count});
    }
    matrix_.reshape(height * height, (width * width) + 1);
    const Index stride = parts_.stride();
    for (Index q = 0; q < width; ++q) {
      for (Index p = 0; p < width; ++p) {
        const T* re = parts_.col(height * q) + (height * p);
        const T* im = parts_.col(pairs + (height * p)) + (height * q);
        T* to = matrix_.col(p + (width * q));
        for (Index s = 0; s < height; ++s, to += height) {
          for (Index r = 0; r < height; r += kWidth) {
            const Index at = r + (s * stride);
            simd::store(to + r, simd::padd(simd::load(re + at), simd::load(im + at)));
          }
        }
        simd::store(to, simd::broadcast(T{0}));  // The padding.
      }
    }
  }

  Dims dims_;
  std::array<Side, 2> sides_;
  Panel<T> rows_;    // The columns of Re L^T and Im L^T in turns.
  Panel<T> left_;    // [Re A_jl | Im A_jl | -Re A_jl], each A flattened into a column,
  Panel<T> right_;   // and [Re A_lj | Im A_lj].
  Panel<T> parts_;   // [Re M | Im M] and a spare column for the last register's excess,
  Panel<T> matrix_;  // and C with another.
  Panel<T> transposed_;
  Panel<T> full_;
  Panel<T> turned_;
};

}  // namespace pptcore

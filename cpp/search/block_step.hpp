// The damped Gauss-Newton step of the block method.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "linalg/conjugate_gradient.hpp"
#include "search/coupling.hpp"
#include "search/iterate.hpp"

namespace pptcore {

struct BlockStepSettings {
  double damping = 0;  // Added to the diagonal of J J^T.
  double forcing = 0;  // CG stops at |residual|^2 <= forcing * |errors|^2.
  int max_steps = 0;
  bool store_coupling = false;  // Else it is applied matrix-free.
};

// Whether CG will take enough steps to repay building the coupling of two cones as a matrix. Where
// it does, a step is up to five times as fast as a matrix-free one (block_step in
// bench/kernels.cpp), and a whole search in 2x4 or 3x3 is 1.1 to 1.3 times as fast.
inline bool worth_storing(const Dims& dims, const std::vector<Kernel<double>>& kernels,
                          double forcing) {
  constexpr Index kMostPairs = 81;  // The matrix then fits the level-1 cache.
  const Index pairs = kernels[0].nullity * kernels[1].nullity;
  const Index both = kernels[0].nullity + kernels[1].nullity;
  const bool lifting = kernels[0].basis.cols() + kernels[1].basis.cols() > both;
  if (kernels.size() > 2 || pairs == 0 || pairs > kMostPairs || lifting) return false;
  const Index building = pairs * pairs * dims[0] * dims[0];
  const Index applying = dims.size() * both * (dims.size() + both);
  const double steps = -std::log10(forcing);  // About one for each power of ten.
  return static_cast<double>(building) <= 2 * steps * static_cast<double>(applying);
}

// Finds the least D with K^+ D K = -E for the first cone, and L_i^+ T_i(D) L_i = -F_i for the
// others. It has the form D = K Y K^+ + A W, where A W is the sum of T_i^T(L_i W_i L_i^+).
//
// With the coupling C: Y -> A^T (K Y K^+) and s = 1 + damping, the system for (Y, W) is
// [[s, C^T], [C, A^T A + damping]]. Y is eliminated, which for two cones halves the CG steps. The
// errors are scaled to unit norm and the step need only be good to a few digits, so T = float costs
// no accuracy in the end: the errors themselves are always computed in double.
template <class T>
class BlockStep {
 public:
  explicit BlockStep(const SearchSettings& settings)
      : size_(settings.dims.size()),
        maps_(maps_of<T>(settings.dims, settings.cones)),
        builder_(settings.dims),
        blocks_(settings.cones.size()) {}

  // Adds the step to rho, and returns the number of CG steps.
  int apply(const BlockStepSettings& settings, Iterate<double>& iterate) {
    const double norm = std::sqrt(iterate.squared_error());
    stored_ = settings.store_coupling;
    load(iterate.kernels, 1 / norm);
    const auto shift = static_cast<T>(1 + settings.damping);

    couple_to_others(first_error_, 0, rhs_);
    rhs_.all() = rhs_.all() / shift - other_errors_.all();
    const bool one_other = blocks_.size() == 2;  // Then A^T A = 1.
    const T diagonal = one_other ? shift : static_cast<T>(settings.damping);
    const auto schur_complement = [&](const Matrix<T>& w, Matrix<T>& image) {
      couple_to_first(w, y_);
      couple_to_others(y_, one_other ? 0 : shift, image);
      image.all() = diagonal * w.all() - (1 / shift) * image.all();
    };
    const int steps = solver_.solve(schur_complement, rhs_, settings.forcing, settings.max_steps);

    couple_to_first(solver_.solution(), y_);
    y_.all() = (-1 / shift) * (first_error_.all() + y_.all());
    if (stored_) sum_others(solver_.solution());
    blocks_[0].subspace.expand(part(y_.view(), blocks_[0]), sum_, Update::kAdd);
    iterate.rho.entries() += norm * sum_.entries().template cast<double>();
    return steps;
  }

 private:
  // One cone's equations. The W_i stand side by side in one matrix, this one from `column` on.
  struct Block {
    Subspace<T> subspace;
    Index nullity = 0;
    Index column = 0;
  };

  // Where the coupling is stored, Y and W are flattened.
  template <class Entry>
  [[nodiscard]] View<Entry> part(const View<Entry>& all, const Block& block) const {
    const Index k = block.subspace.dimension();
    return stored_ ? all.reshaped(k, k, k) : all.block(0, block.column, k, k);
  }

  void load(const std::vector<Kernel<double>>& kernels, double scale) {
    Index height = 0;
    Index width = 0;
    for (std::size_t i = 0; i < kernels.size(); ++i) {
      blocks_[i].subspace.assign(kernels[i].basis);
      blocks_[i].nullity = kernels[i].nullity;
      blocks_[i].column = width;
      if (i == 0) continue;
      height = std::max(height, kernels[i].error.rows());
      width += kernels[i].error.rows();
    }
    const Index k = kernels[0].error.rows();
    first_error_.resize(stored_ ? k * k : k, stored_ ? 1 : k);
    other_errors_.resize(stored_ ? height * width : height, stored_ ? 1 : width);
    other_errors_.all().setZero();
    for (std::size_t i = 0; i < kernels.size(); ++i) {
      const View<T> to = part((i == 0 ? first_error_ : other_errors_).view(), blocks_[i]);
      for (Index q = 0; q < to.cols; ++q) {
        for (Index p = 0; p < to.rows; ++p)
          to(p, q) = static_cast<T>(scale * kernels[i].error(p, q));
      }
    }
    if (stored_) {
      builder_.build(kernels[0].basis, kernels[1].basis, transposed_coupling_);
      coupling_.assign_adjoint(transposed_coupling_);
    }
  }

  // sum_ = A W.
  void sum_others(const Matrix<T>& w) {
    for (std::size_t i = 1; i < blocks_.size(); ++i) {
      constexpr Index kWorthChecking = 64;
      if (size_ > kWorthChecking) checkpoint();
      if (i > 1 && blocks_[i].subspace.dimension() == 0) continue;
      blocks_[i].subspace.expand(part(w.view(), blocks_[i]), expanded_);
      if (i == 1) {
        maps_[i].apply_adjoint(expanded_, sum_);
      } else {
        maps_[i].add_adjoint(expanded_, sum_);
      }
    }
  }

  // Y = C^T W. Unless the coupling is stored, it leaves A W in sum_.
  void couple_to_first(const Matrix<T>& w, Matrix<T>& y) {
    y.resize(first_error_.rows(), first_error_.cols());
    if (stored_) {
      y.all().col(0).noalias() = transposed_coupling_.all() * w.entries().col(0);
      return;
    }
    sum_others(w);
    compress(sum_, blocks_[0], y);
  }

  // W = C Y - weight A^T sum_.
  void couple_to_others(const Matrix<T>& y, T weight, Matrix<T>& w) {
    w.resize(other_errors_.rows(), other_errors_.cols());
    if (stored_) {
      w.all().col(0).noalias() = coupling_.all() * y.entries().col(0);
      return;
    }
    blocks_[0].subspace.expand(y, expanded_);
    if (weight != 0) expanded_.all() -= weight * sum_.all();
    w.all().setZero();
    for (std::size_t i = 1; i < blocks_.size(); ++i) {
      if (blocks_[i].subspace.dimension() == 0) continue;
      maps_[i].apply(expanded_, transposed_);
      compress(transposed_, blocks_[i], w);
    }
  }

  // Eigenvectors that are being lifted to the floor follow those of the kernel, and nothing is
  // asked of the entries between the two.
  void compress(const Matrix<T>& x, Block& block, Matrix<T>& all) {
    block.subspace.compress(x, part(all.view(), block));
    const Index nullity = block.nullity;
    const Index lifted = block.subspace.dimension() - nullity;
    if (lifted > 0) {
      all.all().block(0, block.column + nullity, nullity, lifted).setZero();
      all.all().block(nullity, block.column, lifted, nullity).setZero();
    }
  }

  Index size_;
  std::vector<ConeMap<T>> maps_;
  bool stored_ = false;
  Coupling<T> builder_;
  Matrix<T> coupling_;
  Matrix<T> transposed_coupling_;
  std::vector<Block> blocks_;
  Matrix<T> first_error_;
  Matrix<T> other_errors_;
  Matrix<T> expanded_;
  Matrix<T> transposed_;
  Matrix<T> sum_;
  Matrix<T> rhs_;
  Matrix<T> y_;
  ConjugateGradient<T> solver_;
};

}  // namespace pptcore

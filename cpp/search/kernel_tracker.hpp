// Follows the would-be kernel of a slowly changing Hermitian matrix.
#pragma once

#include <cmath>
#include <limits>

#include "linalg/packed.hpp"
#include "linalg/spectrum.hpp"
#include "linalg/split_matrix.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace pptcore {

// Holds an orthonormal basis [K W] and the error E that a step must remove from [K W]^+ X [K W].
// K spans the would-be kernel. W, mostly empty, spans eigenvalues that have sunk below the floor.
//
// If H = X + K K^+ is positive, H^-1 K spans the subspace on which X reduces to its Schur
// complement, which vanishes exactly when X has the wanted rank. So two Cholesky factorizations
// replace the eigendecomposition, which is needed only when H - floor / 2 is not positive.
class KernelTracker {
 public:
  KernelTracker(Index size, Index rank, double floor)
      : size_(size), nullity_(size - rank), floor_(floor / static_cast<double>(rank)) {}

  void randomize(Random& random, bool real) {
    basis_.reshape(size_, nullity_);
    for (Index j = 0; j < nullity_; ++j) {
      for (Index i = 0; i < size_; ++i) {
        const Complex value = random.gaussian();
        basis_.re(j)[i] = value.real();
        basis_.im(j)[i] = real ? 0 : value.imag();
      }
    }
    adjoint_.assign_adjoint(basis_);
    has_basis_ = orthonormalize();
  }

  void forget() {
    has_basis_ = false;
    leak_ = kUnknown;
    error_.reshape(nullity_, nullity_);
  }

  // z += K K^+.
  void add_projector(Panel<double>& z) {
    const auto& parts = basis_.parts().all();
    const Index k = basis_.cols();
    mixed_.reshape(size_, 2 * k);
    mixed_.all().leftCols(k) = parts.leftCols(k) - parts.rightCols(k);
    mixed_.all().rightCols(k) = parts.leftCols(k) + parts.rightCols(k);
    multiply(z.out(), basis_.parts().left(), mixed_.entries().transposed(), {size_, size_, 2 * k},
             Update::kAdd);
  }

  // Must be told how far the matrix moves between updates. After a tiny step, K stays as it is.
  void note_step(double length) { leak_ += length; }

  // Moves to the matrix x. Without `check_floor` the floor is taken to hold still.
  void update(const Panel<double>& x, bool check_floor, Monitor& monitor) {
    const bool tracked = has_basis_ && floor_ > 0 && track(x, check_floor);
    if (!tracked) decompose(x, monitor);
  }

  // Applies change(K^+) ahead of a change of the matrix that moves its kernel in a known way.
  template <class Change>
  void transform(const Change& change) {
    if (!has_basis_ || nullity_ == 0) return;
    leak_ = kUnknown;
    adjoint_.assign_adjoint(basis_);
    change(adjoint_);
    basis_.assign_adjoint(adjoint_);
  }

  [[nodiscard]] const SplitMatrix& basis() const { return basis_; }
  [[nodiscard]] const Panel<double>& error() const { return error_; }
  [[nodiscard]] Index nullity() const { return nullity_; }

 private:
  static constexpr double kUnknown = std::numeric_limits<double>::infinity();

  bool track(const Panel<double>& x, bool check_floor) {
    // The eigenvalues of E are within |X K|^2 / (floor / 2) of those of X.
    constexpr double kRounding = 1e-16;
    const bool stale = nullity_ > 0 && !(leak_ * leak_ <= kRounding * floor_ / 2);
    if (stale || check_floor) {
      shifted_ = x;
      add_projector(shifted_);
      unpack(shifted_, factor_, scratch_);
    }
    if (check_floor) {
      lowered_ = factor_;
      for (Index i = 0; i < size_; ++i) lowered_.re(i)[i] -= floor_ / 2;
      if (!cholesky(lowered_)) return false;
    }
    if (nullity_ == 0) return true;
    if (stale && !update_basis()) return false;
    subspace_.compress(x, error_);
    // |X K| is |E| over the cosine of the angle by which K has just turned.
    if (stale) leak_ = 2 * std::sqrt(error_.dot(error_));
    return true;
  }

  // From H, which is in factor_.
  bool update_basis() {
    if (!cholesky(factor_)) return false;
    adjoint_.assign_adjoint(basis_);
    divide_by_adjoint(adjoint_, factor_);
    divide_by_factor(adjoint_, factor_);
    basis_.assign_adjoint(adjoint_);
    if (!orthonormalize()) return false;
    subspace_.assign(basis_);
    return true;
  }

  // Cholesky QR of basis_, whose adjoint is in adjoint_.
  bool orthonormalize() {
    gram_.reshape(nullity_, nullity_);
    multiply(out(gram_), left(adjoint_), entries(basis_), {nullity_, nullity_, size_});
    if (!cholesky(gram_)) return false;
    divide_by_adjoint(basis_, gram_);
    return true;
  }

  void decompose(const Panel<double>& x, Monitor& monitor) {
    spectrum_.compute(unpacked(x), monitor);
    const RealVector& values = spectrum_.values();
    Index count = nullity_;
    if (values(count) < floor_ / 2) {
      while (count < size_ && values(count) < floor_) ++count;
    }
    basis_.assign(spectrum_.lowest_vectors(count));
    error_.reshape(count, count);
    error_.all().setZero();
    for (Index i = 0; i < count; ++i) error_(i, i) = values(i) - (i < nullity_ ? 0 : floor_);
    has_basis_ = count == nullity_;
    leak_ = kUnknown;
  }

  Index size_;
  Index nullity_;
  double floor_;
  bool has_basis_ = false;
  double leak_ = kUnknown;  // A bound on |X K|_F.
  SplitMatrix basis_;
  Panel<double> error_;

  Panel<double> mixed_;
  Panel<double> shifted_;
  Panel<double> scratch_;
  SplitMatrix adjoint_;
  SplitMatrix factor_;
  SplitMatrix lowered_;
  SplitMatrix gram_;
  Subspace<double> subspace_;
  Spectrum spectrum_;
};

}  // namespace pptcore

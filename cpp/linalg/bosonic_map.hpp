// The partial transpose of some bosons, on packed matrices.
#pragma once

#include <utility>
#include <vector>

#include "linalg/product.hpp"

namespace pptcore {

// A linear map between square matrices, by its nonzero coefficients.
class SparseMap {
 public:
  // Entries are numbered column by column.
  SparseMap(Index from_size, Index to_size, const Eigen::VectorXi& from, const Eigen::VectorXi& to,
            const RealVector& weights)
      : from_size_(from_size), to_size_(to_size) {
    const auto place = [](Index entry, Index size) {
      return static_cast<int>((entry % size) + (entry / size * padded<double>(size)));
    };
    terms_.reserve(weights.size());
    for (Index i = 0; i < weights.size(); ++i) {
      terms_.push_back({place(from(i), from_size), place(to(i), to_size), weights(i)});
    }
  }

  [[nodiscard]] Index size() const { return to_size_; }

  void apply(const Matrix<double>& x, Matrix<double>& y) const {
    const double* source = x.view().data;
    double* target = zeroed(y, to_size_);
    for (const Term& term : terms_) target[term.to] += term.weight * source[term.from];
  }

  void apply_adjoint(const Matrix<double>& y, Matrix<double>& x) const {
    const double* source = y.view().data;
    double* target = zeroed(x, from_size_);
    for (const Term& term : terms_) target[term.from] += term.weight * source[term.to];
  }

 private:
  struct Term {
    int from;
    int to;
    double weight;
  };

  static double* zeroed(Matrix<double>& x, Index size) {
    double* data = x.resize(size, size).data;
    x.all().setZero();
    return data;
  }

  Index from_size_;
  Index to_size_;
  std::vector<Term> terms_;
};

// X -> R T(S X) R. The map S takes coordinates to a matrix in the Dicke basis, T transposes some of
// the bosons, and the congruence R is symmetric and block diagonal. All is real, so the map acts on
// packed matrices as on any others.
class BosonicMap {
 public:
  // The matrices that a call overwrites.
  struct Workspace {
    Matrix<double> state;
    Matrix<double> first;
    Matrix<double> second;
  };

  BosonicMap(SparseMap to_state, SparseMap transpose, const std::vector<RealMatrix>& blocks)
      : to_state_(std::move(to_state)), transpose_(std::move(transpose)) {
    for (const RealMatrix& block : blocks) {
      blocks_.emplace_back(block.rows(), block.cols()).entries() = block;
    }
  }

  [[nodiscard]] Index size() const { return transpose_.size(); }

  void apply(const Matrix<double>& x, Matrix<double>& y, Workspace& work) const {
    to_state_.apply(x, work.state);
    transpose_.apply(work.state, y);
    congruence(y, y, work);
  }

  void apply_adjoint(const Matrix<double>& y, Matrix<double>& x, Workspace& work) const {
    congruence(y, work.second, work);
    transpose_.apply_adjoint(work.second, work.state);
    to_state_.apply_adjoint(work.state, x);
  }

 private:
  // y = R x R, as ((x R)^T R)^T.
  void congruence(const Matrix<double>& x, Matrix<double>& y, Workspace& work) const {
    times_blocks(x, work.first);
    work.second.assign_adjoint(work.first);
    times_blocks(work.second, work.first);
    y.assign_adjoint(work.first);
  }

  void times_blocks(const Matrix<double>& x, Matrix<double>& product) const {
    const View<double> result = product.resize(size(), size());
    Index first = 0;
    for (const Matrix<double>& block : blocks_) {
      multiply(result.middle_cols(first, block.cols()), x.view().middle_cols(first, block.rows()),
               block);
      first += block.cols();
    }
  }

  SparseMap to_state_;
  SparseMap transpose_;
  std::vector<Matrix<double>> blocks_;
};

}  // namespace pptcore

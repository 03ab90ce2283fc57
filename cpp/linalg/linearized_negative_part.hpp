// The negative part of a packed Hermitian matrix that is near an earlier one, to first order.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/packed.hpp"
#include "linalg/spectrum.hpp"

namespace pptcore {

// In the eigenbasis of the earlier matrix, each entry is multiplied by the divided difference of
// the negative part at its two eigenvalues. That takes a fifth of the products of NegativePart.
template <class T>
class LinearizedNegativePart {
 public:
  void linearize_at(const Matrix<T>& x) {
    Matrix<double> exact;
    exact.assign(x);
    const Spectrum spectrum(unpacked(exact));
    eigenvectors_.assign(spectrum.lowest_vectors(x.rows()));
    const RealVector& values = spectrum.values();
    const View<T> slopes = slopes_.resize(x.rows(), x.cols());
    for (Index j = 0; j < x.cols(); ++j) {
      for (Index i = 0; i < x.rows(); ++i) {
        const double negative = std::min(values(i), 0.0) + std::min(values(j), 0.0);
        const double sizes = std::abs(values(i)) + std::abs(values(j));
        slopes(i, j) = static_cast<T>(negative / (sizes + std::numeric_limits<double>::min()));
      }
    }
  }

  void compute(const Matrix<T>& x, Matrix<T>& part) {
    eigenvectors_.compress(x, inner_);
    inner_.all().array() *= slopes_.all().array();
    eigenvectors_.expand(inner_, part);
  }

 private:
  Subspace<T> eigenvectors_;
  Matrix<T> slopes_;
  Matrix<T> inner_;
};

}  // namespace pptcore

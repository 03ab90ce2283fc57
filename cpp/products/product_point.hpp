// A product vector a (x) b (x) ... and the steps that move it.
#pragma once

#include <utility>

#include "support/types.hpp"

namespace pptcore {

// The real coordinates of a step are the real parts of all its factors, and then the imaginary.
struct ProductPoint {
  Dims dims;
  ComplexVector factors;  // One after the other.

  auto factor(int party) { return factors.segment(dims.offset(party), dims[party]); }
  [[nodiscard]] auto factor(int party) const {
    return factors.segment(dims.offset(party), dims[party]);
  }

  // The product of the factors from this party on.
  [[nodiscard]] ComplexVector vector(int first = 0) const {
    ComplexVector product = factor(first);
    for (int party = first + 1; party < dims.parties(); ++party)
      product = kron(product, factor(party));
    return product;
  }

  [[nodiscard]] ProductPoint moved(const RealVector& step) const {
    ProductPoint point = *this;
    point.factors.real() += step.head(factors.size());
    point.factors.imag() += step.tail(factors.size());
    return point;
  }

  [[nodiscard]] ProductPoint normalized() const {
    ProductPoint point = *this;
    for (int party = 0; party < dims.parties(); ++party) point.factor(party).normalize();
    return point;
  }

  // The derivatives of rows * vector() by each entry of each factor, one a column.
  [[nodiscard]] ComplexMatrix derivatives(const ComplexMatrix& rows) const {
    const Index count = rows.rows();
    const int last = dims.parties() - 1;
    ComplexMatrix result(count, factors.size());
    ComplexMatrix contracted;  // The rows, applied to the factors before the present one.
    for (int party = 0; party < last; ++party) {
      const ComplexMatrix& from = party == 0 ? rows : contracted;
      const ComplexVector later = vector(party + 1);
      const Index width = later.size();
      for (Index i = 0; i < dims[party]; ++i) {
        result.col(dims.offset(party) + i).noalias() = from.middleCols(i * width, width) * later;
      }
      ComplexMatrix next(count, width);
      Eigen::Map<ComplexVector>(next.data(), next.size()).noalias() =
          Eigen::Map<const ComplexMatrix>(from.data(), next.size(), dims[party]) * factor(party);
      contracted = std::move(next);
    }
    result.rightCols(dims[last]) = contracted;
    return result;
  }
};

// The real 2n x 2n matrix that acts on (Re z, Im z) as the complex matrix acts on z.
inline RealMatrix realified(const ComplexMatrix& matrix) {
  RealMatrix real(2 * matrix.rows(), 2 * matrix.cols());
  real << matrix.real(), -matrix.imag(), matrix.imag(), matrix.real();
  return real;
}

// Projects a step off the directions that only rescale a factor. The point must be normalized.
inline ComplexMatrix tangent_projector(const ProductPoint& point) {
  ComplexMatrix projector = ComplexMatrix::Identity(point.factors.size(), point.factors.size());
  for (int party = 0; party < point.dims.parties(); ++party) {
    const Index first = point.dims.offset(party);
    const auto factor = point.factor(party);
    for (Index j = 0; j < factor.size(); ++j) {
      projector.col(first + j).segment(first, factor.size()) -= std::conj(factor(j)) * factor;
    }
  }
  return projector;
}

// Product vectors, each a row of its factors, and the value at each.
struct ProductResults {
  ComplexMatrix points;
  RealVector values;
};

}  // namespace pptcore

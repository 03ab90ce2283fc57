// Linear equations on a product vector, and their derivatives at one vector in each lane.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "linalg/matrix.hpp"
#include "products/lane_product.hpp"

namespace pptcore {

// One a row. Each block conjugates some of the factors first.
struct ProductEquations {
  std::vector<std::pair<std::vector<int>, ComplexMatrix>> blocks;

  // Of real equations.
  [[nodiscard]] Index rows() const {
    Index sum = 0;
    for (const auto& block : blocks) sum += 2 * block.second.rows();
    return sum;
  }
};

// Both matrices have two columns for each equation: its real and its imaginary part.
class Linearization {
 public:
  using Real = Lanes<double>;
  using Number = ComplexLanes<double>;

  Linearization(const ProductEquations& equations, const Dims& dims)
      : jacobian(2 * dims.sum(), equations.rows()),
        residual(1, equations.rows()),
        dims_(dims),
        product_(dims),
        derivatives_(dims.sum()) {}

  // factor(i) gives entry i of the unit factors. The residual is that at `norm` times their
  // product.
  template <class Factor>
  void assign(const ProductEquations& equations, const Factor& factor, Real norm) {
    Index column = 0;
    for (const auto& [parties, rows] : equations.blocks) {
      signs_.assign(dims_.sum(), 1);
      for (const int party : parties) std::fill_n(&signs_[dims_.offset(party)], dims_[party], -1);
      product_.assign([&](Index i) { return Number{factor(i).re, signs_[i] * factor(i).im}; });
      for (Index row = 0; row < rows.rows(); ++row, column += 2)
        differentiate(rows, row, norm, column);
    }
  }

  Matrix<Real> jacobian;  // By the real parts of all factors, and then by the imaginary.
  Matrix<Real> residual;

 private:
  void differentiate(const ComplexMatrix& rows, Index row, Real norm, Index column) {
    const Index half = jacobian.rows() / 2;
    const View<Real> d = jacobian.view().middle_cols(column, 2);
    product_.differentiate([&](Index i) { return rows(row, i); }, derivatives_.data());
    for (Index i = 0; i < half; ++i) {
      d(i, 0) = derivatives_[i].re;
      d(i, 1) = derivatives_[i].im;
      d(half + i, 0) = -signs_[i] * derivatives_[i].im;
      d(half + i, 1) = signs_[i] * derivatives_[i].re;
    }
    const Number value = product_.value(derivatives_.data());
    residual(0, column) = norm * value.re;
    residual(0, column + 1) = norm * value.im;
  }

  Dims dims_;
  LaneProduct<double> product_;
  std::vector<Number> derivatives_;
  std::vector<double> signs_;  // -1 for the entries of a factor that is conjugated.
};

}  // namespace pptcore

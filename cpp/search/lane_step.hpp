// The step of block_step.hpp for small kernels, in lanes.
#pragma once

#include <vector>

#include "search/lane_kernel.hpp"

namespace pptcore {

// Builds the coupling C of the two kernels and solves [[s, C], [C^T, s]] (Y, W) = -(E, F) directly,
// so all lanes take the same steps. The first kernel should be the smaller.
template <class T>
class LaneStep {
 public:
  using Real = LanesOf<T>;
  using Entry = ComplexLanesOf<T>;

  LaneStep(Dims dims, Index k, Index l)
      : dims_(dims),
        overlaps_(k * l, dims.a * dims.a),
        mirrored_(overlaps_),
        block_(l, l),
        coupling_(k * k, l * l),
        normal_(k * k, k * k),
        y_(k * k),
        w_(l * l) {}

  void factorize(const LaneKernel<T>& first, const LaneKernel<T>& second, const Real& damping) {
    couple(first.adjoint(), second.adjoint());
    shift_ = 1 + damping;
    for_each_dot<Pairs::kLower>(coupling_.by_rows(), coupling_.by_rows(), coupling_.cols(),
                                [&](Index i, Index j, const Real& sum) { normal_(i, j) = -sum; });
    for (Index i = 0; i < normal_.rows(); ++i) normal_(i, i) += shift_ * shift_;
    cholesky(normal_);
  }

  // For the present errors, with the last factorization.
  void solve(const LaneKernel<T>& first, const LaneKernel<T>& second) {
    const Index cols = coupling_.cols();
    for (Index i = 0; i < coupling_.rows(); ++i) {
      y_[i] = dot(coupling_.row(i), second.error().data(), cols) - (shift_ * first.error()[i]);
    }
    pptcore::solve(normal_, y_.data());
    w_ = second.error();
    Real* w = w_.data();
    for (Index i = 0; i < coupling_.rows(); ++i) {
      const Real* row = coupling_.row(i);
      const Real& weight = y_[i];
      for (Index j = 0; j < cols; ++j) w[j] += row[j] * weight;
    }
    const Real scale = -shift_.inverse();
    for (Real& entry : w_) entry *= scale;
  }

  [[nodiscard]] const Real* y() const { return y_.data(); }
  [[nodiscard]] const Real* w() const { return w_.data(); }

 private:
  // K_p^+ (L_r L_s^+)^P K_q = tr(M_ps M_qr^*), where M_ps = K_p^* L_s^+ for vectors as matrices.
  void couple(const LaneState<T>& first, const LaneState<T>& second) {
    const Index k = first.rows();
    const Index l = second.rows();
    const auto [a, b] = dims_;
    if (k == 0) return;
    for (Index i = 0; i < a; ++i) {
      for (Index j = 0; j < a; ++j) {
        for_each_dot<Pairs::kAll, true, Entry>(
            {&first(0, i * b), k, a * b, 1}, {&second(0, j * b), l, a * b, 1}, b,
            [&](Index p, Index s, const Entry& sum) {
              overlaps_((p * l) + s, (i * a) + j) = mirrored_((p * l) + s, (j * a) + i) = sum;
            });
      }
    }
    for (Index p = 0; p < k; ++p) {
      for (Index q = 0; q <= p; ++q) {
        for_each_dot<Pairs::kAll>(overlaps_.by_rows().part(p * l, l),
                                  mirrored_.by_rows().part(q * l, l), a * a,
                                  [&](Index s, Index r, const Entry& sum) { block_(r, s) = sum; });
        // NOLINTBEGIN(misc-const-correctness): it misses the writes below.
        Real* above = coupling_.row((q * k) + p);
        Real* below = coupling_.row((p * k) + q);
        // NOLINTEND(misc-const-correctness)
        const Entry* block = block_.row(0);
        for (Index r = 0; r < l; ++r) {
          for (Index s = 0; s < l; ++s) {
            const Entry& own = block[(r * l) + s];
            const Entry& other = block[(s * l) + r];
            *above++ = other.re - own.im;
            *below++ = own.re + other.im;
          }
        }
      }
    }
  }

  Dims dims_;
  LaneState<T> overlaps_;
  LaneState<T> mirrored_;
  LaneState<T> block_;
  LaneMatrix<Real> coupling_;
  LaneMatrix<Real> normal_;
  Real shift_ = Real::Ones();
  std::vector<Real> y_;
  std::vector<Real> w_;
};

}  // namespace pptcore

// Local filtering toward maximally mixed marginals. It keeps both ranks.
#pragma once

#include "linalg/packed.hpp"
#include "linalg/split_matrix.hpp"
#include "search/search.hpp"

namespace pptcore {

// With the marginals factored as A A^+ and B B^+, maps rho to M^-1 rho M^-+, where M = A (x) B.
class LocalFilter {
 public:
  explicit LocalFilter(Dims dims) : dims_(dims) {}

  // Filters a packed state of unit trace. False, with no change, if a marginal is not positive.
  bool apply(Panel<double>& z) {
    if (!a_.factor(z, dims_.a, dims_.b, dims_.b, 1)) return false;
    if (!b_.factor(z, dims_.b, dims_.a, 1, dims_.b)) return false;
    unpack(z, state_, scratch_);
    times_inverse_adjoint(state_);
    adjoint_.assign_adjoint(state_);
    times_inverse_adjoint(adjoint_);
    const auto& parts = adjoint_.parts().all();
    z.all() = parts.leftCols(z.cols()) + parts.rightCols(z.cols());
    return true;
  }

  // Carries K^+ along, for the kernel K of rho or of its partial transpose.
  void move_kernel(SplitMatrix& adjoint, bool transposed) {
    const SplitEntries b = entries(b_.lower);
    times_kron<false>(adjoint, entries(a_.lower), transposed ? b.conjugate() : b);
  }

 private:
  struct Marginal {
    SplitMatrix lower;
    SplitMatrix inverse_adjoint;

    bool factor(const Panel<double>& z, Index size, Index other, Index step, Index other_step) {
      const double scale = 0.5 * static_cast<double>(size);
      lower.reshape(size, size);
      for (Index j = 0; j < size; ++j) {
        for (Index i = 0; i < size; ++i) {
          double below = 0;
          double above = 0;
          for (Index l = 0; l < other * other_step; l += other_step) {
            below += z((i * step) + l, (j * step) + l);
            above += z((j * step) + l, (i * step) + l);
          }
          lower.re(j)[i] = (scale * (below + above)) + (i == j ? kMarginalRidge : 0);
          lower.im(j)[i] = scale * (below - above);
        }
      }
      if (!cholesky(lower)) return false;
      inverse_adjoint.reshape(size, size);
      inverse_adjoint.parts().all().setZero();
      for (Index j = 0; j < size; ++j) inverse_adjoint.re(j)[j] = 1;
      divide_by_adjoint(inverse_adjoint, lower);
      return true;
    }
  };

  void times_inverse_adjoint(SplitMatrix& x) const {
    times_kron<true>(x, entries(a_.inverse_adjoint), entries(b_.inverse_adjoint));
  }

  // x = x (a (x) b), for triangular factors.
  template <bool Upper>
  void times_kron(SplitMatrix& x, const SplitEntries& a, const SplitEntries& b) const {
    const Index stride = x.parts().stride();
    const Index offset = x.cols() * stride;
    detail::share_rows(x.rows(), x.cols() * (dims_.a + dims_.b) / 2, [&](Index first, Index count) {
      for (Index i = first; i < first + count; i += simd::kWidth<double>) {
        for (Index j = 0; j < dims_.a; ++j) {
          times_triangle<Upper>({{x.re(j * dims_.b) + i, stride}, offset}, b, dims_.b);
        }
        for (Index j = 0; j < dims_.b; ++j) {
          times_triangle<Upper>({{x.re(j) + i, stride * dims_.b}, offset}, a, dims_.a);
        }
      }
    });
  }

  // One register's rows of x = x t, in place. The diagonal of t is real.
  template <bool Upper>
  static EIGEN_ALWAYS_INLINE void times_triangle(SplitColumns<double> x, const SplitEntries& t,
                                                 Index size) {
    const auto sign = simd::broadcast(t.conjugated ? -1.0 : 1.0);
    for (Index n = 0; n < size; ++n) {
      const Index j = Upper ? size - 1 - n : n;
      const SplitEntries column = t.from(0, j);
      double* to = x.re.data + (j * x.re.stride);
      auto rr = simd::pmul(simd::load(to), simd::broadcast(column.re.data[j]));
      auto ir = simd::pmul(simd::load(to + x.offset), simd::broadcast(column.re.data[j]));
      auto ii = simd::broadcast(0.0);
      auto ri = ii;
      for (Index l = Upper ? 0 : j + 1; l < (Upper ? j : size); ++l) {
        const auto xr = simd::load(x.re.data + (l * x.re.stride));
        const auto xi = simd::load(x.re.data + (l * x.re.stride) + x.offset);
        const auto tr = simd::broadcast(column.re.data[l]);
        const auto ti = simd::broadcast(column.im.data[l]);
        rr = simd::pmadd(xr, tr, rr);
        ii = simd::pmadd(xi, ti, ii);
        ri = simd::pmadd(xr, ti, ri);
        ir = simd::pmadd(xi, tr, ir);
      }
      simd::store(to, simd::psub(rr, simd::pmul(sign, ii)));
      simd::store(to + x.offset, simd::pmadd(sign, ri, ir));
    }
  }

  Dims dims_;
  Marginal a_;
  Marginal b_;
  SplitMatrix state_;
  SplitMatrix adjoint_;
  Panel<double> scratch_;
};

}  // namespace pptcore

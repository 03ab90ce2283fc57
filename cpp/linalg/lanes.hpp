// Complex numbers in SIMD lanes: one lane for each of several independent problems.
#pragma once

#include <array>
#include <complex>
#include <utility>

#include "linalg/panel.hpp"

namespace pptcore {

template <class T>
constexpr int kLanesOf = simd::kWidth<T> < 4 ? 4 : static_cast<int>(simd::kWidth<T>);

template <class T>
using LanesOf = Eigen::Array<T, kLanesOf<T>, 1>;

template <class T>
struct ComplexLanesOf {
  using Real = LanesOf<T>;
  using Self = ComplexLanesOf;

  Real re = Real::Zero();
  Real im = Real::Zero();

  [[nodiscard]] Complex lane(int i) const { return {re(i), im(i)}; }
  void set_lane(int i, Complex value) {
    re(i) = static_cast<T>(value.real());
    im(i) = static_cast<T>(value.imag());
  }

  [[nodiscard]] EIGEN_ALWAYS_INLINE Real squared() const { return re * re + im * im; }
  [[nodiscard]] EIGEN_ALWAYS_INLINE Self conjugate() const { return {re, -im}; }

  // *this += x y, *this -= x y and *this += conj(x) y. The sums are ordered to fuse.
  EIGEN_ALWAYS_INLINE void add(const Self& x, const Self& y) {
    re = (re + x.re * y.re) - x.im * y.im;
    im = (im + x.re * y.im) + x.im * y.re;
  }
  EIGEN_ALWAYS_INLINE void add(std::complex<T> x, const Self& y) {
    re = (re + x.real() * y.re) - x.imag() * y.im;
    im = (im + x.real() * y.im) + x.imag() * y.re;
  }
  EIGEN_ALWAYS_INLINE void subtract(const Self& x, const Self& y) {
    re = (re - x.re * y.re) + x.im * y.im;
    im = (im - x.re * y.im) - x.im * y.re;
  }
  EIGEN_ALWAYS_INLINE void add_conjugated(const Self& x, const Self& y) {
    re = (re + x.re * y.re) + x.im * y.im;
    im = (im + x.re * y.im) - x.im * y.re;
  }

  friend EIGEN_ALWAYS_INLINE Self operator+(const Self& x, const Self& y) {
    return {x.re + y.re, x.im + y.im};
  }
  friend EIGEN_ALWAYS_INLINE Self operator-(const Self& x, const Self& y) {
    return {x.re - y.re, x.im - y.im};
  }
  friend EIGEN_ALWAYS_INLINE Self operator*(const Real& x, const Self& y) {
    return {x * y.re, x * y.im};
  }
  friend EIGEN_ALWAYS_INLINE Self operator*(const Self& x, const Self& y) {
    return {x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re};
  }
};

constexpr int kLanes = kLanesOf<double>;
using Lanes = LanesOf<double>;
using ComplexLanes = ComplexLanesOf<double>;

// For a vector of the given norm that begins with `head`: head + result is the first entry of the
// Householder vector that maps it to -result e_0.
template <class T>
EIGEN_ALWAYS_INLINE ComplexLanesOf<T> householder_shift(
    const ComplexLanesOf<T>& head, const typename ComplexLanesOf<T>::Real& norm) {
  constexpr auto kTiny = static_cast<T>(sizeof(T) > 4 ? 1e-100 : 1e-15);  // Gives 0 the phase 1.
  const ComplexLanesOf<T> nudged{head.re + kTiny, head.im};
  return LanesOf<T>(norm / nudged.squared().sqrt()) * nudged;
}

// Applies 1 - weight v v^+ to the entries from `first` on of several columns, whose sums overlap in
// the processor.
template <int Count, class T>
EIGEN_ALWAYS_INLINE void reflect(const ComplexLanesOf<T>* v, const LanesOf<T>& weight,
                                 ComplexLanesOf<T>* columns, Index first, Index size) {
  std::array<ComplexLanesOf<T>, Count> sums;
  for (Index i = first; i < size; ++i) {
#pragma GCC unroll 4
    for (int c = 0; c < Count; ++c) sums[c].add_conjugated(v[i], columns[(c * size) + i]);
  }
#pragma GCC unroll 4
  for (ComplexLanesOf<T>& sum : sums) sum = weight * sum;
  for (Index i = first; i < size; ++i) {
    const ComplexLanesOf<T> entry = v[i];
#pragma GCC unroll 4
    for (int c = 0; c < Count; ++c) columns[(c * size) + i].subtract(sums[c], entry);
  }
}

// Solves a square system, stored column-major with the right-hand side as one more column, which
// receives the solution. Householder QR needs no pivoting, so all lanes take the same steps.
template <class T>
void solve_in_lanes(ComplexLanesOf<T>* system, Index size) {
  for (Index k = 0; k < size; ++k) {
    ComplexLanesOf<T>* v = system + (k * size);
    LanesOf<T> squared = LanesOf<T>::Zero();
    for (Index i = k; i < size; ++i) squared += v[i].squared();
    const ComplexLanesOf<T> shift = householder_shift(v[k], squared.sqrt());
    const LanesOf<T> weight = (squared + shift.re * v[k].re + shift.im * v[k].im).inverse();
    v[k] = v[k] + shift;
    Index j = k + 1;
    for (; j + 3 <= size; j += 4) reflect<4>(v, weight, system + (j * size), k, size);
    if (j + 1 <= size) reflect<2>(v, weight, system + (std::exchange(j, j + 2) * size), k, size);
    if (j <= size) reflect<1>(v, weight, system + (j * size), k, size);
    v[k] = LanesOf<T>(-squared.inverse()) * shift.conjugate();  // The reciprocal of R's diagonal.
  }
  ComplexLanesOf<T>* x = system + (size * size);
  for (Index k = size - 1; k >= 0; --k) {
    const ComplexLanesOf<T>* column = system + (k * size);
    const ComplexLanesOf<T> value = column[k] * x[k];
    x[k] = value;
    for (Index i = 0; i < k; ++i) x[i].subtract(column[i], value);
  }
}

}  // namespace pptcore

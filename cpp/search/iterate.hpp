// An iterate of the block method: one for a single search, or one in each lane.
#pragma once

#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

#include "search/kernel.hpp"
#include "search/local_filter.hpp"
#include "search/search.hpp"

namespace pptcore {

// Above this residual the block method filters, and its steps are large.
constexpr double kLargeResidual = 3e-3;

// The damping of a step, over the residual. It copes with the dependent equations at low ranks.
constexpr double kDampingPerResidual = 0.2;

// A random start is a multiple of 1, less (K K^+)^T for each cone's partial transpose T and a
// Haar-random K, which then serves as the first guess of that kernel. A Wigner matrix W is added to
// make the start generic.
template <class Real>
class Iterate {
 public:
  Matrix<Real> rho;                   // Packed.
  std::vector<Kernel<Real>> kernels;  // One for each cone.

  explicit Iterate(const SearchSettings& settings)
      : rho(settings.dims.size(), settings.dims.size()),
        settings_(settings),
        maps_(maps_of<Real>(settings.dims, settings.cones)),
        filter_(settings.dims) {
    kernels.reserve(settings.cones.size());
    for (const Cone& cone : settings.cones)
      kernels.emplace_back(cone.size(settings.dims), cone.rank);
  }

  // Whether these settings agree with its own in all that it reads.
  [[nodiscard]] bool suits(const SearchSettings& other) const {
    const auto key = [](const SearchSettings& x) {
      return std::tie(x.dims, x.cones, x.real, x.symmetric, x.floor);
    };
    return key(other) == key(settings_);
  }

  [[nodiscard]] int cones() const { return static_cast<int>(kernels.size()); }

  // The state under a cone's map. It lasts until the next call.
  const Matrix<Real>& mapped(int cone) {
    if (cone > 0) maps_[cone].apply(rho, transposed_);
    return last_mapped(cone);
  }

  // The eigenvalues that are not to vanish are held above half of this.
  [[nodiscard]] double floor(int cone) const {
    return settings_.floor / static_cast<double>(settings_.cones[cone].rank);
  }

  void draw_kernels(Random& random, int lane) {
    const Random same = random;
    for (Kernel<Real>& kernel : kernels) {
      if (settings_.symmetric) random = same;
      kernel.draw(random, settings_.real, lane);
    }
  }

  // Draws one packed entry of W. Its spectral radius grows as the kernels shrink and count less.
  void draw_entry(Random& random, Index i, Index j, int lane) {
    set_lane(rho(i, j), lane, spread_ * random.symmetric_uniform());
  }

  // Makes the start of what was drawn.
  void complete_start() {
    for (Kernel<Real>& kernel : kernels) kernel.orthonormalize();
    for (int cone = 1; cone < cones(); ++cone) {
      maps_[cone].apply(rho, transposed_);
      kernels[cone].add_projector(transposed_, Update::kSubtract);
      maps_[cone].apply(transposed_, rho);
    }
    kernels[0].add_projector(rho, Update::kSubtract);
    rho.add_to_diagonal(static_cast<ScalarOf<Real>>(start_shift(settings_)));
  }

  void normalize() { pptcore::normalize(settings_, maps_, rho, transposed_); }

  // Finds the filter of a normalized rho, as LocalFilter::factorize() does.
  Mask<Real> find_filter(Real active) { return filter_.factorize(rho, active); }

  void apply_filter() {
    filter_.apply(rho, doubled_, scratch_);
    for (int cone = 0; cone < cones(); ++cone) {
      kernels[cone].transform([&](const View<Real, kComplex>& adjoint) {
        filter_.move_kernel(adjoint, settings_.cones[cone].transposed);
      });
    }
    normalize();
  }

  // Forms H = X + K K^+ for one cone, for the next two calls.
  void deflate(int cone) {
    sum_ = mapped(cone);
    kernels[cone].add_projector(sum_);
    unpack_doubled(sum_, doubled_);
  }

  Mask<Real> above_half_floor(int cone) {
    scratch_ = doubled_;
    scratch_.add_to_diagonal(static_cast<ScalarOf<Real>>(-floor(cone)));
    return cholesky(scratch_);
  }

  Mask<Real> update_kernel(int cone) { return kernels[cone].update(last_mapped(cone), doubled_); }

  [[nodiscard]] Real squared_error() const {
    Real sum = 0;
    for (const Kernel<Real>& kernel : kernels) sum += kernel.error.dot(kernel.error);
    return sum;
  }

  [[nodiscard]] Real residual() const {
    using std::sqrt;
    return sqrt(squared_error() / rho.dot(rho));
  }

 private:
  // The sum of the kernels' dimensions.
  static double nullities(const SearchSettings& settings) {
    Index sum = 0;
    for (const Cone& cone : settings.cones) sum += settings.dims.size() - cone.rank;
    return static_cast<double>(sum);
  }

  static double start_spread(const SearchSettings& settings) {
    const auto size = static_cast<double>(settings.dims.size());
    const double ranks = (2 * size) - nullities(settings);  // For two cones, their sum.
    return (0.3 + (1.5 * std::max(0.0, (ranks / size) - 1))) * std::sqrt(0.75 / size);
  }

  // The projectors of many cones add up to about x, give or take its root.
  static double start_shift(const SearchSettings& settings) {
    const double x = nullities(settings) / static_cast<double>(settings.dims.size());
    return settings.cones.size() == 2 ? 2 : 1 + x + std::sqrt(x);
  }

  [[nodiscard]] const Matrix<Real>& last_mapped(int cone) const {
    return cone == 0 ? rho : transposed_;
  }

  SearchSettings settings_;
  std::vector<ConeMap<Real>> maps_;
  double spread_ = start_spread(settings_);
  LocalFilter<Real> filter_;
  Matrix<Real> transposed_;
  Matrix<Real> sum_;
  Matrix<Real, kComplex> doubled_;  // 2 H.
  Matrix<Real, kComplex> scratch_;
};

}  // namespace pptcore

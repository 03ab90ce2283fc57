// The block method: damped Gauss-Newton on the whole kernel blocks of rho and its partial
// transposes.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "linalg/spectrum.hpp"
#include "search/block_step.hpp"

namespace pptcore {

// The matrices that a search works in. Nothing in them carries over to the next search.
struct BlockWorkspace {
  Iterate<double> iterate;
  BlockStep<float> single_step;
  BlockStep<double> double_step;

  explicit BlockWorkspace(const SearchSettings& settings)
      : iterate(settings), single_step(settings), double_step(settings) {}
};

class BlockSearch {
 public:
  BlockSearch(const SearchSettings& settings, BlockWorkspace& workspace)
      : settings_(settings),
        workspace_(workspace),
        iterate_(workspace.iterate),
        commutant_(settings.group),
        has_kernel_(settings.cones.size()),
        ill_conditioned_(are_bosonic(settings.cones)) {}

  // An empty `start` asks for a random one, which bosons cannot have.
  SearchResult run(const ComplexMatrix& start, Random random) {
    if (start.size() == 0) {
      draw_start(random);
    } else {
      iterate_.rho = packed(start);
    }
    SearchResult result;
    for (;; ++result.iterations) {
      checkpoint();
      // The last steps are too small to break the symmetry, and the projection is less exact.
      if (result.residual > kNearlyDone) commutant_.project(iterate_.rho);
      iterate_.normalize();
      const bool large = result.residual > kLargeResidual;
      const bool filter = settings_.filter && large && result.iterations > 0;
      if (filter && iterate_.find_filter(1).all()) iterate_.apply_filter();
      // Only large steps can cross the floor; but the last iterate must be checked in any case.
      const bool check_floor = large || result.residual < kNearlyDone;
      const double before = std::exchange(result.residual, measure(check_floor));
      if (converged(result) && !check_floor) result.residual = measure(true);
      if (converged(result) || stalled(result)) {
        result.ending = converged(result) ? kConverged : kStalled;
        break;
      }
      if (result.iterations >= settings_.max_iterations) break;
      step(result.residual, before);
    }
    result.rho = unpacked(iterate_.rho);
    return result;
  }

 private:
  static constexpr double kNearlyDone = 1e-9;

  void draw_start(Random& random) {
    iterate_.draw_kernels(random, 0);
    for (Index j = 0; j < settings_.dims.size(); ++j) {
      for (Index i = 0; i < settings_.dims.size(); ++i) iterate_.draw_entry(random, i, j, 0);
    }
    iterate_.complete_start();
    has_kernel_.assign(has_kernel_.size(), settings_.group.empty());
  }

  // Moves all kernels to the present rho, and returns the residual.
  double measure(bool check_floor) {
    for (int cone = are_bosonic(settings_.cones) ? 1 : 0; cone < iterate_.cones(); ++cone) {
      if (cone > 1) checkpoint();
      if (!update_kernel(cone, check_floor)) decompose(cone);
    }
    return iterate_.residual();
  }

  bool update_kernel(int cone, bool check_floor) {
    if (!has_kernel_[cone] || settings_.floor == 0) return false;
    iterate_.deflate(cone);
    if (check_floor && iterate_.above_half_floor(cone).none()) return false;
    return iterate_.update_kernel(cone).all();
  }

  // Takes the kernel from an eigendecomposition. If other eigenvalues have sunk below half the
  // floor, their eigenvectors join the basis, so that the next step lifts them to the floor.
  void decompose(int cone) {
    Kernel<double>& kernel = iterate_.kernels[cone];
    const double floor = iterate_.floor(cone);
    const Spectrum spectrum(unpacked(iterate_.mapped(cone)));
    const RealVector& values = spectrum.values();
    Index count = kernel.nullity;
    if (values(count) < floor / 2) {
      while (count < values.size() && values(count) < floor) ++count;
    }
    kernel.basis.assign(spectrum.lowest_vectors(count));
    kernel.error.resize(count, count);
    kernel.error.all().setZero();
    for (Index i = 0; i < count; ++i) {
      kernel.error(i, i) = values(i) - (i < kernel.nullity ? 0 : floor);
    }
    has_kernel_[cone] = count == kernel.nullity;
  }

  // The forcing term keeps convergence superlinear, and asks for more while the residual falls
  // fast. Single precision serves until CG runs out of steps at a damping near its rounding, as it
  // does just above the lowest rank.
  void step(double residual, double before) {
    constexpr double kLeastSingleDamping = 1e-6;
    const double enough = 0.3 * settings_.tolerance / residual;
    const double rate = std::isfinite(before) ? std::min(1.0, residual / before) : 1;
    const double forcing =
        std::max({std::min(0.01, residual * rate * std::sqrt(rate)), enough * enough, 1e-9});
    const double damping = kDampingPerResidual * residual;
    const bool store = worth_storing(settings_.dims, iterate_.kernels, forcing);
    if (ill_conditioned_) {
      workspace_.double_step.apply({damping, forcing, 1000, store}, iterate_);
      return;
    }
    const BlockStepSettings single{std::max(damping, kLeastSingleDamping), forcing, 300, store};
    const int steps = workspace_.single_step.apply(single, iterate_);
    ill_conditioned_ = steps == single.max_steps && damping <= kLeastSingleDamping;
  }

  [[nodiscard]] bool converged(const SearchResult& result) const {
    return result.residual <= settings_.tolerance;
  }

  bool stalled(const SearchResult& result) {
    if (result.residual < last_halved_ / 2) {
      last_halved_ = result.residual;
      last_halved_iteration_ = result.iterations;
    }
    return !std::isfinite(result.residual) ||
           result.iterations - last_halved_iteration_ >= settings_.patience;
  }

  const SearchSettings& settings_;
  BlockWorkspace& workspace_;
  Iterate<double>& iterate_;
  Commutant commutant_;
  std::vector<bool> has_kernel_;  // Whether a basis spans the kernel, and nothing more.
  bool ill_conditioned_;
  double last_halved_ = std::numeric_limits<double>::infinity();
  int last_halved_iteration_ = 0;
};

// A thread keeps its last workspace, of a few megabytes at most. That makes a loop of searches 1.1
// to 1.2 times as fast at 10x10 (bench/against.py). A run that is cut short or overflows may spoil
// the padding, and leaves none.
inline SearchResult block_search(const SearchSettings& settings, const ComplexMatrix& start,
                                 Random random) {
  constexpr Index kMostKept = 100;
#ifdef __MINGW32__  // There the destructor of a thread_local faults as its thread ends.
  std::unique_ptr<BlockWorkspace> kept;
#else
  static thread_local std::unique_ptr<BlockWorkspace> kept;
#endif
  std::unique_ptr<BlockWorkspace> workspace = std::move(kept);
  if (!workspace || !workspace->iterate.suits(settings)) {
    workspace = std::make_unique<BlockWorkspace>(settings);
  }
  SearchResult result = BlockSearch(settings, *workspace).run(start, random);
  const bool keep =
      std::isfinite(result.residual) && !are_bosonic(settings.cones) &&
      settings.dims.size() * static_cast<Index>(settings.cones.size()) <= 2 * kMostKept;
  if (keep) kept = std::move(workspace);
  return result;
}

}  // namespace pptcore

// The block method for many small states, one in each SIMD lane.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <deque>
#include <vector>

#include "search/lane_filter.hpp"
#include "search/lane_step.hpp"
#include "search/search.hpp"
#include "support/monitor.hpp"
#include "support/random.hpp"

namespace pptcore {

// Generic filtered starts only, and no more than `max_iterations` each. No lane's arithmetic
// depends on another's, so a state depends on nothing but the seed and its number.
class LaneSearch {
 public:
  explicit LaneSearch(const SearchOptions& options)
      : options_(options),
        size_(options.dims.size()),
        plain_(size_, size_ - std::max(options.rank, options.transposed_rank)),
        transposed_(size_, size_ - std::min(options.rank, options.transposed_rank)),
        filter_a_(options.dims.a, options.dims.b, size_),
        filter_b_(options.dims.b, 1, size_),
        step_(options.dims, plain_.nullity(), transposed_.nullity()),
        state_(size_, size_),
        turned_(size_, size_) {
    const Index b = options.dims.b;
    for (Index p = 0; p < size_; ++p) {
      for (Index q = 0; q < size_; ++q) {
        partners_.push_back(((p - (p % b) + (q % b)) * size_) + q - (q % b) + (p % b));
      }
    }
  }

  // Writes states first, ..., first + count - 1 to `out`, row-major, and returns which were found.
  std::vector<bool> run(std::uint64_t first, Index count, int tries, Complex* out,
                        Monitor& monitor) {
    std::vector<bool> found(count);
    std::deque<Start> pending;
    for (Index i = 0; i < count; ++i) pending.push_back({i, 0});
    while (!pending.empty()) {
      const int used = static_cast<int>(std::min<std::size_t>(kLanes, pending.size()));
      std::array<Start, kLanes> starts{};
      for (int lane = 0; lane < kLanes; ++lane) starts[lane] = pending[lane % used];
      pending.erase(pending.begin(), pending.begin() + used);
      randomize(first, starts);
      converge(monitor, [&](int lane) {
        found[starts[lane].number] = true;
        unload(lane, out + (starts[lane].number * size_ * size_));
      });
      for (int lane = 0; lane < used; ++lane) {
        const auto [number, attempt] = starts[lane];
        if (!found[number] && attempt + 1 < tries) pending.push_back({number, attempt + 1});
      }
    }
    return found;
  }

 private:
  struct Start {
    Index number;
    int attempt;
  };

  template <class Deliver>
  void converge(Monitor& monitor, const Deliver& deliver) {
    constexpr double kLeastDamping = 1e-11;
    LaneMask running = LaneMask::Constant(true);
    Lanes residual = Lanes::Zero();
    for (int iteration = 0; iteration <= options_.max_iterations; ++iteration) {
      monitor.check();
      normalize(LaneMask::Constant(true));
      filter(residual > kFar, running);
      for (Index i = 0; i < size_ * size_; ++i) turned_.all()[i] = state_.all()[partners_[i]];
      const Lanes squared = plain_.update(state_) + transposed_.update(turned_);
      residual = (squared / dot(state_.row(0), state_.row(0), size_ * size_).re).sqrt();
      const LaneMask converged = running && residual <= options_.tolerance;
      if (converged.any()) {
        const LaneMask sound =
            converged && above_floor(plain_, state_) && above_floor(transposed_, turned_);
        for (int lane = 0; lane < kLanes; ++lane) {
          if (sound(lane)) deliver(lane);
        }
      }
      running = running && residual > options_.tolerance;  // False where a lane is lost.
      if (!running.any()) return;
      step((kDamping * residual).max(kLeastDamping));
    }
  }

  LaneMask above_floor(LaneKernel& kernel, const LaneState& x) const {
    return kernel.factorize(x,
                            options_.floor / static_cast<double>(2 * (size_ - kernel.nullity())));
  }

  // As in BlockSearch: 2 - K K^+ - (L L^+)^P, plus a Wigner matrix.
  void randomize(std::uint64_t first, const std::array<Start, kLanes>& starts) {
    const double spread = start_spread(options_);
    const double imaginary = options_.real ? 0 : 1;
    for (int lane = 0; lane < kLanes; ++lane) {
      const auto [number, attempt] = starts[lane];
      Random random(Random(options_.seed, first + number).bits(), attempt);
      for (LaneKernel* kernel : {&plain_, &transposed_}) {
        for (ComplexLanes& entry : kernel->adjoint().all()) {
          const Complex value = random.gaussian();
          entry.set_lane(lane, {value.real(), imaginary * value.imag()});
        }
      }
      for (Index i = 0; i < size_; ++i) {
        for (Index j = 0; j <= i; ++j) {
          const double x = spread * random.symmetric_uniform();
          const double y = spread * random.symmetric_uniform();
          state_(i, j).set_lane(
              lane, i == j ? Complex(2 + x) : Complex(x + y, imaginary * (x - y)) / 2.0);
        }
      }
    }
    plain_.orthonormalize();
    transposed_.orthonormalize();
    const Lanes minus = Lanes::Constant(-1);
    for (Index i = 0; i < size_; ++i) {
      for (Index j = 0; j <= i; ++j) {
        state_(i, j) = state_(i, j) - plain_.projector(i, j);
        set_turned(i, j, minus * transposed_.projector(i, j));
      }
    }
    add_turned();
  }

  void set_turned(Index i, Index j, const ComplexLanes& entry) {
    turned_(j, i) = entry.conjugate();
    turned_(i, j) = entry;
  }

  void add_turned() {
    for (Index i = 0; i < size_; ++i) {
      for (Index j = 0; j <= i; ++j)
        state_(i, j) = state_(i, j) + turned_.all()[partners_[(i * size_) + j]];
    }
  }

  // From the lower triangle, to a Hermitian matrix, of unit trace in the chosen lanes.
  void normalize(const LaneMask& chosen) {
    Lanes trace = Lanes::Zero();
    for (Index i = 0; i < size_; ++i) trace += state_(i, i).re;
    const Lanes scale = chosen.select(trace.inverse(), 1.0);
    for (Index i = 0; i < size_; ++i) {
      for (Index j = 0; j <= i; ++j) {
        ComplexLanes& entry = state_(i, j) = scale * state_(i, j);
        if (options_.real || i == j) entry.im.setZero();
        state_(j, i) = entry.conjugate();
      }
    }
  }

  // A lane that is not far keeps every bit, whether or not the others are filtered.
  void filter(const LaneMask& far, const LaneMask& running) {
    if (!(far && running).any()) return;
    const Lanes share = far.cast<double>();
    filter_a_.factor(state_, share);
    filter_b_.factor(state_, share);
    filter_a_.divide(state_);
    filter_b_.divide(state_);
    for (Index i = 0; i < size_; ++i) {
      for (Index j = 0; j < size_; ++j) turned_(i, j) = state_(j, i).conjugate();
    }
    std::swap(state_, turned_);
    filter_a_.divide(state_);
    filter_b_.divide(state_);
    filter_a_.move_kernel<false>(plain_.adjoint());
    filter_b_.move_kernel<false>(plain_.adjoint());
    filter_a_.move_kernel<false>(transposed_.adjoint());
    filter_b_.move_kernel<true>(transposed_.adjoint());
    normalize(far);
  }

  void step(const Lanes& damping) {
    step_.solve(plain_, transposed_, damping);
    plain_.expand(step_.y(), [&](Index i, Index j, const ComplexLanes& x) {
      state_(i, j) = state_(i, j) + x;
    });
    transposed_.expand(step_.w(),
                       [&](Index i, Index j, const ComplexLanes& x) { set_turned(i, j, x); });
    add_turned();
  }

  // The search ran with the higher rank first.
  void unload(int lane, Complex* out) const {
    const LaneState& x = options_.rank >= options_.transposed_rank ? state_ : turned_;
    for (const ComplexLanes& entry : x.all()) *out++ = entry.lane(lane);
  }

  SearchOptions options_;
  Index size_;
  LaneKernel plain_;
  LaneKernel transposed_;
  LaneFilter filter_a_;
  LaneFilter filter_b_;
  LaneStep step_;
  LaneState state_;
  LaneState turned_;
  std::vector<Index> partners_;  // Where the partial transpose takes each entry from.
};

}  // namespace pptcore

// The map C: Y -> L^+ (K Y K^+)^P L between the kernel blocks of rho and rho^P, matrix-free.
#pragma once

#include <array>

#include "linalg/packed.hpp"
#include "support/monitor.hpp"

namespace pptcore {

// One side's equations: basis^+ D basis = -error on the two diagonal blocks that `split` divides.
struct BlockEquations {
  const SplitMatrix& basis;
  const Panel<double>& error;
  Index split;
};

using BothEquations = std::array<BlockEquations, 2>;

template <class T>
class FreeCoupling {
 public:
  explicit FreeCoupling(Dims dims) : dims_(dims) {}

  void assign(const BothEquations& equations, double scale) {
    for (const int i : {0, 1}) {
      const auto& [basis, error, split] = equations[i];
      sides_[i].subspace.assign(basis);
      sides_[i].error.reshape(error.rows(), error.cols());
      sides_[i].error.matrix() = (error.matrix() * scale).template cast<T>();
      sides_[i].split = split;
    }
  }

  // Scaled, and laid out as the two maps take it.
  [[nodiscard]] const Panel<T>& error(int side) const { return sides_[side].error; }

  // w = C y, and y = C^T w.
  void forward(const Panel<T>& y, Panel<T>& w) { couple(sides_[0], y, sides_[1], w); }
  void backward(const Panel<T>& w, Panel<T>& y) { couple(sides_[1], w, sides_[0], y); }

  // K Y K^+ + (L W L^+)^P. It must follow backward() on the same w.
  const Panel<T>& expand(const Panel<T>& y, const Panel<T>& /*w*/) {
    sides_[0].subspace.expand(y, turned_, Update::kAdd);
    return turned_;
  }

 private:
  struct Side {
    Subspace<T> subspace;
    Panel<T> error;
    Index split = 0;
  };

  // Leaves (V in V^+)^P in turned_.
  void couple(Side& from, const Panel<T>& in, Side& to, Panel<T>& out) {
    constexpr Index kWorthChecking = 64;
    if (dims_.size() > kWorthChecking) Monitor::check_current();
    from.subspace.expand(in, full_);
    partial_transpose(full_, turned_, dims_);
    to.subspace.compress(turned_, out);
    const Index rest = out.rows() - to.split;
    if (rest > 0) {
      out.matrix().topRightCorner(to.split, rest).setZero();
      out.matrix().bottomLeftCorner(rest, to.split).setZero();
    }
  }

  Dims dims_;
  std::array<Side, 2> sides_;
  Panel<T> full_;
  Panel<T> turned_;
};

}  // namespace pptcore

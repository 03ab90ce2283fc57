// The Hermitian matrices that commute with a group of unitaries.
#pragma once

#include <vector>

#include "linalg/packed.hpp"

namespace pptcore {

// For each irreducible representation of dimension d that occurs m times, d orthonormal bases V_a
// of m vectors. The matrices that commute with the group are the sums of V_a Y V_a^+, with one Y
// for each representation.
using IrreducibleBases = std::vector<std::vector<ComplexMatrix>>;

class Commutant {
 public:
  explicit Commutant(const IrreducibleBases& representations) {
    for (const auto& bases : representations) {
      auto& subspaces = representations_.emplace_back();
      for (const ComplexMatrix& basis : bases) subspaces.emplace_back().assign(basis);
    }
  }

  // Averages a packed matrix over the group. Without representations, there is no group.
  void project(Matrix<double>& x) {
    if (representations_.empty()) return;
    given_ = x;
    x.all().setZero();
    for (auto& subspaces : representations_) {
      mean_.resize(subspaces[0].dimension(), subspaces[0].dimension());
      mean_.all().setZero();
      for (Subspace<double>& subspace : subspaces) {
        subspace.compress(given_, block_);
        mean_.all() += block_.all() / static_cast<double>(subspaces.size());
      }
      for (Subspace<double>& subspace : subspaces) subspace.expand(mean_, x, Update::kAdd);
    }
  }

 private:
  std::vector<std::vector<Subspace<double>>> representations_;
  Matrix<double> given_;
  Matrix<double> block_;
  Matrix<double> mean_;
};

}  // namespace pptcore

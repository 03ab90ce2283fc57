// Settings and results common to the rank searches.
#pragma once

#include <limits>
#include <vector>

#include "linalg/cones.hpp"
#include "linalg/packed.hpp"
#include "search/commutant.hpp"
#include "support/types.hpp"

namespace pptcore {

struct SearchSettings {
  Dims dims;
  Cones cones;  // After the first come those of single parties, in their order.
  bool paper_method = false;
  bool real = false;
  bool symmetric = false;  // Real, and equal to all its partial transposes.
  int max_iterations = 0;

  // Converged when |error|_F <= tolerance * |rho|_F. The error is the kernel blocks (block
  // method) or their diagonals (the paper's).
  double tolerance = 1e-14;

  // The block method alone reads the rest.
  double floor = 0;     // Eigenvalues that must not vanish stay above floor / (2 rank).
  bool filter = false;  // Filter toward maximally mixed marginals while the error is large.
  int patience = 0;     // Stalled when the error has not halved in this many iterations.

  // The state commutes with it, and so must the filters.
  IrreducibleBases group{};  // NOLINT(readability-redundant-member-init): so it may be left out.
};

enum Ending : char { kConverged, kStalled, kIterationLimit };

struct SearchResult {
  int ending = kIterationLimit;
  int iterations = 0;
  double residual = std::numeric_limits<double>::infinity();  // |error|_F / |rho|_F.
  ComplexMatrix rho;                                          // The last iterate, of unit trace.
};

// Restores the requested symmetries, which rounding would erode, and unit trace.
template <class Real>
void normalize(const SearchSettings& settings, const std::vector<ConeMap<Real>>& maps,
               Matrix<Real>& rho, Matrix<Real>& scratch) {
  if (settings.real) {
    scratch.assign_adjoint(rho);
    rho.all() += scratch.all();
  }
  // The whole transpose and those of all parties but one generate the others.
  for (int cone = 1; settings.symmetric && cone < settings.dims.parties(); ++cone) {
    maps[cone].apply(rho, scratch);
    rho.all() += scratch.all();
  }
  rho.scale(1 / rho.trace());
}

}  // namespace pptcore

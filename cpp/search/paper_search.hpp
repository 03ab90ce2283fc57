// The search of section 2.1: Newton's method on the eigenvalues that should vanish.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "linalg/conjugate_gradient.hpp"
#include "linalg/packed.hpp"
#include "linalg/spectrum.hpp"
#include "search/search.hpp"
#include "support/random.hpp"

namespace pptcore {

// The eigenvalues mu that should vanish, and their Jacobian B in packed coordinates.
class EigenvalueJacobian {
 public:
  EigenvalueJacobian(const Dims& dims, const Cones& cones)
      : maps_(maps_of<double>(dims, cones)), first_{0}, projector_(dims.size(), dims.size()) {
    for (const Cone& cone : cones) first_.push_back(first_.back() + dims.size() - cone.rank);
    values_.resize(first_.back(), 1);
    vectors_.resize(dims.size(), first_.back());
    rows_.resize(projector_.all().size(), first_.back());
  }

  [[nodiscard]] const std::vector<ConeMap<double>>& maps() const { return maps_; }

  void decompose(const Matrix<double>& rho) {
    for (std::size_t cone = 0; cone < maps_.size(); ++cone) {
      const Index count = first_[cone + 1] - first_[cone];
      if (count == 0) continue;
      maps_[cone].apply(rho, transposed_);
      const Spectrum spectrum(unpacked(transposed_));
      values_.entries().middleRows(first_[cone], count) = spectrum.values().head(count);
      vectors_.middleCols(first_[cone], count) = spectrum.lowest_vectors(count);
    }
  }

  // First-order perturbation theory: the gradient of an eigenvalue is its eigenprojector.
  void assemble() {
    for (std::size_t cone = 0; cone < maps_.size(); ++cone) {
      for (Index k = first_[cone]; k < first_[cone + 1]; ++k) {
        checkpoint();
        const RealVector re = vectors_.col(k).real();
        const RealVector im = vectors_.col(k).imag();
        for (Index j = 0; j < re.size(); ++j) {
          projector_.entries().col(j) = (re(j) - im(j)) * re + (re(j) + im(j)) * im;
        }
        if (cone > 0) maps_[cone].apply(projector_, transposed_);
        rows_.all().col(k) = (cone > 0 ? transposed_ : projector_).all().reshaped();
      }
    }
  }

  // B B^T. Eigenprojectors of one matrix are orthonormal, so only the mixed blocks need products.
  void gram(Matrix<double>& result) const {
    result.resize(first_.back(), first_.back());
    result.entries().setIdentity();
    for (std::size_t cone = 1; cone < maps_.size(); ++cone) {
      for (Index j = first_[cone]; j < first_[cone + 1]; ++j) {
        checkpoint();
        for (Index i = 0; i < first_[cone]; ++i) {
          result(i, j) = result(j, i) = rows_.all().col(i).dot(rows_.all().col(j));
        }
      }
    }
  }

  // rho -= B^T y.
  void subtract(const Matrix<double>& y, Matrix<double>& rho) const {
    multiply(rho.view().reshaped(rows_.rows(), 1, 0), rows_, y, Update::kSubtract);
  }

  [[nodiscard]] const Matrix<double>& values() const { return values_; }

 private:
  std::vector<ConeMap<double>> maps_;
  std::vector<Index> first_;  // Where each cone's eigenvalues begin, and where the last ones end.
  Matrix<double> values_;
  ComplexMatrix vectors_;
  Matrix<double> projector_;
  Matrix<double> transposed_;
  Matrix<double> rows_;  // B^T.
};

// A Wishart matrix, shifted until its partial transposes are positive too.
inline Matrix<double> random_ppt_matrix(const SearchSettings& settings,
                                        const std::vector<ConeMap<double>>& maps, Random random) {
  const Index size = settings.dims.size();
  Subspace<double> factor;
  factor.assign(random.gaussian(size, size));
  Matrix<double> rho;
  Matrix<double> scratch(size, size);
  scratch.add_to_diagonal(1);
  factor.expand(scratch, rho);
  normalize(settings, maps, rho, scratch);
  double shift = 0;
  for (std::size_t cone = 1; cone < maps.size(); ++cone) {
    checkpoint();
    maps[cone].apply(rho, scratch);
    shift = std::max(shift, std::abs(Spectrum(unpacked(scratch)).values()(0)));
  }
  rho.add_to_diagonal(shift);
  return rho;
}

// An empty `start` asks for a random one. The paper applies CG to B^T B; applying it to the much
// smaller B B^T gives the same least-norm step.
inline SearchResult paper_search(const SearchSettings& settings, const ComplexMatrix& start,
                                 Random random) {
  EigenvalueJacobian jacobian(settings.dims, settings.cones);
  const auto& maps = jacobian.maps();
  Matrix<double> rho =
      start.size() == 0 ? random_ppt_matrix(settings, maps, random) : packed(start);
  ConjugateGradient<double> solver;
  Matrix<double> gram;
  Matrix<double> scratch;
  SearchResult result;
  for (;; ++result.iterations) {
    checkpoint();
    normalize(settings, maps, rho, scratch);
    jacobian.decompose(rho);
    const double squared = jacobian.values().dot(jacobian.values());
    result.residual = std::sqrt(squared / rho.dot(rho));
    if (result.residual <= settings.tolerance) result.ending = kConverged;
    if (!std::isfinite(result.residual)) result.ending = kStalled;
    if (result.ending != kIterationLimit) break;
    if (result.iterations >= settings.max_iterations) break;
    jacobian.assemble();
    jacobian.gram(gram);
    solver.solve([&](const Matrix<double>& y,
                     Matrix<double>& image) { multiply(image.resize(y.rows(), 1), gram, y); },
                 jacobian.values(), 1e-12 * squared, static_cast<int>(2 * gram.rows()));
    jacobian.subtract(solver.solution(), rho);
  }
  result.rho = unpacked(rho);
  return result;
}

}  // namespace pptcore

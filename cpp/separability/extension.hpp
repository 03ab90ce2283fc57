// The PPT symmetric extension by ADMM, stopped as soon as its dual looks like a proof.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <vector>

#include "linalg/anderson.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/linearized_negative_part.hpp"
#include "linalg/negative_part.hpp"
#include "linalg/packed.hpp"
#include "separability/extension_maps.hpp"

namespace pptcore {

struct ExtensionSettings {
  int max_steps = 100;
  double penalty = 0;        // On the noise t, against the constraints. At 0 there is no noise.
  double resolution = 0.03;  // Of the first projections on the cones. Later ones are finer.
  bool real = false;
  bool single_precision = false;  // Verdicts from 3x3 to 5x5 are then 1.2 to 1.6 times as fast.
  bool stop_at_proof = true;
};

struct ExtensionResult {
  int steps = 0;
  bool found_witness = false;  // The last dual passed the test of a proof, in working precision.
  double residual = 0;         // Of the fixed point, over the norm of the points.
  double resolution = 0;
  RealMatrix witness;
  std::vector<RealMatrix> duals;
  std::vector<RealMatrix> points;  // From which a later run can go on.
};

// Minimizes the t for which rho + t 1 has an extension X. The maps into the cones are isometries,
// so the update of X is an average and a projection in closed form. The state of the iteration is
// one point for each cone: the image of X minus the scaled dual. Without noise, and without an
// extension, the points drift off in the direction of a witness.
//
// The kernels of rho confine each image of X to a subspace, of which `faces` may give a basis. The
// duals are then positive only on those, and a proof takes a fraction of the steps.
template <class T>
class Extension {
 public:
  Extension(const ExtensionMaps& maps, const RealMatrix& rho,
            const std::vector<ComplexMatrix>& faces, const ExtensionSettings& settings)
      : maps_(&maps),
        settings_(settings),
        duals_(maps.cones.size()),
        errors_(maps.cones.size()),
        faces_(faces.size()),
        cones_per_part_(maps.cones.size() / maps.parts) {
    const Index size = maps.dims.size();
    rho_.resize(size, size);
    rho_.entries() = rho.cast<T>();
    for (const Embedding& cone : maps.cones) {
      points_.emplace_back(cone.size(), cone.size());
      projections_.emplace_back(settings.real);
    }
    for (std::size_t i = 0; i < faces.size(); ++i) {
      if (faces[i].cols() < faces[i].rows()) faces_[i].emplace().basis.assign(faces[i]);
    }
    faces_.resize(points_.size());
    linearized_.resize(points_.size());
    changes_ = points_;
    x_.assign(maps.parts, points_[0]);
  }

  // `points` are those of an earlier result, or none, to start afresh.
  ExtensionResult run(const std::vector<RealMatrix>& points) {
    load(points);
    Anderson<T> anderson(kMemory);
    ExtensionResult result;
    result.resolution = settings_.resolution;
    while (true) {
      checkpoint();
      const Projection projection = next_projection(result);
      find_duals(projection, result.resolution);
      result.found_witness = settings_.stop_at_proof && projection != kLinearized && is_witness();
      if (result.found_witness || result.steps == settings_.max_steps) break;
      ++result.steps;
      find_changes();
      flatten(points_, point_);
      flatten(changes_, change_);
      result.residual = change_.norm() / point_.norm();
      if (!std::isfinite(result.residual)) break;
      anderson.advance(point_, change_);
      unflatten();
      result.resolution = std::clamp(kForcing * result.residual, kFinest, result.resolution);
    }
    find_witness();
    result.witness = y_.entries().template cast<double>();
    for (std::size_t i = 0; i < points_.size(); ++i) {
      result.points.emplace_back(points_[i].entries().template cast<double>());
      result.duals.emplace_back(duals_[i].entries().template cast<double>());
    }
    return result;
  }

 private:
  using Vector = typename Anderson<T>::Vector;
  struct Face {
    Subspace<T> basis;
    Matrix<T> point;
    Matrix<T> part;
  };
  enum Projection : char { kBySign, kLinearizeAnew, kLinearized };
  static constexpr int kMemory = 6;        // Of Anderson's acceleration.
  static constexpr double kForcing = 0.1;  // The resolution, over the relative residual.
  static constexpr double kFinest = 30 * std::numeric_limits<T>::epsilon();
  static constexpr T kRelaxation = static_cast<T>(1.7);

  void load(const std::vector<RealMatrix>& points) {
    y_ = rho_;
    maps_->invert(y_);
    for (Matrix<T>& x : x_) maps_->add_lifted(y_, x);
    for (std::size_t i = 0; i < points_.size(); ++i) {
      if (points.empty()) {
        maps_->add_to_cone(i, T{1}, extension_of(i), points_[i]);
      } else {
        points_[i].entries() = points[i].cast<T>();
      }
    }
  }

  Matrix<T>& extension_of(std::size_t cone) { return x_[cone / cones_per_part_]; }

  // Once the points move slowly, one linearization serves for many steps, which makes a threshold
  // 1.4 to 2 times as fast. The last duals must be positive, and so come from the sign.
  Projection next_projection(const ExtensionResult& result) {
    constexpr double kSlow = 2e-5;  // Of the resolution.
    constexpr int kStepsEach = 20;
    if (result.resolution > kSlow || result.steps == settings_.max_steps) return kBySign;
    return linearized_steps_++ % kStepsEach == 0 ? kLinearizeAnew : kLinearized;
  }

  // A few cones leave the threads to their matrix products.
  void find_duals(Projection projection, double resolution) {
    constexpr Index kFewCones = 4;
    const auto cones = static_cast<Index>(points_.size());
    const auto find = [&](Index i) { errors_[i] = find_dual(i, projection, resolution); };
    if (cones > kFewCones) {
      parallel_for(cones, find);
    } else {
      for (Index i = 0; i < cones; ++i) find(i);
    }
  }

  // Returns by how much the dual may fall short of being positive, unless it is linearized.
  double find_dual(std::size_t i, Projection projection, double resolution) {
    const auto negative_part = [&](const Matrix<T>& x, Matrix<T>& part) {
      if (projection == kBySign) return projections_[i].compute(x, resolution, part);
      if (projection == kLinearizeAnew) linearized_[i].linearize_at(x);
      linearized_[i].compute(x, part);
      return 0.0;
    };
    auto& face = faces_[i];
    if (!face) return negative_part(points_[i], duals_[i]);
    duals_[i] = points_[i];
    duals_[i].all() *= -1;
    if (face->basis.dimension() == 0) return 0;
    face->basis.compress(points_[i], face->point);
    const double error = negative_part(face->point, face->part);
    face->part.all() += face->point.all();
    face->basis.expand(face->part, duals_[i], Update::kAdd);
    return error;
  }

  // Sets x_ to the sum of each part's duals, and y_ to the W whose lift is nearest to them.
  void find_witness() {
    for (std::size_t i = 0; i < duals_.size(); ++i) {
      if (i % cones_per_part_ == 0) {
        extension_of(i) = duals_[i];
      } else {
        maps_->add_from_cone(i, duals_[i], extension_of(i));
      }
    }
    maps_->reduce(x_, y_);
    maps_->invert(y_);
  }

  // W + s 1 is a witness if, in each part, lift(W) + s 1 exceeds the duals after the first.
  bool is_witness() {
    find_witness();
    for (std::size_t first = 0; first < duals_.size(); first += cones_per_part_) {
      if (!exceeds_duals(first)) return false;
    }
    return true;
  }

  bool exceeds_duals(std::size_t first) {
    constexpr double kKept = 0.3;  // The share of the value that must be left after the shift.
    double margin = -(1 - kKept) * y_.dot(rho_);
    for (std::size_t i = first + 1; i < first + cones_per_part_; ++i) margin -= errors_[i];
    if (!(margin > 0)) return false;
    Matrix<T>& x = extension_of(first);
    x.all() = duals_[first].all() - x.all();
    maps_->add_lifted(y_, x);
    auto& face = faces_[first];
    if (face && face->basis.dimension() == 0) return true;
    if (face) face->basis.compress(x, face->point);
    slack_.assign(face ? face->point : x);
    slack_.add_to_diagonal(margin);
    unpack_doubled(slack_, factor_);
    return cholesky(factor_).all();
  }

  // One relaxed step of Douglas and Rachford.
  void find_changes() {
    const auto cones = static_cast<T>(cones_per_part_);
    for (Matrix<T>& x : x_) x.all().setZero();
    for (std::size_t i = 0; i < points_.size(); ++i) {
      changes_[i].all() = (points_[i].all() + (T{2} * duals_[i].all())) / cones;
      maps_->add_from_cone(i, changes_[i], extension_of(i));
    }
    maps_->reduce(x_, y_);
    y_.all() = rho_.all() - y_.all();
    maps_->invert(y_);
    const auto size = static_cast<double>(y_.rows());
    const double gradient = settings_.penalty / (cones * size);
    const double shift = gradient > 0 ? -(gradient + y_.trace()) / size : 0.0;
    y_.add_to_diagonal(static_cast<T>(shift));
    for (Matrix<T>& x : x_) maps_->add_lifted(y_, x);
    for (std::size_t i = 0; i < points_.size(); ++i) {
      changes_[i].all() = -kRelaxation * (points_[i].all() + duals_[i].all());
      maps_->add_to_cone(i, kRelaxation, extension_of(i), changes_[i]);
    }
  }

  static void flatten(const std::vector<Matrix<T>>& matrices, Vector& flat) {
    Index total = 0;
    for (const Matrix<T>& matrix : matrices) total += matrix.all().size();
    flat.resize(total);
    T* to = flat.data();
    for (const Matrix<T>& matrix : matrices)
      to = std::copy_n(matrix.all().data(), matrix.all().size(), to);
  }

  void unflatten() {
    const T* from = point_.data();
    for (Matrix<T>& matrix : points_) {
      std::copy_n(from, matrix.all().size(), matrix.all().data());
      from += matrix.all().size();
    }
  }

  const ExtensionMaps* maps_;
  ExtensionSettings settings_;
  Matrix<T> rho_;
  std::vector<Matrix<T>> points_;
  std::vector<Matrix<T>> duals_;
  std::vector<double> errors_;
  std::vector<std::optional<Face>> faces_;
  std::size_t cones_per_part_;
  std::vector<Matrix<T>> changes_;
  std::vector<NegativePart<T>> projections_;
  std::vector<LinearizedNegativePart<T>> linearized_;
  int linearized_steps_ = 0;
  std::vector<Matrix<T>> x_;  // One for each part.
  Matrix<T> y_;
  Vector point_;
  Vector change_;
  Matrix<double> slack_;
  Matrix<double, kComplex> factor_;
};

}  // namespace pptcore

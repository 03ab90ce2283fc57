// A PPT condition as a list of cones: maps that must take a state to positive matrices.
#pragma once

#include <memory>
#include <type_traits>
#include <vector>

#include "linalg/bosonic_map.hpp"

namespace pptcore {

// The partial transpose on some parties, or else a map for bosons, and the rank that it gives the
// state.
struct Cone {
  std::vector<int> transposed;
  Index rank = 0;
  std::shared_ptr<const BosonicMap> bosonic = nullptr;

  [[nodiscard]] Index size(const Dims& dims) const {
    return bosonic ? bosonic->size() : dims.size();
  }

  bool operator==(const Cone& other) const {
    return transposed == other.transposed && rank == other.rank && bosonic == other.bosonic;
  }
};

// The map of the first cone is the identity. Bosons count as one party, and their matrices are held
// in coordinates that need not be positive. So their first cone has full rank and asks for nothing.
using Cones = std::vector<Cone>;

inline bool are_bosonic(const Cones& cones) { return cones.back().bosonic != nullptr; }

// On packed matrices. It is its own adjoint and its own inverse.
template <class Real>
class PartialTranspose {
 public:
  // Split each index into i = u + w, where w comes from the transposed parties. Then the entry
  // (u + w, u' + w') is taken from (u + w', u' + w).
  PartialTranspose(const Dims& dims, const std::vector<int>& parties)
      : by_row_(dims.size()), by_column_(dims.size()) {
    const Index stride = padded<Real>(dims.size());
    for (Index i = 0; i < dims.size(); ++i) {
      Index w = 0;
      for (const int party : parties) w += i / dims.step(party) % dims[party] * dims.step(party);
      by_row_[i] = (i - w) + (w * stride);
      by_column_[i] = w + ((i - w) * stride);
    }
  }

  void apply(const Matrix<Real>& from, Matrix<Real>& to) const {
    for_each_entry(from, to, [](Real& entry, const Real& moved) { entry = moved; });
  }

  void add(const Matrix<Real>& from, Matrix<Real>& to) const {
    for_each_entry(from, to, [](Real& entry, const Real& moved) { entry += moved; });
  }

 private:
  template <class Visit>
  void for_each_entry(const Matrix<Real>& from, Matrix<Real>& to, Visit visit) const {
    const Index size = from.rows();
    const Real* source = from.view().data;
    const View<Real> target = to.resize(size, size);
    const Index* by_row = by_row_.data();
    const Index* by_column = by_column_.data();
    parallel_ranges(size, 1, size * size / kEntriesPerThread, [=](Index first, Index count) {
      for (Index j = first; j < first + count; ++j) {
        const Real* column = source + by_column[j];
        Real* result = &target(0, j);
#pragma GCC unroll 4
        for (Index i = 0; i < size; ++i) visit(result[i], column[by_row[i]]);
      }
    });
  }

  std::vector<Index> by_row_;
  std::vector<Index> by_column_;
};

// The map of a cone. Those of bosons magnify rounding, and exist only in double precision.
template <class Real>
class ConeMap {
 public:
  ConeMap(const Dims& dims, const Cone& cone)
      : transpose_(dims, cone.transposed), bosonic_(cone.bosonic) {}

  void apply(const Matrix<Real>& from, Matrix<Real>& to) const {
    if constexpr (std::is_same_v<Real, double>) {
      if (bosonic_) {
        bosonic_->apply(from, to, workspace_);
        return;
      }
    }
    transpose_.apply(from, to);
  }

  void apply_adjoint(const Matrix<Real>& from, Matrix<Real>& to) const {
    if constexpr (std::is_same_v<Real, double>) {
      if (bosonic_) {
        bosonic_->apply_adjoint(from, to, workspace_);
        return;
      }
    }
    transpose_.apply(from, to);
  }

  void add_adjoint(const Matrix<Real>& from, Matrix<Real>& to) const {
    if constexpr (std::is_same_v<Real, double>) {
      if (bosonic_) {
        bosonic_->apply_adjoint(from, term_, workspace_);
        to.all() += term_.all();
        return;
      }
    }
    transpose_.add(from, to);
  }

 private:
  PartialTranspose<Real> transpose_;
  std::shared_ptr<const BosonicMap> bosonic_;
  mutable BosonicMap::Workspace workspace_;
  mutable Matrix<double> term_;
};

template <class Real>
std::vector<ConeMap<Real>> maps_of(const Dims& dims, const Cones& cones) {
  std::vector<ConeMap<Real>> maps;
  maps.reserve(cones.size());
  for (const Cone& cone : cones) maps.emplace_back(dims, cone);
  return maps;
}

}  // namespace pptcore

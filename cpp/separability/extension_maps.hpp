// The linear maps of a PPT symmetric extension, on packed matrices.
#pragma once

#include <utility>
#include <vector>

#include "linalg/matrix.hpp"

namespace pptcore {

// An isometry from the space of the extension, the product of each party's symmetric copies, into a
// product of two spaces, the second of dimension `last`. Each of its rows has one entry: `weight`,
// in the column `source`.
struct Embedding {
  std::vector<Index> source;
  std::vector<double> weight;
  Index last = 1;

  [[nodiscard]] Index size() const { return static_cast<Index>(source.size()); }
};

// Calls visit(row, column, weight, source row, source column) for each entry of (V X V^T)^P.
template <class Visit>
void for_transposed_entries(const Embedding& map, const Visit& visit) {
  for (Index v = 0; v < map.size(); v += map.last) {
    for (Index l = 0; l < map.last; ++l) {
      for (Index u = 0; u < map.size(); u += map.last) {
        const Index row = map.source[u + l];
        const double weight = map.weight[u + l];
        for (Index j = 0; j < map.last; ++j) {
          visit(u + j, v + l, weight * map.weight[v + j], row, map.source[v + j]);
        }
      }
    }
  }
}

// `state` splits off all but one copy of each party. Each of `cones` splits off some copies, whose
// transposition must leave an extension positive. On each party, reduce(lift(Y)) is
// identity_weight Y + trace_weight Tr Y (x) 1.
//
// The state may be a sum of several `parts`, each with an extension of its own. Then each has an
// equal share of the cones, in their order. The first cone of a part transposes nothing.
struct ExtensionMaps {
  Dims dims;
  Embedding state;
  std::vector<Embedding> cones;
  int parts = 1;
  std::vector<double> identity_weights;
  std::vector<double> trace_weights;

  template <class T>
  void add_to_cone(std::size_t cone, T factor, const Matrix<T>& x, Matrix<T>& z) const {
    for_transposed_entries(cones[cone], [&](Index p, Index q, double weight, Index r, Index s) {
      z(p, q) += factor * static_cast<T>(weight) * x(r, s);
    });
  }

  template <class T>
  void add_from_cone(std::size_t cone, const Matrix<T>& z, Matrix<T>& x) const {
    for_transposed_entries(cones[cone], [&](Index p, Index q, double weight, Index r, Index s) {
      x(r, s) += static_cast<T>(weight) * z(p, q);
    });
  }

  // The state on one copy of each party, summed over the parts.
  template <class T>
  void reduce(const std::vector<Matrix<T>>& extensions, Matrix<T>& y) const {
    y.resize(dims.size(), dims.size());
    y.all().setZero();
    for (const Matrix<T>& x : extensions) {
      for_traced_entries([&](Index p, Index q, double weight, Index r, Index s) {
        y(p, q) += static_cast<T>(weight) * x(r, s);
      });
    }
  }

  // Adds the adjoint of reduce() to one part.
  template <class T>
  void add_lifted(const Matrix<T>& y, Matrix<T>& x) const {
    for_traced_entries([&](Index p, Index q, double weight, Index r, Index s) {
      x(r, s) += static_cast<T>(weight) * y(p, q);
    });
  }

  // Undoes reduce(lift(.)).
  template <class T>
  void invert(Matrix<T>& y) const {
    double weight = parts;
    for (int p = 0; p < dims.parties(); ++p) {
      weight *= identity_weights[p];
      if (trace_weights[p] != 0)
        subtract_trace(p, static_cast<T>(trace_weights[p] / on_identity(p)), y);
    }
    y.all() *= static_cast<T>(1 / weight);
  }

 private:
  [[nodiscard]] double on_identity(int party) const {
    return identity_weights[party] + (trace_weights[party] * static_cast<double>(dims[party]));
  }

  // Y -= share Tr Y (x) 1, on one party.
  template <class T>
  void subtract_trace(int party, T share, Matrix<T>& y) const {
    const Index step = dims.step(party);
    const Index span = dims[party] * step;
    std::vector<Index> firsts;
    for (Index i = 0; i < dims.size(); ++i) {
      if (i % span < step) firsts.push_back(i);
    }
    for (const Index q : firsts) {
      for (const Index p : firsts) {
        T trace = 0;
        for (Index j = 0; j < span; j += step) trace += y(p + j, q + j);
        for (Index j = 0; j < span; j += step) y(p + j, q + j) -= share * trace;
      }
    }
  }

  template <class Visit>
  void for_traced_entries(const Visit& visit) const {
    for (Index q = 0; q < dims.size(); ++q) {
      for (Index l = 0; l < state.last; ++l) {
        const Index column = (q * state.last) + l;
        for (Index p = 0; p < dims.size(); ++p) {
          const Index row = (p * state.last) + l;
          visit(p, q, state.weight[row] * state.weight[column], state.source[row],
                state.source[column]);
        }
      }
    }
  }
};

}  // namespace pptcore

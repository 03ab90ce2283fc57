// Runs every solver of the core under the sanitizers, at sizes that reach all padding and blocking
// cases, and checks the results with plain Eigen. The Python tests go deeper into the mathematics.
#include <array>
#include <cmath>
#include <iostream>
#include <numeric>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "face/face.hpp"
#include "face/probe.hpp"
#include "products/homotopy.hpp"
#include "products/product_minimum.hpp"
#include "products/product_solve.hpp"
#include "search/block_search.hpp"
#include "search/lane_search.hpp"
#include "search/paper_search.hpp"
#include "separability/extension.hpp"
#include "separability/product_fit.hpp"

namespace pptcore {
namespace {

struct Tally {
  int passed = 0;
  int failed = 0;

  void expect(bool holds, const std::string& what) {
    ++(holds ? passed : failed);
    if (!holds) std::cout << "FAILED: " << what << '\n';
  }
};

ComplexMatrix transposed_b(const ComplexMatrix& x, const Dims& dims) {
  ComplexMatrix result(x.rows(), x.cols());
  for (Index i = 0; i < x.rows(); i += dims[1]) {
    for (Index k = 0; k < x.cols(); k += dims[1]) {
      result.block(i, k, dims[1], dims[1]) = x.block(i, k, dims[1], dims[1]).transpose();
    }
  }
  return result;
}

Cones two_cones(Index m, Index n) { return {{{}, m}, {{1}, n}}; }

// The eigenvectors of the `rank` largest eigenvalues; empty unless the others vanish.
ComplexMatrix image(const ComplexMatrix& x, Index rank) {
  const Spectrum spectrum(-x);
  const ComplexMatrix basis = spectrum.lowest_vectors(rank);
  const ComplexMatrix inner = basis.adjoint() * x;
  const bool fits = (basis * inner - x).norm() < 1e-12 && spectrum.values()(rank - 1) < -1e-7;
  return fits ? basis : ComplexMatrix();
}

void test_products(Tally& tally) {
  Random random(1);
  Team team(3);  // NOLINT(misc-const-correctness)
  for (const auto& [rows, cols, depth] : {std::array<Index, 3>{1, 1, 1},
                                          {9, 7, 0},
                                          {17, 13, 5},
                                          {33, 23, 40},
                                          {70, 61, 150},
                                          {130, 101, 120},
                                          {250, 61, 100}}) {
    Matrix<double> a(rows, depth);
    Matrix<double> b(depth, cols);
    Matrix<double> c(rows, cols);
    a.entries() = random.gaussian(rows, depth).real();
    b.entries() = random.gaussian(depth, cols).real();
    multiply(c.view(), a, b);
    tally.expect((c.entries() - a.entries().lazyProduct(b.entries())).norm() < 1e-11, "product");
    b.assign_adjoint(c);
    const bool padded_by_zeros = b.all().bottomRows(b.stride() - b.rows()).isZero(0);
    tally.expect(b.entries() == c.entries().transpose() && padded_by_zeros, "transpose");
  }
}

// Solves x h = y in each problem. In the last one h is positive only if `positive`.
template <class Real, Field F>
void test_cholesky(Tally& tally, Index size, bool positive) {
  Random random(5);
  const auto draw = [&](Index rows) {
    const ComplexMatrix x = random.gaussian(rows, size);
    return F == kComplex ? x : ComplexMatrix(x.real().cast<Complex>());
  };
  const auto put = [](const ComplexMatrix& from, View<Real, F> to, int lane) {
    for (Index j = 0; j < to.cols; ++j) {
      for (Index i = 0; i < to.rows; ++i) {
        set_lane(to(i, j), lane, from(i, j).real());
        if (F == kComplex) set_lane(to.im()(i, j), lane, from(i, j).imag());
      }
    }
  };
  constexpr int kLast = kProblems<Real> - 1;
  Matrix<Real, F> h(size, size);
  Matrix<Real, F> y(5, size);
  Matrix<Real, F> wanted(5, size);
  for (int lane = 0; lane <= kLast; ++lane) {
    const ComplexMatrix root = draw(2 * size);
    ComplexMatrix gram = root.adjoint() * root;
    if (lane == kLast && !positive) gram(size / 2, size / 2) = 0;
    const ComplexMatrix x = draw(5);
    put(gram, h.view(), lane);
    put(x * gram, y.view(), lane);
    put(x, wanted.view(), lane);
  }
  const Mask<Real> factored = cholesky(h);
  tally.expect(factored.count() == kLast + (positive ? 1 : 0) && factored[kLast] == positive,
               "positive");
  divide(y.view(), h);
  y.all() -= wanted.all();
  for (int lane = 0; lane <= kLast; ++lane) {
    if (factored[lane]) tally.expect(get_lane(y.dot(y), lane) < 1e-22, "solution");
  }
}

// Each form of the step must solve the same equations, here with `lifted` vectors beyond the
// kernels.
void test_steps(Tally& tally, const Dims& dims, Index k, Index l, Index lifted) {
  Random random(3);
  const SearchSettings settings{dims, two_cones(dims.size() - k, dims.size() - l)};
  Iterate<double> iterate(settings);
  std::array<ComplexMatrix, 2> vectors;
  for (const int i : {0, 1}) {
    Kernel<double>& kernel = iterate.kernels[i];
    const Index size = kernel.nullity + lifted;
    const ComplexMatrix x = random.gaussian(dims.size(), dims.size());
    vectors[i] = Spectrum(x + x.adjoint()).lowest_vectors(size);
    kernel.basis.assign(vectors[i]);
    kernel.error.resize(size, size);
    kernel.error.entries() = random.gaussian(size, size).real();
    kernel.error.entries().topRightCorner(kernel.nullity, lifted).setZero();
    kernel.error.entries().bottomLeftCorner(lifted, kernel.nullity).setZero();
  }
  const auto step_of = [&](auto method, bool stored) {
    iterate.rho.all().setZero();
    method.apply({0, 1e-26, 300, stored}, iterate);
    return unpacked(iterate.rho);
  };
  const ComplexMatrix step = step_of(BlockStep<double>(settings), false);
  const ComplexMatrix moved = vectors[1].adjoint() * transposed_b(step, dims) * vectors[1];
  const ComplexMatrix left = moved + unpacked(iterate.kernels[1].error);
  tally.expect(left.topLeftCorner(l, l).norm() < 1e-11, "matrix-free step");
  const bool stored = lifted == 0;
  tally.expect((step_of(BlockStep<double>(settings), stored) - step).norm() < 1e-11, "stored step");
  tally.expect((step_of(BlockStep<float>(settings), stored) - step).norm() < 1e-4,
               "step in single precision");
}

void test_search_and_face(Tally& tally, const Dims& dims, const Cones& cones,
                          Index face_dimension) {
  SearchSettings settings{dims, cones};
  settings.max_iterations = 200;
  settings.floor = 0.02;
  settings.filter = true;
  settings.patience = 20;
  const ComplexMatrix rho = block_search(settings, {}, Random(0)).rho;
  FaceBases bases{dims, cones, {}};
  for (const Cone& cone : cones) {
    Matrix<double> mapped;
    PartialTranspose<double>(dims, cone.transposed).apply(packed(rho), mapped);
    tally.expect(image(unpacked(mapped), cone.rank).size() > 0,
                 "block search at N = " + std::to_string(dims.size()));
    if (face_dimension == 0) continue;
    bases.eigenvectors.push_back(Spectrum(unpacked(mapped)).lowest_vectors(dims.size()));
  }
  if (face_dimension == 0) return;

  Team team(2);  // NOLINT(misc-const-correctness)
  Matrix<double> matrix = face_matrix(FaceOperator(bases));
  const RealVector pivots = cholesky_pivots(matrix, 1e-12);
  tally.expect((pivots.array() <= 1e-12).count() == face_dimension, "face dimension");
  if (cones.size() == 2) {
    tally.expect((least_face_pivots(rho, dims, cones).second > 1e-8) == (face_dimension == 1),
                 "least pivots");
  }
  const FaceProbe probe = probe_face(rho, bases, 1e-14, 5000);
  tally.expect(probe.decided && probe.extremal == (face_dimension == 1), "extremality");
}

void test_lane_search(Tally& tally, const Dims& dims, Index m, Index n) {
  SearchSettings settings{dims, two_cones(m, n)};
  settings.max_iterations = 14;
  settings.floor = 0.02;
  ComplexMatrix states(dims.size(), 3 * dims.size());
  const std::vector<bool> found = LaneSearch(settings, 0, 0, 9, states.data()).run(3);
  const ComplexMatrix rho = states.rightCols(dims.size());
  tally.expect(found[2] && image(rho, m).size() > 0 && image(transposed_b(rho, dims), n).size() > 0,
               "lanes");
}

void test_paper_search(Tally& tally) {
  SearchSettings settings{{2, 4}, two_cones(7, 6)};
  settings.max_iterations = 3000;
  const ComplexMatrix rho = paper_search(settings, {}, Random(0)).rho;
  tally.expect(image(rho, 7).size() > 0 && image(transposed_b(rho, {2, 4}), 6).size() > 0,
               "paper search");
}

void test_local_solvers(Tally& tally) {
  Random random(2);
  const Dims dims{3, 2, 2};
  const ComplexMatrix starts = random.gaussian(11, 7);
  const ComplexVector psi = ProductPoint{dims, random.unit_vector(7)}.normalized().vector();
  const ComplexMatrix well = -psi * psi.adjoint();
  tally.expect(std::abs(minimize_products(well, dims, starts.topRows(1)).values(0) + 1) < 1e-12,
               "minimum");

  const ProductEquations equations{
      {{{}, random.gaussian(2, 12) / 5}, {{0, 2}, random.gaussian(1, 12) / 5}}};
  const ProductResults solved = solve_products(equations, dims, starts, 80);
  for (Index row = 0; row < starts.rows(); ++row) {
    ProductPoint point{dims, solved.points.row(row)};
    const double linear = (equations.blocks[0].second * point.vector()).norm();
    for (const int party : {0, 2}) point.factor(party).imag() *= -1;
    tally.expect(linear + (equations.blocks[1].second * point.vector()).norm() < 1e-13,
                 "product equations");
  }
}

void test_fit(Tally& tally, const std::vector<Dims>& groupings) {
  Random random(2);
  for (const int count : {3, 20}) {  // Confined to the image, and of full rank.
    ComplexMatrix rho = ComplexMatrix::Zero(12, 12);
    std::vector<Index> places(12);
    std::iota(places.begin(), places.end(), 0);
    std::vector<TermGroup> groups;
    const auto add_terms = [&](const Dims& dims, const ComplexMatrix& factors, double sign) {
      for (int t = 0; t < count; ++t) {
        const ComplexVector psi = ProductPoint{dims, factors.row(t)}.vector();
        rho += sign * psi * psi.adjoint();
      }
    };
    for (const Dims& dims : groupings) {
      const ComplexMatrix factors = 0.2 * random.gaussian(count, dims.sum());
      add_terms(dims, factors, 1);
      groups.push_back({dims, places, factors + 1e-3 * random.gaussian(count, dims.sum()), {}});
    }
    const Index nullity = std::max<Index>(0, 12 - (count * static_cast<Index>(groups.size())));
    const ComplexMatrix kernel = Spectrum(rho).lowest_vectors(nullity).adjoint();
    for (TermGroup& group : groups) group.equations = {{{{}, kernel}}};
    const ComplexMatrix root = RealVector::LinSpaced(12, 1, 2).cast<Complex>().asDiagonal();
    Preconditioner preconditioner{groupings[0], {}};
    if (nullity == 0) preconditioner.terms = {{{}, root}, {{1}, root}};
    const FitResult fit = ProductFit(rho, groups, preconditioner).run({});
    for (std::size_t g = 0; g < groups.size(); ++g) add_terms(groupings[g], fit.factors[g], -1);
    tally.expect(rho.norm() < 1e-12, "decomposition");
  }
}

// With one copy the extension is the partial transpose, whose witness is known.
template <class T>
void test_witnesses(Tally& tally) {
  const Dims dims{2, 3};
  const ComplexVector psi = Random(4).unit_vector(6);
  const ComplexMatrix rho = psi * psi.adjoint();
  const Embedding whole{{0, 1, 2, 3, 4, 5}, std::vector<double>(6, 1), 1};
  const ExtensionMaps maps{dims, whole,  {whole, {whole.source, whole.weight, 3}},
                           1,    {1, 1}, {0, 0}};
  const ExtensionResult result = Extension<T>(maps, rho.real() + rho.imag(), {psi}, {}).run({});
  tally.expect(
      result.found_witness && result.witness.cwiseProduct(rho.real() + rho.imag()).sum() < 0,
      "extension");
}

// The error of a linearization falls as the square of the distance.
void test_linearized_negative_part(Tally& tally) {
  using T = float;
  Random random(5);
  const auto hermitian = [&] {
    const ComplexMatrix x = random.gaussian(19, 19);
    return ComplexMatrix(x + x.adjoint());
  };
  const ComplexMatrix before = hermitian();
  const ComplexMatrix after = before + (1e-3 * hermitian());
  const Spectrum spectrum(after);
  const ComplexMatrix vectors = spectrum.lowest_vectors(19);
  const ComplexVector negative = -spectrum.values().cwiseMin(0).cast<Complex>();
  Matrix<T> x;
  Matrix<T> part;
  LinearizedNegativePart<T> linearized;
  x.assign(packed(before));
  linearized.linearize_at(x);
  x.assign(packed(after));
  linearized.compute(x, part);
  const Matrix<double> exact = packed(vectors * negative.asDiagonal() * vectors.adjoint());
  tally.expect((part.entries().cast<double>() - exact.entries()).norm() < 1e-4,
               "linearized negative part");
}

// Two bosonic qubits, one of them transposed, with a congruence of two blocks.
void test_bosonic_map(Tally& tally) {
  const Eigen::Vector4i levels(0, 1, 1, 2);
  Eigen::VectorXi sources(16);
  for (int i = 0; i < 16; ++i) {
    const int row = i % 4;
    const int column = i / 4;
    sources(i) = levels((row / 2 * 2) + (column % 2)) + (3 * levels((column / 2 * 2) + (row % 2)));
  }
  const Eigen::VectorXi own = Eigen::VectorXi::LinSpaced(9, 0, 8);
  const BosonicMap map(
      {3, 3, own, own, RealVector::LinSpaced(9, 1, 2)},
      {3, 4, sources, Eigen::VectorXi::LinSpaced(16, 0, 15), RealVector::Ones(16)},
      {RealMatrix::Constant(1, 1, 2), RealMatrix::Ones(3, 3) + RealMatrix::Identity(3, 3)});
  Random random(6);
  const Matrix<double> x = packed(random.gaussian(3, 3));
  const Matrix<double> y = packed(random.gaussian(4, 4));
  BosonicMap::Workspace work;
  Matrix<double> forward;
  Matrix<double> backward;
  map.apply(x, forward, work);
  map.apply_adjoint(y, backward, work);
  tally.expect(std::abs(forward(0, 0) - (4 * x(0, 0))) < 1e-12, "bosonic map");
  tally.expect(std::abs(forward.dot(y) - backward.dot(x)) < 1e-11, "its adjoint");
}

void test_homotopy(Tally& tally) {
  Random random(3);
  const auto ends_of = [&](const MultilinearSystem& system, EndKind kind,
                           bool single_precision = false) {
    HomotopySettings settings;
    settings.single_precision = single_precision;
    Team team(2);  // NOLINT(misc-const-correctness)
    const EndPoints ends = track_all(system, settings);
    int count = 0;
    for (Index i = 0; i < ends.points.cols(); ++i) {
      if (ends.kinds[i] == kind && system.residual(ends.points.col(i)) < 1e-12) ++count;
    }
    return count;
  };
  std::vector<MultilinearEquation> equations(10, {{0, 1}, {}, {}});
  for (auto& equation : equations) equation.coefficients = random.unit_vector(36);
  tally.expect(ends_of({{6, 6}, equations, random}, kRegular) == 252, "simple roots");
  tally.expect(ends_of({{6, 6}, equations, random}, kRegular, true) == 252, "single precision");
  equations.assign(5, {{0, 1, 2, 3}, {}, {}});
  for (auto& equation : equations) equation.coefficients = random.unit_vector(24);
  tally.expect(ends_of({{2, 3, 2, 2}, equations, random}, kRegular) == 60, "four groups");

  // x0 y0 = 0 and x0 y1 + x1 y0 = 0 have one double root.
  equations.assign(2, {{0, 1}, ComplexVector::Zero(4), {}});
  equations[0].coefficients(0) = equations[1].coefficients(1) = equations[1].coefficients(2) = 1;
  tally.expect(ends_of({{2, 2}, equations, random}, kSingular) == 2, "double root");
  tally.expect(ends_of({{2, 2}, equations, random}, kRegular, true) == 0, "is not simple");
}

// Whether a loop ends in a runtime_error, although each item goes on for ever after `first`.
template <class First>
bool is_stopped(const First& first) {
  try {
    parallel_for(2, [&](Index) {
      first();
      while (true) checkpoint();
    });
  } catch (const std::runtime_error&) {
    return true;
  }
  return false;
}

void test_interruption(Tally& tally) {
  Team team(2, [] { throw std::runtime_error("stop"); });  // NOLINT(misc-const-correctness)
  tally.expect(is_stopped([] {}), "interruption");
}

void test_failing_worker(Tally& tally) {
  Team team(2);  // NOLINT(misc-const-correctness)
  const std::thread::id owner = std::this_thread::get_id();
  const auto fail_on_worker = [&] {
    if (std::this_thread::get_id() != owner) throw std::runtime_error("failure");
  };
  tally.expect(is_stopped(fail_on_worker), "failing worker");
}

}  // namespace
}  // namespace pptcore

int main() {  // NOLINT(bugprone-exception-escape): an exception is to fail the run.
  using pptcore::two_cones;
  pptcore::Tally tally;
  pptcore::test_products(tally);
  for (const bool positive : {true, false}) {
    using pptcore::kComplex, pptcore::kReal, pptcore::Lanes;
    pptcore::test_cholesky<double, kReal>(tally, 35, positive);
    pptcore::test_cholesky<double, kComplex>(tally, 35, positive);
    pptcore::test_cholesky<Lanes<double>, kReal>(tally, 11, positive);
    pptcore::test_cholesky<Lanes<double>, kComplex>(tally, 19, positive);
  }
  pptcore::test_steps(tally, {2, 2}, 1, 1, 0);
  pptcore::test_steps(tally, {3, 4}, 4, 3, 0);
  pptcore::test_steps(tally, {3, 4}, 4, 3, 2);
  pptcore::test_steps(tally, {7, 3}, 2, 17, 0);
  pptcore::test_search_and_face(tally, {2, 2}, two_cones(4, 3), 9);
  pptcore::test_search_and_face(tally, {3, 3}, two_cones(4, 4), 1);
  pptcore::test_search_and_face(tally, {4, 4}, two_cones(15, 7), 18);
  pptcore::test_search_and_face(tally, {5, 4}, two_cones(17, 12), 33);
  pptcore::test_search_and_face(tally, {9, 10}, two_cones(40, 62), 0);
  pptcore::test_search_and_face(tally, {2, 2, 2}, {{{}, 6}, {{0}, 8}, {{1}, 7}, {{2}, 7}}, 6);
  pptcore::test_search_and_face(tally, {2, 3, 2}, {{{}, 9}, {{0}, 8}, {{1}, 10}, {{2}, 9}}, 1);
  pptcore::test_lane_search(tally, {3, 2}, 5, 6);
  pptcore::test_lane_search(tally, {3, 3}, 7, 6);
  pptcore::test_paper_search(tally);
  pptcore::test_local_solvers(tally);
  pptcore::test_fit(tally, {{3, 2, 2}});
  pptcore::test_fit(tally, {{3, 4}, {6, 2}});
  pptcore::test_witnesses<float>(tally);
  pptcore::test_witnesses<double>(tally);
  pptcore::test_linearized_negative_part(tally);
  pptcore::test_bosonic_map(tally);
  pptcore::test_homotopy(tally);
  pptcore::test_interruption(tally);
  pptcore::test_failing_worker(tally);
  std::cout << tally.passed << " passed, " << tally.failed << " failed\n";
  return tally.failed == 0 ? 0 : 1;
}

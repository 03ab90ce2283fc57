// Microbenchmarks of the core. An argument is N or, where there are two parties, N_A = N_B.
#include <benchmark/benchmark.h>

#include <array>
#include <cstddef>
#include <numeric>
#include <vector>

#include "linalg/pivoted_cholesky.hpp"
#include "products/homotopy.hpp"
#include "products/product_minimum.hpp"
#include "search/block_search.hpp"
#include "search/paper_search.hpp"
#include "separability/term_tangents.hpp"

namespace pptcore {
namespace {

ComplexMatrix hermitian(Index size) {
  const ComplexMatrix matrix = Random(1).gaussian(size, size);
  return (matrix + matrix.adjoint()).normalized();
}

// Each multiplication comes with an addition.
void count_flops(benchmark::State& state, Index multiplications) {
  state.counters["FLOP/s"] = {2 * static_cast<double>(multiplications),
                              benchmark::Counter::kIsIterationInvariantRate};
}

// The machine's peak: independent multiply-adds in registers, and nothing else.
template <class T>
void peak(benchmark::State& state) {
  constexpr int kSums = 12;
  constexpr int kRounds = 10'000;
  T half = 0.5;
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(half);
    const Lanes<T> factor = half;
    std::array<Lanes<T>, kSums> sums;
#pragma GCC unroll 12
    for (int i = 0; i < kSums; ++i) sums[i] = half * static_cast<T>(i);
    for (int round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
      for (Lanes<T>& sum : sums) sum.add_product(factor, factor);
    }
    T total = 0;
#pragma GCC unroll 12
    for (const Lanes<T>& sum : sums) total += sum.sum();
    benchmark::DoNotOptimize(total);
  }
  count_flops(state, Lanes<T>::kCount * kSums * kRounds);
}

template <class T>
void product(benchmark::State& state) {
  const Index size = state.range(0);
  Matrix<T> a(size, size);
  a.entries() = hermitian(size).real().cast<T>();
  const Matrix<T> b = a;
  Matrix<T> c(size, size);
  while (state.KeepRunning()) {
    multiply(c.view(), a, b);
    benchmark::ClobberMemory();
  }
  count_flops(state, size * size * size);
}

void eigen_product(benchmark::State& state) {
  const Index size = state.range(0);
  const RealMatrix a = hermitian(size).real();
  const RealMatrix b = a.transpose();
  RealMatrix c;
  while (state.KeepRunning()) {
    c.noalias() = a * b;
    benchmark::ClobberMemory();
  }
  count_flops(state, size * size * size);
}

// All eigenvalues, and the eigenvectors of a kernel of the usual size.
void eigendecomposition(benchmark::State& state) {
  const ComplexMatrix matrix = hermitian(state.range(0));
  while (state.KeepRunning()) {
    benchmark::DoNotOptimize(Spectrum(matrix).lowest_vectors(matrix.rows() / 3));
  }
}

// With kernels of the usual size.
SearchSettings usual_search(const Dims& dims) {
  const Index rank = dims.size() - (dims.size() / 3);
  return {dims, {{{}, rank}, {{1}, rank}}};
}

// A random start of the block method.
Iterate<double> random_start(const Dims& dims) {
  Iterate<double> iterate(usual_search(dims));
  Random random(1);
  iterate.draw_kernels(random, 0);
  iterate.complete_start();
  for (const int side : {0, 1}) {
    iterate.deflate(side);
    iterate.update_kernel(side);
  }
  return iterate;
}

// What the block method does in place of an eigendecomposition.
void kernel_update(benchmark::State& state) {
  Iterate<double> iterate = random_start({state.range(0) / 2, 2});
  while (state.KeepRunning()) {
    iterate.deflate(0);
    benchmark::DoNotOptimize(iterate.above_half_floor(0) & iterate.update_kernel(0));
  }
  const Index size = state.range(0);
  const Index k = iterate.kernels[0].nullity;
  count_flops(state, size * ((4 * size * size / 3) + (8 * size * k) + (10 * k * k)));
}

// The rank of a real matrix from its pivots, and from its eigenvalues.
template <bool Pivots>
void rank(benchmark::State& state) {
  Matrix<double> matrix(state.range(0), state.range(0));
  matrix.entries() = hermitian(matrix.rows()).real();
  matrix.add_to_diagonal(1);
  while (state.KeepRunning()) {
    Matrix<double> copy = matrix;
    benchmark::DoNotOptimize(Pivots ? cholesky_pivots(copy, 0)
                                    : copy.entries().selfadjointView<Eigen::Lower>().eigenvalues());
  }
}

void jacobian_assembly(benchmark::State& state) {
  const Dims dims{state.range(0), state.range(0)};
  Matrix<double> gram;
  EigenvalueJacobian jacobian(dims, usual_search(dims).cones);
  jacobian.decompose(packed(hermitian(dims.size())));
  while (state.KeepRunning()) {
    jacobian.assemble();
    jacobian.gram(gram);
  }
}

// A step of the block method, with up to eight of CG.
template <bool Stored>
void block_step(benchmark::State& state) {
  const Dims dims{state.range(0), state.range(0)};
  Iterate<double> iterate = random_start(dims);
  BlockStep<float> step(usual_search(dims));
  Index steps = 0;
  while (state.KeepRunning()) steps = step.apply({1e-3, 0, 8, Stored}, iterate);
  const Index k = iterate.kernels[0].nullity;
  if (!Stored)
    count_flops(state, ((4 * steps) + 5) * dims.size() * k * ((2 * dims.size()) + (4 * k)));
}

// One CG step of the fit, with the usual number of terms.
void fit_step(benchmark::State& state) {
  const Dims dims{state.range(0), state.range(0)};
  const Index terms = 3 * dims.size() * dims.size() / ((8 * dims[0]) - 6);
  Matrix<double> factors(terms, 4 * dims[0]);
  Matrix<double> norms(terms, 1);
  factors.entries() = Random(4).gaussian(terms, factors.cols()).real();
  norms.entries().setOnes();
  std::vector<Index> places(dims.size());
  std::iota(places.begin(), places.end(), 0);
  TermTangents<float> tangents(dims, places);
  tangents.assign(factors, norms);
  Matrix<float> y(dims.size(), dims.size());
  y.entries() = hermitian(dims.size()).real().cast<float>();
  Matrix<float> step;
  Matrix<float> image;
  while (state.KeepRunning()) {
    tangents.backward(y, step);
    tangents.forward(step, image);
  }
  count_flops(state, 6 * terms * dims.size() * dims.size());
}

void double_eigenvalue(benchmark::State& state) {
  const Index side = state.range(0);
  const ComplexMatrix matrix = hermitian(side * side);
  Random random(2);
  while (state.KeepRunning()) {
    const ComplexMatrix start = random.unit_vector(2 * side).transpose();
    benchmark::DoNotOptimize(minimize_products(matrix, {side, side}, start));
  }
}

void path_tracking(benchmark::State& state) {
  const Index side = state.range(0);
  Random random(3);
  std::vector<MultilinearEquation> equations((2 * side) - 2, {{0, 1}, {}, {}});
  for (auto& equation : equations) equation.coefficients = random.unit_vector(side * side);
  const MultilinearSystem system({side, side}, equations, random);
  HomotopySettings settings;
  settings.single_precision = true;
  std::size_t paths = 0;
  while (state.KeepRunning()) paths += track_all(system, settings).kinds.size();
  state.counters["paths/s"] = {static_cast<double>(paths), benchmark::Counter::kIsRate};
}

void sizes(benchmark::internal::Benchmark* run) {
  run->Arg(16)->Arg(36)->Arg(100)->Arg(400)->Unit(benchmark::kMicrosecond);
}

void sides(benchmark::internal::Benchmark* run) {
  run->Arg(3)->Arg(4)->Arg(6)->Unit(benchmark::kMicrosecond);
}

// NOLINTBEGIN
BENCHMARK(peak<double>);
BENCHMARK(peak<float>);
BENCHMARK(product<double>)->Apply(sizes);
BENCHMARK(product<float>)->Apply(sizes);
BENCHMARK(eigen_product)->Apply(sizes);
BENCHMARK(eigendecomposition)->Apply(sizes)->UseRealTime();
BENCHMARK(kernel_update)->Apply(sizes);
BENCHMARK(rank<true>)->Apply(sizes);
BENCHMARK(rank<false>)->Apply(sizes);
BENCHMARK(jacobian_assembly)->Apply(sides);
BENCHMARK(block_step<true>)->Arg(3)->Arg(4)->Unit(benchmark::kMicrosecond);
BENCHMARK(block_step<false>)->Apply(sides)->Arg(10)->Arg(20);
BENCHMARK(fit_step)->Apply(sides)->Arg(10)->Arg(20);
BENCHMARK(double_eigenvalue)->Apply(sides);
BENCHMARK(path_tracking)->Apply(sides);
// NOLINTEND

}  // namespace
}  // namespace pptcore

// Microbenchmarks of the core's kernels. An argument is N or, where there are two parties, N_A =
// N_B.
#include <benchmark/benchmark.h>

#include <cstddef>
#include <vector>

#include "products/homotopy.hpp"
#include "products/product_minimum.hpp"
#include "search/block_search.hpp"
#include "search/paper_search.hpp"

namespace pptcore {
namespace {

ComplexMatrix hermitian(Index size) {
  const ComplexMatrix matrix = Random(1).gaussian(size, size);
  return (matrix + matrix.adjoint()).normalized();
}

void count_flops(benchmark::State& state) {
  const auto n = static_cast<double>(state.range(0));
  state.counters["FLOP/s"] = {2 * n * n * n, benchmark::Counter::kIsIterationInvariantRate};
}

template <class T>
void panel_product(benchmark::State& state) {
  const Index size = state.range(0);
  Panel<T> a(size, size);
  a.matrix() = hermitian(size).real().cast<T>();
  const Panel<T> b = a;
  Panel<T> c;
  while (state.KeepRunning()) {
    multiply(c, a, b.entries(), size);
    benchmark::ClobberMemory();
  }
  count_flops(state);
}

void eigen_product(benchmark::State& state) {
  const RealMatrix a = hermitian(state.range(0)).real();
  const RealMatrix b = a.transpose();
  RealMatrix c;
  while (state.KeepRunning()) {
    c.noalias() = a * b;
    benchmark::ClobberMemory();
  }
  count_flops(state);
}

// All eigenvalues, and the eigenvectors of a kernel of the usual size.
void eigendecomposition(benchmark::State& state) {
  const ComplexMatrix matrix = hermitian(state.range(0));
  Monitor monitor;
  Spectrum spectrum;
  while (state.KeepRunning()) {
    spectrum.compute(matrix, monitor);
    benchmark::DoNotOptimize(spectrum.lowest_vectors(matrix.rows() / 3));
  }
}

// What the block method does in place of that.
void kernel_tracking(benchmark::State& state) {
  const Index size = state.range(0);
  Panel<double> x;
  ComplexMatrix matrix = hermitian(size);
  matrix.diagonal().array() += 1;
  pack(matrix, x);
  Monitor monitor;
  KernelTracker tracker(size, size - (size / 3), 0.02);
  while (state.KeepRunning()) tracker.update(x, true, monitor);
}

void jacobian_assembly(benchmark::State& state) {
  const Dims dims{state.range(0), state.range(0)};
  const Index rank = 2 * dims.size() / 3;
  Panel<double> x;
  Panel<double> gram;
  pack(hermitian(dims.size()), x);
  Monitor monitor;
  EigenvalueJacobian jacobian(dims, rank, rank);
  jacobian.decompose(x, monitor);
  while (state.KeepRunning()) {
    jacobian.assemble();
    jacobian.gram(gram);
  }
}

// Ten CG steps of the block method.
void cg_solve(benchmark::State& state) {
  const Dims dims{state.range(0), state.range(0)};
  Panel<double> x;
  pack(hermitian(dims.size()), x);
  Monitor monitor;
  KernelTracker side(dims.size(), 2 * dims.size() / 3, 0);
  side.update(x, true, monitor);
  const BlockEquations equations{side.basis(), side.error(), side.nullity()};
  BlockStep<float> step(dims);
  while (state.KeepRunning()) step.apply(equations, equations, {1e-3, 0, 10}, x, monitor);
}

void double_eigenvalue(benchmark::State& state) {
  const Index side = state.range(0);
  const ComplexMatrix matrix = hermitian(side * side);
  Random random(2);
  Monitor monitor;
  while (state.KeepRunning()) {
    const ProductPoint start{random.unit_vector(side), random.unit_vector(side)};
    benchmark::DoNotOptimize(minimize_product(matrix, start, {}, monitor));
  }
}

void path_tracking(benchmark::State& state) {
  const Index side = state.range(0);
  Random random(3);
  std::vector<BilinearEquation> equations((2 * side) - 2, {0, 1, {}, {}, {}});
  for (auto& equation : equations) equation.matrix = random.gaussian(side, side).normalized();
  const BilinearSystem system({side, side}, equations, random);
  Monitor monitor;
  HomotopyOptions options;
  options.hasty = true;
  std::size_t paths = 0;
  while (state.KeepRunning()) paths += track_all(system, options, monitor).kinds.size();
  state.counters["paths/s"] = {static_cast<double>(paths), benchmark::Counter::kIsRate};
}

void sizes(benchmark::internal::Benchmark* run) {
  run->Arg(16)->Arg(36)->Arg(100)->Arg(400)->Unit(benchmark::kMicrosecond);
}

void sides(benchmark::internal::Benchmark* run) {
  run->Arg(3)->Arg(4)->Arg(6)->Unit(benchmark::kMicrosecond);
}

// NOLINTBEGIN
BENCHMARK(panel_product<double>)->Apply(sizes);
BENCHMARK(panel_product<float>)->Apply(sizes);
BENCHMARK(eigen_product)->Apply(sizes);
BENCHMARK(eigendecomposition)->Apply(sizes)->UseRealTime();
BENCHMARK(kernel_tracking)->Apply(sizes);
BENCHMARK(jacobian_assembly)->Apply(sides);
BENCHMARK(cg_solve)->Apply(sides)->Arg(20);
BENCHMARK(double_eigenvalue)->Apply(sides);
BENCHMARK(path_tracking)->Apply(sides);
// NOLINTEND

}  // namespace
}  // namespace pptcore

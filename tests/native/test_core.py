"""The compiled core: its derivatives, its builds, and stopping it."""

import math
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
import time
from functools import reduce
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pptcore._native import available, core

CASE = st.tuples(st.integers(2, 4), st.integers(2, 4)), st.integers(0, 1000)


def derivative(function, step=1e-6):
    return (function(step) - function(-step)) / (2 * step)


def vector(factors, dims):
    return reduce(np.kron, np.split(factors, np.cumsum(dims)[:-1]))


ANY_PARTIES = st.lists(st.integers(2, 3), min_size=2, max_size=4).map(tuple), CASE[1]


@given(*ANY_PARTIES)
def test_eigenvalue_jacobian(dims, seed):
    rng, size = np.random.default_rng(seed), math.prod(dims)
    cones = [(side, size - 2 - i % 2, None) for i, side in enumerate(plain.cuts(dims))]
    rho, direction = plain.hermitian(rng, size), plain.hermitian(rng, size)
    weights = rng.random(5 * len(cones) // 2)

    def total(t):
        spectra = map(np.linalg.eigvalsh, plain.transposes(rho + t * direction, dims))
        return weights @ np.hstack(
            [x[:-rank] for x, (_, rank, _) in zip(spectra, cones, strict=True)]
        )

    gradient = core.eigenvalue_gradient(rho, dims, cones, weights)
    assert np.vdot(gradient, direction).real == pytest.approx(derivative(total), abs=1e-6)


@given(*CASE)
def test_block_jacobian(dims, seed):
    rng, size = np.random.default_rng(seed), dims[0] * dims[1]
    kernel, direction = plain.unitary(rng, size)[:, :3], plain.hermitian(rng, size)
    rho = np.eye(size) - kernel @ kernel.conj().T

    def block(t):
        values, vectors = np.linalg.eigh(rho + t * direction)
        inside = kernel.conj().T @ vectors[:, :3]
        return (inside * values[:3]) @ inside.conj().T

    np.testing.assert_allclose(
        core.block_derivative(kernel, direction), derivative(block), atol=1e-6
    )


@given(*ANY_PARTIES)
def test_product_jacobians(dims, seed):
    rng, size = np.random.default_rng(seed), math.prod(dims)
    factors, step = plain.gaussian(rng, 2, sum(dims))
    rows, conjugated = plain.gaussian(rng, 2, size), plain.gaussian(rng, 3, size)

    def residual(t):
        x = factors + t * step
        one = rows @ vector(x, dims)
        other = conjugated @ vector(np.r_[x[: dims[0]], x[dims[0] :].conj()], dims)
        return np.r_[one, other].view(float)

    equations = core.ProductEquations(blocks=[((), rows), (range(1, len(dims)), conjugated)])
    jacobian = core.equations_jacobian(equations, dims, factors)
    np.testing.assert_allclose(
        jacobian @ np.r_[step.real, step.imag], derivative(residual), atol=1e-6
    )


@given(*ANY_PARTIES, st.sampled_from([1, 7, 19]))
def test_the_derivative_of_a_mixture_and_its_adjoint(dims, seed, terms):
    rng = np.random.default_rng(seed)
    factors, step = rng.normal(size=(2, terms, 2 * sum(dims)))
    y = plain.hermitian(rng, math.prod(dims))

    def mixture(t):
        real, imaginary = np.hsplit(factors + t * step, 2)
        vectors = np.array([vector(row, dims) for row in real + 1j * imaginary])
        return vectors.T @ vectors.conj()

    change, back = core.term_derivatives(factors, dims, step, y)
    np.testing.assert_allclose(change, derivative(mixture), rtol=1e-7, atol=1e-5)
    assert 2 * np.sum(back * step) == pytest.approx(np.vdot(y, change).real)


@given(*ANY_PARTIES)
def test_product_hessian(dims, seed):
    rng = np.random.default_rng(seed)
    matrix = plain.hermitian(rng, math.prod(dims))
    factors, step = np.hstack([plain.unitary(rng, n)[:2] for n in dims])

    def value(t):
        x = vector(factors + t * step, dims)
        return (np.vdot(x, matrix @ x) / np.vdot(x, x)).real

    curvature = (value(1e-4) - 2 * value(0) + value(-1e-4)) / 1e-8
    real = np.r_[step.real, step.imag]
    hessian = core.product_hessian(matrix, dims, factors)
    assert 2 * real @ hessian @ real == pytest.approx(curvature, abs=1e-4)


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.parametrize("variant", available())
def test_each_build_passes_the_numerical_tests(variant):
    assert f"({variant})" in python("-m", "pptcore", "--version", PPTCORE_SIMD=variant).stdout
    if f"._{variant}" in core.__name__:
        return  # The rest of this run tests it.
    files = [plain.ROOT / "tests" / name for name in ("search", "test_face.py", "products")]
    files += [f"{plain.ROOT}/tests/separability/test_separability.py::test_known_states"]
    run = python("-m", "pytest", "-q", "-p", "no:cacheprovider", *files, PPTCORE_SIMD=variant)
    assert run.returncode == 0, run.stdout


def test_a_portable_install_has_every_build():
    if not os.environ.get("PPTCORE_PORTABLE") or platform.machine() != "x86_64":
        pytest.skip("only this machine's build was asked for")
    for name in ("baseline", "avx2", "avx512"):
        assert find_spec(f"pptcore._native._{name}")


def test_builds_keep_their_code_to_themselves():
    modules = {name: import_module(f"pptcore._native._{name}") for name in available()}
    widths = [module.register_bytes() for module in modules.values()]
    assert widths == sorted(set(widths), reverse=True)
    if sys.platform == "linux" and shutil.which("nm"):
        for name, module in modules.items():
            listing = subprocess.check_output(["nm", "-D", "--defined-only", module.__file__])
            assert listing.decode().split()[2::3] == [f"PyInit__{name}"]


def test_an_unknown_build_is_refused():
    refusal = python("-c", "import pptcore", PPTCORE_SIMD="mmx").stderr.splitlines()[-1]
    assert available()[0] in refusal


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize(
    "call",
    [
        "p.search((30, 30), (300, 300))",
        "p.search((12, 12), (50, 50), method='paper')",
        "p.product_vectors(np.random.normal(size=(121, 101)), max_paths=10**7)",
        "p.minimize_product(np.diag(np.random.random(400)), restarts=10**5)",
    ],
)
def test_ctrl_c_stops_the_core(call):
    """Each call would take minutes."""
    code = f"import numpy as np, pptcore as p; print(flush=True); {call}"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], text=True, **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=30)[1]
        finally:
            process.kill()


def test_an_unknown_build_is_one_line_from_the_command():
    run = python("-m", "pptcore", "search", "3x3", "4,4", PPTCORE_SIMD="mmx")
    [message] = run.stderr.splitlines()
    assert (run.returncode, available()[0] in message) == (2, True)


@pytest.mark.parametrize(
    "call",
    ["p.search((20, 20), (200, 200))", "p.minimize_product(np.diag(range(100)), restarts=99)"],
)
def test_a_daemon_thread_in_the_core_lets_the_interpreter_exit(call):
    code = f"""
import threading, time, numpy as np, pptcore as p
def work():
    while True: {call}
class Slow:
    def __del__(self, clock=time.monotonic):  # So late, some Pythons neither sleep nor take locks.
        end = clock() + 0.3
        while clock() < end: pass
np.lingering = Slow()
threading.Thread(target=work, daemon=True).start()
time.sleep(0.3)
"""
    run = python("-c", code)
    assert (run.returncode, run.stderr) == (0, "")


@given(*ANY_PARTIES, st.integers(0, 9))
def test_a_start_reaches_the_same_point_in_any_company(dims, seed, count):
    """From no equation to more than there are unknowns."""
    rng = np.random.default_rng(seed)
    rows, starts = plain.gaussian(rng, count, math.prod(dims)), plain.gaussian(rng, 21, sum(dims))

    def solved(starts, threads):
        equations = core.ProductEquations(blocks=[((), rows)])
        return core.solve_products(
            equations, dims, starts, max_iterations=80, threads=threads, poll=lambda: None
        )

    together = solved(starts, 2)
    np.testing.assert_array_equal(solved(starts[::-3], 1).points, together.points[::-3])
    vectors = np.array([vector(each, dims) for each in together.points])
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 1)
    residuals = np.linalg.norm(vectors @ rows.T, axis=1)
    np.testing.assert_allclose(together.values, residuals, atol=1e-13)
    if count < sum(dims) - len(dims):
        assert np.median(residuals) < 1e-13


@pytest.mark.skipif(not sysconfig.get_config_var("Py_GIL_DISABLED"), reason="Python has a GIL")
def test_the_core_leaves_the_gil_off(monkeypatch):
    monkeypatch.delenv("PYTHON_GIL", raising=False)
    code = "import sys, pptcore; pptcore.survey((2, 2), seed=1); print(sys._is_gil_enabled())"
    run = python("-c", code)
    assert (run.returncode, run.stdout.strip()) == (0, "False")

"""Soundness. Every condition of the checker has a forgery here that it alone stops."""

import ast
import copy
import functools
import hashlib
import json
import re
import subprocess
import sys
from fractions import Fraction
from itertools import combinations_with_replacement
from unittest.mock import Mock

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain import noisy

from pptcore import InputError, hlvc_state, prove, robustness, search, states, verify
from pptcore._proofs import Draft, checker, checker_script, exact, prove_bracket, verdicts
from pptcore._proofs.existence import exists_claim
from pptcore._proofs.parts import Part
from pptcore._separability import criteria
from pptcore._state import InputMatrix, State

EXAMPLES = plain.ROOT / "docs" / "certificates"


QUBITS = (2, 2, 2)


def check(data):
    return checker.examine(data)[0]["claims"]


def bracket(rho, dims):
    state = State(rho, dims)
    return prove_bracket(Draft(InputMatrix(rho), state), state, robustness(rho, dims))


def products_with_a_common_factor():
    """|00>, |01> and |22> as three parts. Their span holds infinitely many product vectors."""
    rho, basis = np.diag([1, 1, 0, 0, 0, 0, 0, 0, 1 + 0j]) / 3, checker.identity(3)
    draft, third = Draft(InputMatrix(rho), State(rho, (3, 3))), checker.identity(1) / 3
    pairs = [(basis.column(i), basis.column(j)) for i, j in [(0, 0), (0, 1), (2, 2)]]
    parts = [Part(third, pair, (1, 1), {"step": [0, 1]}) for pair in pairs]
    draft.keep("exists", exists_claim(parts, State(rho, (3, 3)), draft.given, 5)[0])
    return draft.certificate()


SOURCES = {
    "extension": lambda: prove(noisy(states.horodecki_2x4(0.25), 0.98), (2, 4)),
    "realigned": lambda: prove(noisy(states.tiles(), 0.95)),
    "inside": lambda: prove(states.werner(3, 0.3)),
    "near": lambda: prove(plain.mixture(np.random.default_rng(0), (2, 3), 2), (2, 3)),
    "generic": lambda: prove(search((2, 4), (6, 6), seed=1)),
    "extremal": lambda: prove(search((2, 4), (5, 5), seed=1)),
    "symmetric": lambda: prove(search((3, 3), (4, 4), seed=1, extremal=True)),
    "tiles": lambda: prove(states.tiles()),
    "sum": lambda: prove(hlvc_state((3, 4), seed=1), (3, 4)),
    "special face": lambda: prove(states.horodecki_3x3(0.6)),
    "four products": lambda: prove(plain.mixture(np.random.default_rng(0), (2, 3), 4), (2, 3)),
    "common factor": products_with_a_common_factor,
    "bracket": lambda: bracket(states.isotropic(2, 1), (2, 2)),
    "three": lambda: prove(search(QUBITS, (6, 6, 7, 8), seed=1)),
    "three, inside": lambda: prove(noisy(states.ghz(3), 0.19), QUBITS),
    "three, extension": lambda: prove(noisy(states.shifts(), 0.85), QUBITS),
    "genuine": lambda: prove(noisy(states.w(3), 0.5), QUBITS, genuine=True),
    "biseparable": lambda: prove(noisy(states.ghz(3), 0.4), QUBITS, genuine=True),
}


@functools.cache
def _genuine(name):
    if name != "products":
        return json.loads(SOURCES[name]()._json)
    rho, rng = states.quad_res(3), np.random.default_rng(0)
    argument = criteria.unextendible_kernel(State(rho, (3, 3)), rng).proof
    head = {key: _genuine("tiles")[key] for key in ("format", "version", "dims")}
    proof = verdicts.entangled_claim(argument, rho, (3, 3))
    return head | {"state": exact.as_json(exact.exactly(rho)), "entangled": proof}


def genuine(name):
    return copy.deepcopy(_genuine(name))


def changed(name, changes):
    """Each change is a path of keys, and the new value or a function of the old one."""
    data = genuine(name)
    for path, new in changes.items():
        *keys, last = (int(key) if key.isdigit() else key for key in path.split())
        place = functools.reduce(lambda x, key: x[key], keys, data)
        if new is GONE:
            del place[last]
        else:
            place[last] = new(place[last]) if callable(new) else new
    return data


def matrix(data):
    return checker.Matrix(data["re"], data.get("im"), data["over"])


def times(factor):
    return lambda pair: list((Fraction(*pair) * Fraction(factor)).as_integer_ratio())


def shifted(by):
    return lambda data: exact.as_json(matrix(data) + Fraction(by))


def scaled(factor):
    return lambda data: exact.as_json(matrix(data) * Fraction(factor))


def nudged(data):
    """Still Hermitian, and all but the same, yet of no special rank or symmetry."""
    nudge = exact.rounded_hermitian(
        1e-19 * plain.hermitian(np.random.default_rng(0), len(data["re"]))
    )
    return exact.as_json(matrix(data) + nudge)


def with_columns(*chosen):
    return lambda data: exact.as_json(matrix(data).submatrix(range(len(data["re"])), chosen))


def roots(name, *chosen):
    return {f"exists {name} {side}": with_columns(*chosen) for side in "ab"}


W, PART = "entangled witness", "exists parts 0"
PARTS = {"exists image": {"kind": "parts"}}
FORGERIES = {
    "lemma 4: a dual is not positive": ("extension", {f"{W} duals 0 matrix": shifted(-1)}),
    "lemma 4: the remainder is not positive": ("extension", {f"{W} matrix": shifted(-0.1)}),
    "lemma 5: the realigned matrix has too large a norm": (
        "realigned",
        {f"{W} matrix": scaled(1.1), "entangled distance": [0, 1]},
    ),
    "lemma 5: the bound is too low": ("realigned", {f"{W} bound": times(0.99)}),
    "lemma 6: some factors are too near to being dependent": (
        "products",
        {f"{W} least_b": times(1.2)},
    ),
    "lemma 7: the witness is not negative enough": (
        "extension",
        {"entangled distance": times(1.2)},
    ),
    "lemma 9: the remainder is outside the separable ball": (
        "inside",
        {"separable a": scaled(1 + 1e-7)},
    ),
    "lemma 10: the mixture is too far": ("near", {"separable distance": times(0.8)}),
    "lemma 11: an eigenvalue is below its stated bound": (
        "generic",
        {"exists frames 1 least": times(1.3)},
    ),
    "lemma 11: an eigenvalue could vanish within the radius": (
        "generic",
        {"exists local 0 least": [1, 10**20]},
    ),
    "lemma 12: a rank is higher than stated": ("generic", {f"{PART} step": [0, 1]}),
    "lemma 14: the part is not symmetric": ("symmetric", {f"{PART} matrix": nudged}),
    "lemma 14: the derivative has a singular value below its bound": (
        "generic",
        {f"{PART} slope": times(1.3)},
    ),
    "lemma 14: the rank conditions may have no solution so near": (
        "generic",
        {f"{PART} step": times(0.001)},
    ),
    "lemma 15: the radius is too small": ("generic", {"exists radius": times(0.8)}),
    "lemma 16: the ranks do not add up": (
        "inside",
        {"exists frames 1 rank": 8, "exists face": [1, 81]},
    ),
    "lemma 17: a local rank may be higher than stated": ("generic", {"exists local 1 rank": 3}),
    "lemma 20: the constraints are less independent than stated": (
        "generic",
        {"exists slope": times(1.3)},
    ),
    "lemma 20: the constraints could turn dependent within the radius": (
        "generic",
        {"exists slope": [1, 10**15]},
    ),
    "lemma 18: the face may be smaller than stated": ("generic", {"exists face": [9, 9]}),
    "lemma 20: the face may be larger than stated": ("generic", {"exists face": [7, 7]}),
    "lemma 21: a separable state may be within the distance": (
        "extremal",
        {"exists distance": times(3)},
    ),
    "lemma 27: a part is not exact": (
        "inside",
        {
            f"{PART} step": [1, 10**9],
            f"{PART} slope": [1, 1],
            f"{PART} symmetric": 0,
            "exists radius": [1, 10**6],
            "exists spans": [exact.as_json(checker.identity(9)), None],
        },
    ),
    "lemma 27: a basis is dependent": ("special face", {"exists spans 0": with_columns(0, 0)}),
    "lemma 27: a vector is outside the image": (
        "special face",
        {"exists spans 1 re 1 0": lambda x: x + 1, "exists face": [1, 10]},
    ),
    "lemma 27: a vector is outside the kernel": (
        "special face",
        {"exists spans 0 re 1 0": lambda x: x + 1, "exists face": [1, 10]},
    ),
    "lemma 27: the face is smaller than stated": ("special face", {"exists face": [11, 11]}),
    "lemma 29: a product vector may lie in the subspace": (
        "tiles",
        {"exists kernel": {"kind": "none", "copies": [1, 3]}},
    ),
    "lemma 30: a factor is longer than 1": ("tiles", {"exists kernel a": scaled(1.01)}),
    "lemma 30: the derivative has a singular value below its bound": (
        "tiles",
        {"exists kernel slope": times(1.5)},
    ),
    "lemma 30: the equations may have no solution so near": (
        "tiles",
        {"exists kernel a re 0 0": lambda x: x - x // 3, "exists kernel step": times(1e-4)},
    ),
    "lemma 31: the product vectors may not span the subspace": (
        "generic",
        roots("image", 0, 1, 2, 3, 4, 4),
    ),
    "lemma 31: the number of product vectors is not the degree": (
        "tiles",
        roots("kernel", 0, 1, 2, 3, 4, 5, 5),
    ),
    "lemma 31: two product vectors may be the same": ("tiles", roots("kernel", 0, 1, 2, 3, 4, 4)),
    "lemma 32: a part is not a product vector": ("tiles", PARTS),
    "lemma 32: the parts are too many": ("four products", PARTS),
    "lemma 32: factors are dependent": ("common factor", PARTS),
    "it has claims that its version lacks": ("tiles", {"version": 1}),
    "the trace is not positive": ("inside", {"state": scaled(-1)}),
    "a matrix is not Hermitian": ("extension", {f"{W} duals 0 matrix re 0 1": lambda x: x + 1}),
    "a matrix has a key other than over, re and im": ("near", {"state imag": [[0]]}),
    "it is malformed: an integer is needed": ("inside", {"dims": [3.0, 3]}),
    "an integer is out of range": ("inside", {"genuine": 2}),
    "it is not a pptcore certificate": ("inside", {"format": "other"}),
    "its format needs a newer checker": ("inside", {"version": 3}),
}
BLAMED = {
    "lemma 4: a dual is not positive": "entangled.witness.duals[0].matrix",
    "lemma 5: the bound is too low": "entangled.witness.bound",
    "lemma 6: some factors are too near to being dependent": "entangled.witness.least_b",
    "lemma 10: the mixture is too far": "separable.distance",
    "lemma 11: an eigenvalue is below its stated bound": "exists.frames[1].least",
    "lemma 14: the derivative has a singular value below its bound": "exists.parts[0].slope",
    "lemma 17: a local rank may be higher than stated": "exists.local[1].rank",
    "lemma 20: the face may be larger than stated": "exists.face[1]",
    "a matrix is not Hermitian": "entangled.witness.duals[0].matrix",
    "a matrix has a key other than over, re and im": "state.imag",
}
GONE = object()
MALFORMED = {
    "it is malformed: an object is needed, at exists.local[1]": ("generic", {"exists local 1": []}),
    "it is malformed: a list is needed, at exists.frames": ("generic", {"exists frames": {}}),
    "a field is missing, at exists.frames[0].rank": ("generic", {"exists frames 0 rank": GONE}),
    "a field is missing, at exists.frames[1]": ("generic", {"exists frames 1": GONE}),
    "a list has length 4 in place of 3, at separable.b.im": (
        "near",
        {"separable b im": lambda rows: [*rows, rows[0]]},
    ),
    "a list has length 5 in place of 6, at state.re[2]": ("near", {"state re 2 0": GONE}),
    "it is malformed: an integer is needed, at state.im[1][0]": ("near", {"state im 1 0": "1"}),
    "a matrix would have too many rows, at state": ("near", {"dims": [1000, 1000]}),
    "a local map has more columns than rows, at exists.parts[0].a": (
        "generic",
        {f"{PART} a": {"over": 1, "re": [[1, 0, 0], [0, 1, 0]]}},
    ),
    "the kind of witness is unknown, at entangled.witness.kind": ("extension", {f"{W} kind": []}),
    "the kind of count does not apply, at exists.kernel.kind": (
        "tiles",
        {"exists kernel kind": "trivial"},
    ),
    "it claims nothing: entangled, separable and exists are missing, at the top level": (
        "near",
        {"separable": GONE, "exists": GONE},
    ),
}


@pytest.mark.parametrize("message", FORGERIES)
def test_each_condition_alone_stops_a_forgery(message, monkeypatch):
    name, changes = FORGERIES[message]
    assert check(genuine(name))
    with pytest.raises(checker.Rejected, match=f"^{message}, at [a-z]") as rejection:
        check(changed(name, changes))
    assert str(rejection.value).endswith(BLAMED.get(message, ""))
    require = checker.require
    monkeypatch.setattr(
        checker, "require", lambda holds, text, at: require(holds or text == message, text, at)
    )
    assert check(changed(name, changes))


def test_no_condition_lacks_a_forgery():
    calls = [x for x in ast.walk(ast.parse(checker_script())) if isinstance(x, ast.Call)]
    texts = [x.args[1] for x in calls if getattr(x.func, "id", "") == "require"]
    messages = [getattr(text, "values", [text])[0].value for text in texts]
    assert len(set(messages)) == len(messages)
    rest = [x for x in messages if not any(each.startswith(x) for each in MALFORMED)]
    assert {*rest, "it is malformed: an integer is needed"} == {*FORGERIES, "a key occurs twice"}


def lemma_functions():
    script = checker_script()
    return ast.parse(script[script.index("# ==== Part 2.") : script.index("# ==== Part 3.")]).body[
        1:
    ]


def test_the_manual_and_the_checker_have_the_same_lemmas_in_the_same_order():
    manual = EXAMPLES.with_suffix(".md").read_text(encoding="utf-8")
    stated = re.findall(r"^### Lemma (\d+): `(\w+)`$", manual, re.MULTILINE)
    functions = list(enumerate(lemma_functions(), 1))
    assert stated == [(str(number), function.name) for number, function in functions] != []
    assert manual.count("*Proof.*") == len(functions)
    for number, function in functions:
        assert ast.get_docstring(function).startswith(f"Lemma {number}. ")
        assert set(re.findall(r"lemma (\d+):", ast.unparse(function))) <= {str(number)}


def test_every_lemma_is_used_on_some_certificate(monkeypatch):
    certificates = [genuine(name) for name in (*SOURCES, "products")]
    spies = {each.name: Mock(wraps=getattr(checker, each.name)) for each in lemma_functions()}
    for name, spy in spies.items():
        monkeypatch.setattr(checker, name, spy)
    for data in certificates:
        check(data)
    assert [name for name, spy in spies.items() if not spy.called] == []


@given(st.integers(1, 3), st.integers(1, 3), st.integers(0, 1000))
def test_the_arithmetic_agrees_with_numpy(dim_a, dim_b, seed):
    rng, dims, size = np.random.default_rng(seed), (dim_a, dim_b), dim_a * dim_b

    def drawn(*shape):
        (real, imag), over = rng.integers(-9, 10, (2, *shape)), int(rng.integers(1, 7))
        return checker.Matrix(real.tolist(), imag.tolist(), over), (real + 1j * imag) / over

    (X, x), (Y, y) = drawn(size, size), drawn(size, size)
    (A, a), (B, b) = drawn(dim_a, 2), drawn(dim_b, 2)
    tensor, vectors = x.reshape(*dims, *dims), np.kron(a, b)[:, [0, 3]]
    for result, expected in [
        (X + Y / 3 - Fraction(2, 7), x + y / 3 - 2 / 7 * np.eye(size)),
        (-X @ Y.dagger() - X.times_i(), -x @ y.conj().T - 1j * x),
        (checker.stacked([X, Y]), np.vstack([x, y])),
        (checker.kron([A, B]), np.kron(a, b)),
        (checker.mixture([A, B]), vectors @ vectors.conj().T),
        (checker.partial_transpose(X, dims, (1,)), plain.transposed(x, dims)),
        (checker.partial_transpose(X, dims, (0,)), plain.transposed(x, dims).T),
        (checker.ungrouped(X, dims[::-1], (1,)), plain.swapped(x, dims)),
        (checker.realigned(X, dims), tensor.swapaxes(1, 2).reshape(dim_a**2, dim_b**2)),
        (checker.marginal(X, dims, 0), np.einsum("ijkj->ik", tensor)),
        (checker.marginal(X, dims, 1), np.einsum("ijil->jl", tensor)),
    ]:
        np.testing.assert_allclose(exact.as_floats(result), expected, rtol=0, atol=1e-9)


@given(st.lists(st.integers(1, 3), min_size=3, max_size=3), st.integers(0, 1000))
def test_collected_terms_keep_the_value_on_product_vectors(dims, seed):
    rng = np.random.default_rng(seed)
    kept, transposed, extra = (
        tuple(rng.permutation(x).tolist()) for x in [(1, 1, 0), (1, 0, 0), (2, 1, 0)]
    )
    factors = [rng.normal(size=n) + 1j * rng.normal(size=n) for n in dims]

    def values(degrees):
        powers = zip(factors, degrees, strict=True)
        own = [[np.prod(x) for x in combinations_with_replacement(f, p)] for f, p in powers]
        return functools.reduce(np.kron, own)

    v = np.kron(values(kept), values(transposed).conj())
    w = values(np.sum([kept, transposed, extra], axis=0))
    z = exact.rounded(plain.hermitian(rng, len(v)))
    s = exact.as_floats(checker.collected_terms(z, dims, kept, transposed, extra))
    norms = np.prod([np.vdot(f, f) ** p for f, p in zip(factors, extra, strict=True)])
    assert np.vdot(w, s @ w) == pytest.approx(np.vdot(v, exact.as_floats(z) @ v) * norms, rel=1e-9)


@pytest.mark.parametrize("message", MALFORMED)
def test_a_malformed_field_is_named(message):
    with pytest.raises(checker.Rejected) as rejection:
        check(changed(*MALFORMED[message]))
    assert str(rejection.value) == message


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("generic", {"exists frames 0 rank": 5, f"{PART} frames 0 rank": 5}),
        ("generic", {"exists frames 0 rank": 7, f"{PART} frames 0 rank": 7}),
        ("tiles", {"exists frames 0 rank": 3, f"{PART} frames 0 rank": 3}),
        ("tiles", {f"{PART} matrix": nudged}),
        ("tiles", {"exists radius": [0, 1]}),
        ("sum", {"exists face": [1, 1]}),
        ("sum", {"exists parts": lambda parts: parts[:1]}),
        ("sum", {"exists distance": [0, 1]}),
        ("generic", {"exists face": [1, 1], "exists constraints": lambda x: (x * 2)[:35]}),
        ("generic", {f"{PART} symmetric": 2}),
        ("generic", {f"{PART} frames 0 basis": scaled(2)}),
        ("generic", {"exists frames 0 basis": scaled(2)}),
        ("near", {"separable distance": [0, 1]}),
        ("extension", {"entangled cut": [1]}),
        ("extension", {f"{W} duals": []}),
        ("bracket", {"separable visibility": [1000001, 3000000]}),
        ("bracket", {"entangled visibility": [1, 3]}),
        ("bracket", {"separable visibility": GONE, "separable distance": [0, 1]}),
        ("bracket", {"version": 1}),
        ("inside", {"version": 0}),
        ("three", {"exists frames 2 rank": 8, f"{PART} frames 2 rank": 8}),
        ("three", {"exists slope": times(1.3)}),
        ("three", {"version": 1}),
        ("three, extension", {"genuine": 1}),
        ("three, extension", {f"{W} duals": lambda duals: duals[1:]}),
        ("genuine", {f"{W} duals": lambda duals: duals[1:]}),
        *(("genuine", {f"{W} duals {cut}": scaled(2)}) for cut in range(3)),
        ("biseparable", {"genuine": 0}),
        ("biseparable", {"separable terms 0 cut": [1]}),
        ("biseparable", {"separable terms 0 cut": []}),
        ("biseparable", {"separable terms 0 cut": [0, 1, 2]}),
        ("extension", {"dims": [4, 2]}),
    ],
)
def test_raised_claims_and_damaged_proofs(name, changes):
    with pytest.raises(checker.Rejected):
        check(changed(name, changes))


@pytest.mark.parametrize("name", [*SOURCES, "products"])
def test_another_state_put_in(name):
    data = genuine(name)
    other = plain.mixture(np.random.default_rng(1), data["dims"], 30)
    head = {key: data[key] for key in ("format", "version", "dims")}
    head["genuine"] = data.get("genuine", 0)
    for claim in set(data) - {*head, "state"}:
        with pytest.raises(checker.Rejected, match=r"^lemma"):
            check(head | {"state": exact.as_json(exact.exactly(other)), claim: data[claim]})


def test_text_in_the_file_is_not_believed():
    data = genuine("near") | {"claims": ["The matrix is entangled."]}
    assert check(data) == check(genuine("near"))


def places(data, path=()):
    yield path
    keys = (
        data if isinstance(data, dict) else range(len(data[:2])) if isinstance(data, list) else ()
    )
    for key in keys:
        yield from places(data[key], (*path, key))


EVERY_KIND_OF_FIELD = [
    *("extension", "realigned", "products", "near", "symmetric"),
    *("special face", "bracket", "three", "genuine", "biseparable"),
]


def spelled(path):
    return "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in path).lstrip(".")


def value_at(data, path):
    return functools.reduce(lambda x, key: x[key], path, data)


@pytest.mark.parametrize("name", EVERY_KIND_OF_FIELD)
def test_every_field_is_named_when_it_has_the_wrong_type(name):
    for path in list(places(_genuine(name)))[1:]:
        with pytest.raises(checker.Rejected) as rejection:
            check(changed(name, {" ".join(map(str, path)): "text"}))
        assert str(rejection.value).endswith(f", at {spelled(path)}")


@pytest.mark.parametrize("name", EVERY_KIND_OF_FIELD)
def test_an_unknown_key_is_rejected_in_a_matrix_and_named_elsewhere(name):
    data, objects = genuine(name), []
    for path in places(_genuine(name)):
        if isinstance(place := value_at(data, path), dict):
            place["extra"] = {"im": 1}
            if "re" in place:
                with pytest.raises(checker.Rejected) as rejection:
                    check(data)
                assert str(rejection.value).endswith(f", at {spelled(path)}.extra")
                del place["extra"]
            else:
                objects.append(spelled((*path, "extra")))
    facts, ignored = checker.examine(data)
    assert (facts["claims"], sorted(ignored)) == (check(genuine(name)), sorted(objects))


@pytest.mark.parametrize("name", [*SOURCES, "products"])
def test_nothing_is_ignored_of_what_prove_writes(name):
    assert checker.examine(genuine(name))[1] == []


def test_the_function_warns_of_ignored_fields_and_returns_only_claims(tmp_path):
    data = changed("generic", {"exists frames": lambda x: [*x, x[0]], "exists distanse": [1, 2]})
    (tmp_path / "more.json").write_text(json.dumps(data))
    with pytest.warns(UserWarning, match="is ignored") as caught:
        assert verify(tmp_path / "more.json") == tuple(check(genuine("generic")))
    assert [str(x.message).split()[-3] for x in caught] == ["exists.frames[2]", "exists.distanse"]


JUNK = [None, True, -1, 0, 2**5000, 1.5, "\x1b[2J", [], [[]], {}, [1, 0], [[1]], {"re": [[1]]}]


@given(
    st.sampled_from(["extension", "near", "symmetric", "products"]),
    st.randoms(),
    st.sampled_from(JUNK),
)
def test_junk_anywhere_is_rejected_or_changes_no_claim_for_the_better(name, random, junk):
    path = random.choice(list(places(_genuine(name)))[1:])
    try:
        outcome = check(changed(name, {" ".join(map(str, path)): junk}))
    except checker.Rejected as error:
        outcome = [str(error)]
    assert all(line.isprintable() for line in outcome)
    assert ("entangled" if name == "near" else "is a separable") not in " ".join(outcome)


@given(st.integers(1, 12), st.integers(0, 1000), st.booleans())
def test_the_test_of_positivity_is_sharp(size, seed, real):
    g = np.random.default_rng(seed).integers(-9, 10, (2, size, size - 1)).tolist()
    factor = checker.Matrix(
        [[*row, 0] for row in g[0]], None if real else [[*row, 0] for row in g[1]]
    )
    singular = factor @ factor.dagger()
    assert checker.positivity(singular, Fraction(-1, 10**15))
    assert not checker.positivity(singular, 0)
    assert checker.semidefinite(singular)
    assert not checker.semidefinite(singular - Fraction(1, 10**30))
    rank = plain.rank(exact.as_floats(singular))
    assert checker.rank_at_most(singular, rank)
    assert rank == 0 or not checker.rank_at_most(singular, rank - 1)


@given(st.fractions(0, 10**6))
def test_roots_are_upper_bounds(x):
    assert x <= checker.sqrt_above(x) ** 2 <= x + Fraction(1, 10**50)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "cannot be read as JSON"),
        (b"\xff\x00\x01", "cannot be read as JSON"),
        (b"[" * 100_000, "cannot be read as JSON"),
        (b'{"format": "pptcore certificate", "version": %s}' % (b"1" * 100_000), "at version$"),
        (b"[]", "malformed"),
        (b'{"exists": {"parts": [{}, {"a": 1, "a": 2}]}}', r"twice, at exists\.parts\[1\]\.a$"),
        (b" " * (2**26 + 1), "file is too large"),
    ],
    ids=range(7),
)
def test_files_that_are_no_certificates(tmp_path, content, cause):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        verify(tmp_path / "bad.json")


@pytest.mark.parametrize(
    ("name", "changes"),
    [("extension", {f"{W} copies": [1, 12]}), ("tiles", {"exists image copies": [12, 12]})],
)
def test_work_that_a_small_file_would_cause_is_refused(name, changes):
    with pytest.raises(checker.Rejected, match="too large to check"):
        check(changed(name, changes))


def test_the_work_of_all_steps_counts(monkeypatch):
    data = genuine("generic")
    monkeypatch.setattr(checker, "MAX_WORK", 200_000)
    with pytest.raises(checker.Rejected, match=r"too large to check, at exists$"):
        check(data)


def test_the_claims_name_the_system():
    assert all(claim.startswith("In 2x4: ") for claim in check(genuine("extension")))


def test_the_script_runs_alone_and_the_examples_hold(tmp_path):
    (tmp_path / "check.py").write_text(checker_script())
    (tmp_path / "bad.json").write_text(json.dumps(changed("near", {"separable distance": [0, 1]})))
    command = [sys.executable, "-I", "-S", tmp_path / "check.py", *sorted(EXAMPLES.glob("*.json"))]
    lines = subprocess.check_output(command, text=True).splitlines()
    claims = [claim for path in command[4:] for claim in verify(path)]
    assert [line.strip() for line in lines if line.startswith("  In ")] == claims != []
    failed = subprocess.run([*command, tmp_path / "bad.json"], capture_output=True, text=True)
    assert (failed.returncode, "REJECTED: lemma 9" in failed.stdout) == (1, True)


@pytest.mark.parametrize("rows", [[[0, 1], [1, 0]], [[1, 1], [1, 0]], [[0, 1], [1, 1]], [[-1]]])
def test_a_zero_on_the_diagonal_hides_no_negative_eigenvalue(rows):
    assert not checker.semidefinite(checker.Matrix(rows))


def test_the_ball_of_three_parties_is_smaller():
    def remainder(size):
        """No terms, and 1 + D with a traceless D of this norm."""
        signs = np.diag([1, -1, 1, -1, 1, -1, 1, -1]) / 8**0.5
        nothing = {"over": 1, "re": [[0], [0]]}
        state = exact.as_json(exact.rounded(np.eye(8) + size * signs))
        return changed("three, inside", {"state": state, "exists": GONE}) | {
            "separable": {"distance": [0, 1], "a": nothing, "b": nothing, "c": nothing}
        }

    assert check(remainder(0.707)) == ["In 2x2x2: The matrix is a fully separable state."]
    with pytest.raises(checker.Rejected, match="lemma 9"):
        check(remainder(0.708))


@pytest.mark.parametrize(
    ("name", "changes"),
    [("generic", {"exists radius": [1, 2]}), ("near", {"separable distance": [3, 1]})],
)
def test_a_radius_that_says_nothing_is_flagged(name, changes):
    assert "says nothing" not in " ".join(check(genuine(name)))
    assert "says nothing" in " ".join(check(changed(name, changes)))


def test_the_fingerprint_is_that_of_the_manual():
    data = json.loads(prove([[2, 0, 0, 2j], [0] * 4, [0] * 4, [-2j, 0, 0, 2]])._json)
    text = "2x2 1 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 1 0 0 0 0 0 0 0 0 -1 0 0 0"
    for state in data["state"], scaled(Fraction(6, 7))(data["state"]):
        facts = checker.examine(data | {"state": state})[0]
        assert facts["fingerprint"] == hashlib.sha256(text.encode()).hexdigest()

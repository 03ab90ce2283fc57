"""The commands, for three or more parties."""

import csv
import io
import json

import numpy as np
import plain
import pytest
import scipy.io

import pptcore
from pptcore import states


def record(run, line):
    return json.loads(run(f"classify {line} --format json").out)


def test_search_then_classify(run):
    run("search 2x2x2 6,6,7,8 --seed 1 -o state.npz")
    plain.assert_state(np.load("state.npz")["rho"], (2, 2, 2), (6, 6, 7, 8))
    found = record(run, "state.npz")
    assert (found["dims"], found["face_dim"], found["verdict"]) == ([2, 2, 2], 1, "entangled")
    assert found["cuts"][2] == {"parties": [3], "rank": 8, "negativity": 0}
    assert "cut B|AC         rank 7, negativity 0\n" in run("classify state.npz").out
    run("search 2x2x3 10 --count 3 --seed 1 -o stack.mat")
    assert [each["ranks"] for each in record(run, "stack.mat")] == [[10] * 4] * 3


def test_a_printed_state_carries_its_dims(run, tmp_path):
    (tmp_path / "state.txt").write_text(run("search 2x2x2x2 14 --seed 1").out)
    assert record(run, "state.txt --dims 2x2x2x2")["ranks"] == [14] * 8


def test_keep(run):
    pptcore.save("state.npz", np.kron(states.w(3), np.diag([1, 2, 3])), (2, 2, 2, 3))
    pair = record(run, "state.npz --keep 1,3")
    assert (pair["dims"], pair["verdict"], "cuts" in pair) == ([2, 2], "entangled", False)
    assert record(run, "state.npz --keep 4,1")["verdict"] == "separable"
    assert record(run, "state.npz --keep 1,2,4")["dims"] == [2, 2, 3]
    across = record(run, "state.npz --keep 1,2,4 --cut 4")
    assert (across["dims"], across["verdict"]) == ([3, 4], "separable")
    assert record(run, "state.npz --keep 1,2 --tol 1e-9")["tol"] == pytest.approx(6e-9)
    assert "entangled" in run("robustness state.npz --keep 1,2").out
    for options, message in (
        ("--keep 5", "parties 1 to 4"),
        ("--keep 1", "single party"),
        ("--keep 1,2 --cut 3", "in --keep"),
    ):
        assert message in run(f"classify state.npz {options}", 2).err


def test_csv_gains_columns_only_for_more_parties(run):
    pptcore.save("two.npz", states.tiles())
    pptcore.save("three.npz", states.ghz(3), (2, 2, 2))
    text = run("classify two.npz three.npz --format csv").out
    two, three = csv.DictReader(io.StringIO(text))
    assert (two["m"], two["ranks"], three["m"], three["ranks"]) == ("4", "4|4", "", "1|4|4|4")
    assert list(map(float, three["negativities"].split("|"))) == pytest.approx([0.5] * 3)
    assert run("classify two.npz --format csv").out.splitlines()[0].endswith(",notes,error")


def test_evidence_has_a_factor_for_each_party(run):
    rho = np.diag(np.arange(1, 13)) / 78
    pptcore.save("state.npz", rho, (2, 3, 2))
    run("classify state.npz --evidence why.npz")
    with np.load("why.npz") as why:
        vectors = np.einsum("ti,tj,tk->tijk", why["a"], why["b"], why["c"]).reshape(-1, 12)
        np.testing.assert_allclose(vectors.T * why["weights"] @ vectors.conj(), rho, atol=1e-11)


def test_survey(run):
    printed = run("survey 2x2x2 --m 6 --n 5:6 --seed 1 --store store").out
    assert run("table store").out == printed
    run("fetch store 1 -o state.npz")
    assert record(run, "state.npz")["ranks"] == [6, 6, 6, 6]
    run("diagram store -o diagram.svg")
    assert "ranks, local ranks, dim F" in run("prove store -o proofs").out
    assert "--m 14:16" in run("survey 2x2x2x2", 2).err
    assert "A|BC, B|AC, C|AB" in run("search 2x2x2 5,5", 2).err


def test_genuine_verdicts_of_a_stack_and_their_evidence(run):
    stack = np.array([plain.noisy(states.ghz(3), v) for v in (0.1, 0.4, 0.9)])
    np.savez("stack.npz", rho=stack, dims=[2, 2, 2])
    assert [each["verdict"] for each in record(run, "stack.npz")] == [
        "separable",
        *["entangled"] * 2,
    ]
    for name, read in ("why.npz", np.load), ("why.mat", scipy.io.loadmat):
        found = record(run, f"stack.npz --genuine --evidence {name}")
        assert [each["verdict"] for each in found] == [*["biseparable"] * 2, "genuinely entangled"]
        why = dict(read(name))
        vectors, weights = why["vectors_2"], why["weights_2"].ravel()
        np.testing.assert_allclose(vectors.T * weights @ vectors.conj(), stack[1], atol=1e-11)
        for vector, side in zip(vectors, why["cuts_2"], strict=True):
            matrix = np.moveaxis(vector.reshape(2, 2, 2), np.argmax(side), 0).reshape(2, 4)
            assert plain.rank(matrix) == 1
        saved = dict(zip(why["pauli_3"], why["coefficients_3"].ravel(), strict=True))
        assert saved == found[2]["witness"]["pauli"]
    assert "genuinely entangled" in run("classify stack.npz --genuine --format csv").out


def test_robustness(run):
    pptcore.save("ghz.npz", states.ghz(3), (2, 2, 2))
    found = json.loads(run("robustness ghz.npz --format json --evidence why.npz").out)
    assert 0.1999 <= found["separable_up_to"] <= 0.2 <= found["entangled_above"] <= 0.2001
    assert record(run, "why.npz")["ranks"] == [1, 4, 4, 4]
    lines = run("robustness ghz.npz --genuine --precision 5e-5").out.splitlines()
    assert lines[1].startswith("biseparable up to          v = 0.4285")
    assert lines[2] == "genuinely entangled above  v = 0.4285715, by a proved witness"
    assert lines[3].split()[:5] == ["witness", "+0.75", "III", "-0.25", "IZZ"]

"""Bosons in the commands."""

import json

import numpy as np
import pytest

import pptcore
from pptcore import Bosons


def test_commands(run):
    assert "bosons:4 state of ranks (5,7,8)" in run("search bosons:4 5,7,8 --seed 1 -o s.npz").err
    text = run("classify s.npz --evidence why.npz").out
    assert all(word in text for word in ("bosons:4", "cut 2|2", "entangled"))
    with np.load("why.npz") as evidence:
        assert np.trace(evidence["witness"] @ evidence["rho"]).real < 0
    assert pptcore.load("why.npz").dims == Bosons(4)
    assert "does not take bosons" in run("robustness s.npz", 2).err
    assert "does not take bosons" in run("classify s.npz --cut 1", 2).err

    with open("s.txt", "w") as file:
        file.write(run("search bosons:2:3 2 --seed 1").out)
    record = json.loads(run("classify s.txt --dims bosons:2:3 --format json").out)
    assert (record["dims"], record["ranks"], record["verdict"]) == (
        "bosons:2:3",
        [2, 2],
        "separable",
    )

    run("search bosons:3 3 --count 2 --seed 1 -o stack.npz")
    assert run("classify stack.npz --format csv --evidence why.npz").out.count("bosons:3,3|3") == 2
    assert pptcore.load("why.npz", variable="rho_2").dims == Bosons(3)

    run("survey bosons:3 --m 4 --samples 1 --seed 1 --jobs 1 --store s.sqlite")
    run("fetch s.sqlite 1 -o row.npz")
    assert pptcore.load("row.npz").dims == Bosons(3)
    assert "does not take bosons" in run("prove s.sqlite -o proofs", 2).err


@pytest.mark.parametrize("dims", ["bosons", "bosons:", "bosons:4x3", "bosons:1", "bosons:99"])
def test_a_bad_spelling(run, dims):
    assert "bosons" in run(f"search {dims} 3", 2).err

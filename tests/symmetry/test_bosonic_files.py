"""Bosons in saved states and surveys."""

import numpy as np
import pytest

import pptcore
from pptcore import Bosons, InputError


@pytest.mark.parametrize("suffix", [".npz", ".mat"])
def test_a_saved_state_knows_its_bosons(tmp_path, suffix):
    state, path = pptcore.search(Bosons(3), (4, 5), seed=5), tmp_path / f"state{suffix}"
    pptcore.save(path, state)
    loaded = pptcore.load(path)
    np.testing.assert_array_equal(loaded.rho, state.rho)
    assert (loaded.dims, loaded.seed, pptcore.classify(loaded).ranks) == (Bosons(3), 5, (4, 5))


def test_only_bosons_get_the_format_that_earlier_releases_refuse(tmp_path):
    for dims, version in ((Bosons(3), 2), ((2, 2), 1)):
        pptcore.save(tmp_path / "state.npz", np.eye(4), dims)
        assert np.load(tmp_path / "state.npz")["format_version"] == version


def test_a_variable_called_bosons_counts_only_in_that_format(tmp_path):
    np.savez(tmp_path / "own.npz", rho=np.eye(4), bosons=[3, 2])
    assert pptcore.load(tmp_path / "own.npz").dims is None
    for bosons, message in (([4, 2], "does not fit"), ([3], "must hold"), ([1, 4], "from 2")):
        np.savez(tmp_path / "bad.npz", rho=np.eye(4), bosons=bosons, format_version=2)
        with pytest.raises(InputError, match=message):
            pptcore.load(tmp_path / "bad.npz")


def test_a_survey_and_its_files(tmp_path):
    store = tmp_path / "store.sqlite"
    table = pptcore.survey(Bosons(4), seed=1, samples=2, m=5, n=(6, 8), store=store)
    extremal = [row for row in table if row.face_dim == 1]
    assert [(row.ranks, row.verdict, row.proved) for row in extremal] == [
        ((5, 7, 8), "entangled", 2)
    ]
    assert pptcore.open_store(store) == table
    assert len(list(pptcore.stored_states(store, extremal[0]))) == 2
    for style in ("csv", "json"):
        (tmp_path / style).write_text(pptcore.format_table(table, style))
        read = pptcore.read_table(tmp_path / style)
        assert (read.dims, read.rows) == (Bosons(4), table.rows)
    for style in ("table", "markdown", "latex"):
        assert "bosons:4" in pptcore.format_table(table, style)
    assert pptcore.diagram(table).axes[0].get_title() == "bosons:4"
    with pytest.raises(pptcore.StoreError, match="of bosons:4, not of bosons:5"):
        pptcore.survey(Bosons(5), store=store)


def test_small_transposes_keep_their_full_rank_in_a_survey():
    table = pptcore.survey(Bosons(7), seed=1, samples=1, m=8, n=18)
    assert [(row.ranks, row.face_dim) for row in table] == [((8, 14, 18, 18), 1)]

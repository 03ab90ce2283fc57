import math
import signal
import sqlite3
import threading
import tracemalloc
from collections import Counter
from contextlib import closing
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pptcore import InputError, survey
from pptcore._separability import Separability, Verdict
from pptcore._support import blas, threads
from pptcore._survey import sampling
from pptcore._survey.ranks import ranks_to_survey
from pptcore._survey.store import writing
from pptcore._survey.tally import SampleSummary, Tally
from pptcore._survey.tasks import Task
from pptcore._tables import Sample, StateType


def searched(table):
    return {row.ranks for row in table} | set(table.not_found)


def test_rows_agree_with_a_plain_loop_over_the_samples():
    dims, groups, empty = (3, 3), {}, set()
    for ranks in [(5, 3), (5, 4), (5, 5), (4, 3), (4, 4)]:
        count = sampling.starts_for(dims, ranks, 2)
        with blas.single_threaded_blas(), threads.worker():
            results = [sampling.run_sample(dims, ranks, index, 5) for index in range(count)]
        for sample in filter(None, results):
            groups.setdefault(astuple(sample.kind), []).append(sample)
        if not any(results):
            empty.add(ranks)

    table = survey(dims, seed=5, samples=2, m=(4, 5), n=(3, 5))

    assert (table.dims, table.seed, len(table)) == (dims, 5, len(groups))
    assert set(table.not_found) == empty != set()
    for row in table:
        samples = groups[astuple(row)[:9]]
        assert row.samples == len(samples)
        assert row.bound == row.ranks[0] ** 2 + row.ranks[1] ** 2 - 81
        assert list(row.starts) == sorted({sample.start for sample in samples})
        assert list(row.pair_counts) == sorted({s.pair_count for s in samples} - {None})
        assert np.array_equal(row.rho, samples[0].rho)


def test_every_pair_is_visited_and_rows_descend():
    table = survey((2, 3), seed=1, samples=1)
    assert searched(table) == {(m, n) for m in range(1, 7) for n in range(1, m + 1)}
    bounds = [row.bound for row in table]
    assert bounds == sorted(bounds, reverse=True)
    assert (table[0].ranks, table[0].face_dim) == ((6, 6), 36)


def test_the_table_does_not_depend_on_the_thread_count():
    one, three = (survey((2, 3), seed=2, samples=1, jobs=jobs) for jobs in (1, 3))
    assert one == three
    assert all(np.array_equal(a.rho, b.rho) for a, b in zip(one, three, strict=True))


def test_a_drawn_seed_is_reported_and_repeats_the_table():
    first = survey((2, 2), samples=6, m=3, n=3)
    again = survey((2, 2), samples=6, m=3, n=3, seed=first.seed)
    other = survey((2, 2), samples=6, m=3, n=3, seed=first.seed + 1)
    assert np.array_equal(first[0].rho, again[0].rho)
    assert not np.array_equal(first[0].rho, other[0].rho)


@pytest.mark.parametrize(
    ("m", "n", "expected"),
    [
        (3, None, [(3, 3), (3, 2), (3, 1)]),
        (None, 3, [(4, 3), (3, 3)]),
        ((2, 3), [3, 4], [(3, 3)]),
        ((1, 2), np.int64(4), [(2, 4), (1, 4)]),
    ],
)
def test_rank_ranges(m, n, expected):
    assert list(ranks_to_survey((2, 2), m, n)) == expected


def test_ranges_wholly_below_the_diagonal_are_run_as_asked():
    assert searched(survey((2, 3), seed=1, samples=2, m=5, n=6)) == {(5, 6)}


@given(st.sets(st.integers(0, 30)), st.integers(1, 35))
def test_the_tasks_that_run_are_those_missing_from_the_store(tmp_path_factory, numbers, count):
    path, run = tmp_path_factory.mktemp("gaps") / "s", []
    with writing(path, (2, 3), 1, count, sampling.RECIPE) as store:
        store.add([(Task(number, (6, 5)), None) for number in numbers])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            sampling, "run_sample", lambda _, ranks, index, __: run.append((ranks, index))
        )
        survey((2, 3), m=6, n=(5, 6), store=path)
    asked = [(ranks, number) for ranks in [(6, 5), (6, 6)] for number in range(count)]
    assert sorted(run) == [x for x in asked if x[0] == (6, 6) or x[1] not in numbers]


@given(st.permutations(range(12)))
def test_the_order_of_arrival_does_not_matter(order):
    kinds = [
        StateType((5, 5), face, local, 0, 0, math.inf, 11, "entangled", ())
        for face, local in [(1, (4, 3)), (1, (3, 4)), (5, (4, 4)), (None, (4, 4))]
    ]
    tally = Tally((4, 4), 0)
    for number in order:
        summary = SampleSummary(
            kinds[number % 4], None, "generic", number < 6, lambda number=number: number
        )
        tally.add(Task(number, (5, 5)), summary)
    assert [(row.rho, row.samples) for row in tally.table()] == [(0, 3), (1, 3), (2, 3), (3, 3)]
    assert [row.proved for row in tally.table()] == [2, 2, 1, 1]


def test_theorems_decompositions_and_proved_witnesses_count_as_proved():
    table = survey((2, 4), seed=1, samples=2, m=(4, 7), n=(4, 7))
    found = {row.ranks: (row.verdict, row.proved / row.samples) for row in table}
    assert found[4, 4] == found[7, 7] == ("separable", 1)
    assert found[5, 5] == found[7, 5] == ("entangled", 1)


def test_a_numerical_witness_does_not_count_as_proved(monkeypatch):
    monkeypatch.setattr("pptcore._survey.sampling._MOST_WORK", 0)
    table = survey((3, 3), seed=1, m=8, n=6)
    assert any(row.verdict == "entangled" and row.proved < row.samples for row in table)


def test_an_undecided_sample_is_not_proved(monkeypatch):
    undecided = Separability(Verdict.UNDECIDED, "no test applies")
    monkeypatch.setattr(sampling, "decide", lambda problem: undecided)
    (only,) = survey((2, 3), seed=1, samples=2, m=6, n=6)
    assert (only.verdict, only.samples, only.proved) == ("undecided", 2, 0)


def test_progress_runs_from_zero_to_the_total_in_the_calling_thread():
    calls = []

    def progress(done, total):
        calls.append((done, total, threading.current_thread()))

    survey((2, 3), seed=1, samples=5, m=6, n=6, progress=progress)
    done, totals, threads = zip(*calls, strict=True)
    total = sampling.starts_for((2, 3), (6, 6), 5)
    assert (done[0], done[-1]) == (0, total)
    assert list(done) == sorted(done)
    assert set(totals) == {total}
    assert set(threads) == {threading.current_thread()}


def test_ctrl_c_stops_running_tasks_and_keeps_finished_ones(tmp_path, monkeypatch):
    run_sample = sampling.run_sample

    def hang_at_the_sixth(dims, ranks, index, seed):
        if index < 5:
            return run_sample(dims, ranks, index, seed)
        signal.raise_signal(signal.SIGINT)
        while True:
            threads.checkpoint()
            threading.Event().wait(0.01)

    monkeypatch.setattr(sampling, "run_sample", hang_at_the_sixth)
    with pytest.raises(KeyboardInterrupt):
        survey((2, 3), seed=1, samples=50, m=6, n=6, jobs=1, store=tmp_path / "s")
    assert not [t for t in threading.enumerate() if t.name.startswith("pptcore-survey")]
    with closing(sqlite3.connect(tmp_path / "s")) as store:
        assert store.execute("SELECT count(*) FROM tasks").fetchall() == [(5,)]


def test_an_error_in_a_task_ends_the_survey(monkeypatch):
    calls = Counter()

    def fail_once(dims, ranks, index, seed):
        calls["all"] += 1
        if index == 3:
            raise ZeroDivisionError

    monkeypatch.setattr(sampling, "run_sample", fail_once)
    with pytest.raises(ZeroDivisionError):
        survey((2, 2), samples=10**6, m=4, n=4, jobs=2)
    assert calls["all"] < 10**5


@pytest.mark.parametrize("stored", [False, True])
def test_memory_does_not_grow_with_the_tasks(stored, tmp_path, monkeypatch):
    kind = StateType((9, 9), 81, (3, 3), math.inf, 9, 0, 0, "separable", ())
    monkeypatch.setattr(
        sampling,
        "run_sample",
        lambda *_: Sample(kind, None, "", "generic", 0, np.eye(9, dtype=complex)),
    )
    count = 24_000  # The tasks under way take up to 10 MB, whatever their number.
    tracemalloc.start()
    try:
        table = survey(
            (3, 3), samples=count, m=9, n=9, jobs=2, store=tmp_path / "s" if stored else None
        )
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert table[0].samples >= count
    assert peak < count * table[0].rho.nbytes / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dims": (1, 3)}, "dims"),
        ({"seed": -1}, "seed"),
        ({"samples": 0}, "samples"),
        ({"samples": 2**70}, "give fewer samples"),
        ({"jobs": 0}, "jobs"),
        ({"m": 7}, "m must lie between 1 and N = 6"),
        ({"n": (0, 3)}, "n must lie between"),
        ({"m": (4, 3)}, "range of m is empty"),
        ({"m": (1, 2, 3)}, "m must be a rank or a pair"),
        ({"m": "3"}, "m must be a rank or a pair"),
        ({"n": 2.5}, "n must be a rank or a pair"),
        ({"n": True}, "n must be a rank or a pair"),
        ({"progress": True}, "progress"),
        ({"executor": 4}, "executor must be"),
        ({"store": 3}, "file name"),
        ({"store": ""}, "file name"),
    ],
)
def test_bad_input_is_refused_before_a_store_is_made(options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        survey(**{"dims": (2, 3), "store": tmp_path / "s", **options})
    assert not list(tmp_path.iterdir())

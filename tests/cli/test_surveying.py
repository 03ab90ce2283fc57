import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import pptcore

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or os.cpu_count() == 1, reason="the command does not fork here"
)

COMMAND = "import sys; from pptcore._cli import main; sys.exit(main())"
ENDLESS = "3x3 --seed 1 --m 7 --n 6 --samples 1000000"


@contextmanager
def surveying(line, store, before=""):
    arguments = ["survey", *line.split(), "--jobs", "2", "--format", "json", "--store", store]
    with subprocess.Popen(
        [sys.executable, "-c", f"{before}\n{COMMAND}", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def workers_once_at_work(process, store):
    while process.poll() is None:
        with suppress(pptcore.StoreError):
            if len(pptcore.open_store(store)):
                break
        time.sleep(0.05)
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            if int(stat.read_text().rpartition(")")[2].split()[1]) == process.pid:
                found.append(int(stat.parent.name))
    return found


@pytest.mark.parametrize(
    "before", ["", "import os\ndef refuse(): raise BlockingIOError\nos.fork = refuse"]
)
def test_processes_give_the_table_of_one_thread_and_so_does_a_refused_fork(tmp_path, before):
    with surveying("3x3 --seed 2 --samples 2", tmp_path / "s.db", before) as process:
        printed, errors = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in errors) == (0, False)
    expected = pptcore.survey((3, 3), seed=2, samples=2, jobs=1)
    assert printed == pptcore.format_table(expected, "json")
    stored = pptcore.open_store(tmp_path / "s.db")
    assert [row.rho.tobytes() for row in stored] == [row.rho.tobytes() for row in expected]


@pytest.mark.parametrize(
    ("victim", "status", "message"),
    [("group", 130, "interrupted"), ("worker", 2, "stopped before"), ("parent", -9, "")],
)
def test_a_stopped_survey_leaves_no_process_and_resumes(tmp_path, victim, status, message):
    store = tmp_path / "s.db"
    with surveying(ENDLESS, store) as process:
        workers = workers_once_at_work(process, store)
        assert len(workers) == 2
        if victim == "group":
            os.killpg(process.pid, signal.SIGINT)
        else:
            os.kill(process.pid if victim == "parent" else workers[0], signal.SIGKILL)
        errors = process.communicate(timeout=60)[1]  # The workers hold the pipes while they live.
    assert (process.returncode, message in errors, "Traceback" in errors) == (status, True, False)
    settings = {"seed": 1, "m": 7, "n": 6, "samples": 20}
    assert pptcore.survey((3, 3), store=store, **settings) == pptcore.survey((3, 3), **settings)

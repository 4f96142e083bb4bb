"""A real Dask scheduler and workers, on loopback."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
from support import journal_lines, marked_processes, pick_study, wait_until, write

import formbench as fb

pytestmark = pytest.mark.cold

SLOW = """
    from helper import PAUSE

    @pick.formulation("slow")
    def slow(data):
        time.sleep(PAUSE)
        return base(data)

    @pick.formulation("crashes")
    def crashes(data):
        return os.abort() if len(data["values"]) == 5 else base(data)
"""
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """Gives the scheduler's address, and two workers that pose as two machines."""
    distributed = pytest.importorskip("distributed")
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with ExitStack() as stack:
        options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
        scheduler = stack.enter_context(
            distributed.LocalCluster(n_workers=0, protocol="tcp://", **options)
        )
        workers = []
        for host in "north", "south":
            command = ["-m", "distributed.cli.dask_worker", scheduler.scheduler_address, *LOOPBACK]
            worker = subprocess.Popen(
                [sys.executable, *command, "--nthreads=1", "--no-nanny"],
                cwd=elsewhere,
                env=os.environ | {"FORMBENCH_HOST": host, "TEST_MARK": str(tmp_path)},
                stderr=subprocess.DEVNULL,
            )
            stack.callback(worker.wait)
            stack.callback(worker.kill)
            workers.append(worker)
        wait_until(lambda: len(scheduler.scheduler.workers) == 2)
        yield scheduler.scheduler_address, workers


def test_a_worker_is_killed_midway(tmp_path, cluster):
    address, (north, south) = cluster
    write(tmp_path / "helper.py", "PAUSE = 0.05")
    study = pick_study(tmp_path, SLOW, top="repeats = 3", generate="n = 4, count = 10")
    study.write_text(
        study.read_text() + '\n[[benchmark]]\nproblem = "pick.py"\ngenerate = { n = 5 }'
    )
    local = fb.run(study, out=tmp_path / "local").runs
    results = tmp_path / "results/study"
    with ThreadPoolExecutor() as background:
        running = background.submit(fb.run, study, out=tmp_path, scheduler=address)
        wait_until(lambda: journal_lines(results) > 0 or running.done())
        (tmp_path / "helper.py").unlink()  # from here on, workers have only what they are sent
        (tmp_path / "pick.py").unlink()
        journal = results / "journal/records.jsonl"
        wait_until(lambda: journal.read_text().count('"south"') > 18 or running.done())
        south.kill()
        runs = running.result().runs
    same = ["instance", "formulation", "seed", "status", "objective", "nodes"]
    assert runs[same].equals(local[same])
    assert runs["status"].value_counts().to_dict() == {"solved": 96, "error": 3}
    assert set(runs["host"]) == {"north", "south"}
    assert (runs.groupby("instance")["host"].nunique() == 1).all()
    assert all((results / log).stat().st_size for log in runs["log"])
    wait_until(lambda: [process.pid for process in marked_processes(tmp_path)] == [north.pid], 20)


READS = """
    from pathlib import Path

    @pick.formulation("reads")
    def reads(data):
        # One file for each instance, which only building that instance shows.
        file = Path(__file__).parent / f"most/{len(data['values'])}.txt"
        return base(data, int(file.read_text()))

    pick.formulation("relative")(lambda data: base(data, int(Path("here.txt").read_text())))
"""


def test_workers_get_the_users_files_in_a_grid_and_a_race(tmp_path, cluster, monkeypatch):
    for name in "here.txt", *(f"most/{n}.txt" for n in range(2, 9)):
        write(tmp_path / name, "2")
    monkeypatch.chdir(tmp_path)
    study = pick_study(tmp_path, READS, generate="n = [2, 3, 4, 5, 6, 7]")
    write(
        study,
        study.read_text(),
        '[[benchmark]]\nproblem = "pick.py"\ngenerate = { n = 8 }\nbudget = 0.2',
    )
    runs = fb.run(study, out=tmp_path, scheduler=cluster[0]).runs
    assert set(runs["status"]) - {"capped"} == {"solved"}, runs["message"].unique()
    assert runs["benchmark"].nunique() == 2
    assert set(runs["host"]) <= {"north", "south"}
    assert (runs.groupby("instance")["host"].nunique() == 1).all()
    write(tmp_path / "a.lp", "max\n o: x - y\nst\n c: x - 99 y <= 0\n d: x <= 4\nbinary\n y\nend")
    found = fb.improve("a.lp", budget=1, scheduler=cluster[0], quiet=True)
    assert set(found.results.runs.query("status == 'solved'")["objective"]) == {3}
    assert set(found.results.runs["host"]) <= {"north", "south"}


def test_an_address_that_is_none(tmp_path):
    pytest.importorskip("distributed")
    with pytest.raises(fb.FormbenchError, match="no Dask scheduler"):
        fb.run(pick_study(tmp_path), out=tmp_path, scheduler="nonsense://127.0.0.1:1")

"""A study goes on where it stopped, and reruns only what has changed."""

import random
import resource
import shutil
import subprocess
import time

import pandas as pd
import pytest
from support import COMMAND, cli, journal_lines, pick_study, wait_until, write

import formbench as fb
from formbench.storage.journal import open_journal

STEADY = ["problem", "instance", "formulation", "solver", "seed", "status", "objective", "nodes"]
TINY = """
    repeats = 2
    [[benchmark]]
    problem = "bilinear-max"
    formulations = ["mccormick-full-binary", "glover-full-continuous"]
    generate = { n = [2, 3], count = 20 }
"""
OTHER = """
    from helper import MOST

    @pick.formulation("other")
    def other(data):
        return base(data, MOST)
"""


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return fb.run(write(folder / "tiny.toml", TINY), out=folder).runs[STEADY]


def test_killed_at_twenty_random_moments(tmp_path, uninterrupted):
    study, results = write(tmp_path / "tiny.toml", TINY), tmp_path / "results/tiny"
    rng = random.Random(0)
    for kill in range(20):
        goal = journal_lines(results) + rng.randint(1, 12)
        with subprocess.Popen([*COMMAND, "run", study, "--out", tmp_path], stderr=-3) as main:
            if kill % 4 == 0:  # while it starts up
                time.sleep(rng.uniform(0.5, 2))
            else:
                wait_until(
                    lambda goal=goal: journal_lines(results) >= goal or main.poll() is not None
                )
                time.sleep(rng.uniform(0, 0.01))
            main.kill()
    partial = fb.load(results).runs
    finished = fb.run(study, out=tmp_path).runs
    pd.testing.assert_frame_equal(finished[STEADY], uninterrupted)
    assert len(partial.merge(finished, on=[*STEADY, "solve_s"])) == len(partial) > 0
    assert journal_lines(results) == len(finished) + 80 + 40 + 2  # LP bounds, searches, checks


def test_a_full_disk_loses_nothing(tmp_path, uninterrupted):
    study = write(tmp_path / "tiny.toml", TINY)

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    done = cli("run", study, "--out", tmp_path, code=2, preexec_fn=small_disk)
    assert "cannot write" in done.stderr
    partial = fb.load(tmp_path / "results/tiny").runs
    finished = fb.run(study, out=tmp_path).runs
    pd.testing.assert_frame_equal(finished[STEADY], uninterrupted)
    assert len(partial.merge(finished, on=[*STEADY, "solve_s"])) == len(partial) > 0


@pytest.fixture
def rerun(tmp_path):
    """Runs the study, and gives the formulation and solver of each row that was measured anew."""
    write(tmp_path / "helper.py", "MOST = 2")
    seen = set()

    def rerun(*code, top="", generate="n = 4, count = 2", **options):
        study = pick_study(tmp_path, *code, top=top, generate=generate)
        runs = fb.run(study, out=tmp_path, **options).runs
        stamps = [
            (log, (tmp_path / "results/study" / log).stat().st_mtime_ns) for log in runs["log"]
        ]
        new = runs[[stamp not in seen for stamp in stamps]]
        seen.update(stamps)
        return sorted(new["formulation"] + " " + new["solver"])

    return rerun


def test_changes_to_the_study(rerun):
    both = ["good highs"] * 2
    assert rerun() == both
    assert rerun(top='solvers = ["scip", "highs"]') == ["good scip"] * 2
    assert rerun(top='solvers = ["highs", "scip"]\ntime_shift = 1') == []
    assert rerun(generate="count = 3, n = 4") == ["good highs"]
    assert rerun(top="repeats = 2") == both
    assert rerun(top="time_limit = 7") == both
    assert rerun(top="seed = 1") == both
    assert rerun(top='solvers = [{ solver = "highs", options = { presolve = "off" } }]') == both
    assert rerun() == []
    assert rerun(fresh=True) == both


def test_changes_to_the_code(rerun, tmp_path):
    rerun()
    assert rerun(OTHER) == ["other highs"] * 2
    assert rerun("# a comment", OTHER.replace("(data):", '(data):\n        "Words."')) == []
    write(tmp_path / "helper.py", "MOST = 2.5")
    assert rerun(OTHER) == ["other highs"] * 2


def test_a_new_solver_version(rerun, tmp_path, monkeypatch):
    top = 'solvers = ["highs", "scip"]'
    rerun(top=top)
    patch = "import highspy\nhighspy.Highs.version = lambda self: '9.9'"
    monkeypatch.setenv("PYTHONPATH", str(write(tmp_path / "site/sitecustomize.py", patch).parent))
    assert rerun(top=top) == ["good highs"] * 2


def test_errors_are_run_again(rerun, tmp_path):
    code = "pick.formulation('fussy')(lambda data: base(data, int(open(__file__ + '.txt').read())))"
    rerun(code)
    assert set(fb.load(tmp_path / "results/study").runs["status"]) == {"solved", "error"}
    write(tmp_path / "pick.py.txt", "2")
    assert rerun(code) == ["fussy highs"] * 2
    assert set(fb.load(tmp_path / "results/study").runs["status"]) == {"solved"}


def test_machines_are_never_mixed_silently(rerun, tmp_path, monkeypatch):
    rerun()
    monkeypatch.setenv("FORMBENCH_HOST", "elsewhere")
    with pytest.raises(fb.FormbenchError, match=r"this is elsewhere.*--fresh"):
        rerun()
    assert rerun(generate="n = 4, count = 3", mix_machines=True) == ["good highs"]
    assert "Times come from 2 machines" in fb.report(tmp_path / "results/study").read_text()
    with pytest.raises(fb.FormbenchError, match="--mix-machines"):
        rerun(generate="n = 4, count = 3")
    # A new rival is compared on one machine, so the first machine's runs are repeated.
    assert rerun(OTHER, mix_machines=True) == ["good highs"] * 2 + ["other highs"] * 2
    assert set(fb.load(tmp_path / "results/study").runs["host"]) == {"elsewhere"}


def test_a_second_run_on_the_folder_is_refused(rerun, tmp_path):
    rerun()
    with open_journal(tmp_path / "results/study/journal/records.jsonl"):
        done = cli("run", "study.toml", "--fresh", cwd=tmp_path, code=2)
    assert "another run" in done.stderr
    assert rerun() == []


def test_results_without_a_journal_are_not_replaced_unasked(rerun, tmp_path):
    rerun()
    shutil.rmtree(tmp_path / "results/study/journal")
    with pytest.raises(fb.FormbenchError, match="--fresh"):
        rerun()
    assert len(fb.load(tmp_path / "results/study").runs) == 2


def test_a_folder_of_the_users_own_is_left_alone(rerun, tmp_path):
    mine = write(tmp_path / "results/study/instances/mine.csv", "1")
    with pytest.raises(fb.FormbenchError, match="other files"):
        rerun(fresh=True)
    assert mine.exists()

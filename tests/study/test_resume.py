"""A study goes on where it stopped, and reruns only what has changed."""

import random
import resource
import shutil
import subprocess
import time

import pandas as pd
import pytest
from support import COMMAND, by_name, cli, journal_lines, pick_study, said, wait_until, write

import formbench as fb
from formbench.storage.journal import open_journal
from formbench.study import runner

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


@pytest.mark.cold
def test_killed_at_random_moments(tmp_path, uninterrupted):
    study, results = write(tmp_path / "tiny.toml", TINY), tmp_path / "results/tiny"
    rng = random.Random(0)
    for kill in range(6):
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
    journal = (results / "journal/records.jsonl").read_text()
    assert journal.count('"status"') == len(finished) + 80 + 40  # LP bounds and searches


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
    write(tmp_path / "helper.py", "MOST = 4 // 2")  # other code, and the same model
    assert rerun(OTHER) == []
    write(tmp_path / "helper.py", "MOST = 2.5")
    assert rerun(OTHER) == ["other highs"] * 2


def stored(tmp_path):
    results = fb.load(tmp_path / "results/study")
    return by_name(results.formulations, "verdict"), results.runs


def test_an_edit_is_checked_again_even_if_the_timed_models_are_the_same(rerun, tmp_path):
    code = "pick.formulation('mine')(lambda data: base(data, 2 + {} * (len(data['values']) == 3)))"
    rerun(code.format(0))
    assert stored(tmp_path)[0]["mine"] == "exact"
    assert rerun(code.format(1)) == []
    assert stored(tmp_path)[0]["mine"] == "inexact"


def test_a_new_evaluation_judges_the_stored_answers_again(rerun, tmp_path):
    rerun()
    before = stored(tmp_path)[1]
    assert rerun("object.__setattr__(pick, 'evaluate', lambda d, s: evaluate(d, s) + 1)") == []
    after = stored(tmp_path)[1]
    assert (set(before["status"]), set(after["status"])) == ({"solved"}, {"wrong"})
    assert after["solve_s"].equals(before["solve_s"])


def test_new_rules_of_our_own_judge_them_again(rerun, tmp_path, monkeypatch):
    rerun()
    journal = tmp_path / "results/study/journal/records.jsonl"
    journal.write_text(journal.read_text().replace('"status": "solved"', '"status": "wrong"'))
    rerun()
    assert set(stored(tmp_path)[1]["status"]) == {"wrong"}
    monkeypatch.setattr(runner, "own_digest", lambda: "a later release")
    assert rerun() == []
    assert set(stored(tmp_path)[1]["status"]) == {"solved"}


def test_a_bound_method(rerun):
    code = """
        class Builder:
            def __init__(self, most):
                self.most = most
            def build(self, data):
                return base(data, self.most)
        pick.formulation("mine")(Builder({}).build)
    """
    rerun(code.format(2))
    assert rerun(code.format(3)) == ["mine highs"] * 2


OPENS = """
    import pathlib, sys
    import pyomo.environ as pyo
    import formbench as fb

    HERE = pathlib.Path(__file__).parent
    sys.path.append(str(HERE.parent / "lib"))
    need = fb.Problem("need", read=lambda path: {"path": str(path)})

    @need.formulation("f")
    def build(data):
        import far_away
        m = pyo.AbstractModel()
        m.need = pyo.Param()
        m.x = pyo.Var(domain=pyo.NonNegativeIntegers)
        m.enough = pyo.Constraint(rule=lambda m: m.x >= m.need + far_away.MORE)
        m.cost = pyo.Objective(rule=lambda m: int((HERE / "price.txt").read_text()) * m.x)
        (HERE / ".secret").read_text()
        return m.create_instance(data["path"])
"""


@pytest.mark.cold
def test_files_that_are_read_count_and_are_kept(tmp_path):
    files = {"w/p.py": OPENS, "w/a.dat": "param need := 3;", "w/price.txt": "1", "w/.secret": "x"}
    for name, text in (files | {"lib/far_away.py": "MORE = 0"}).items():
        write(tmp_path / "user" / name, text)
    study = write(tmp_path / "user/w/s.toml", '[[benchmark]]\nproblem = "p.py"\nfiles = "*.dat"')
    for name, text, objective in [
        ("w/.secret", "x", 3),
        ("w/a.dat", "param need := 70;", 70),
        ("w/price.txt", "2", 140),
        ("lib/far_away.py", "MORE = 10", 160),
    ]:
        write(tmp_path / "user" / name, text)
        assert fb.run(study, out=tmp_path).runs["objective"].tolist() == [objective]
    shutil.rmtree(tmp_path / "user")
    assert not list(tmp_path.rglob(".secret"))
    write(tmp_path / "results/s/files/w/.secret", "x")
    again = fb.run(tmp_path / "results/s/study.toml", out=tmp_path / "again").runs
    assert again[["instance", "objective"]].values.tolist() == [["a.dat", 160]]


def test_a_model_is_built_once_for_all_seeds(tmp_path):
    note = "print(d, file=open(__file__ + '.log', 'a'))"
    code = f"pick.formulation('counts')(lambda d: {note} or base(d))"
    fb.run(pick_study(tmp_path, code, top="repeats = 4", generate="n = 5, count = 2"), out=tmp_path)
    builds = (tmp_path / "pick.py.log").read_text().splitlines()
    assert len(builds) == len(set(builds)) == 3  # and the small instance


def test_a_twin_that_seems_faster_is_timed_again_with_its_rival(rerun, tmp_path):
    rerun(generate="n = 4, count = 8")
    journal = tmp_path / "results/study/journal/records.jsonl"
    journal.write_text(journal.read_text().replace('"solve_s": 0.', '"solve_s": 5.'))  # a slow day
    rerun(OTHER, generate="n = 4, count = 8")
    runs = fb.load(tmp_path / "results/study").runs
    assert (runs["invocation"].nunique(), len(runs)) == (1, 16)
    assert runs["solve_s"].max() < 5
    assert "separate" not in said(fb.load(tmp_path / "results/study"))


@pytest.mark.cold
def test_a_new_solver_version(rerun, tmp_path, monkeypatch):
    top = 'solvers = ["highs", "scip"]'
    rerun(top=top)
    patch = "import highspy\nhighspy.Highs.version = lambda self: '9.9'"
    monkeypatch.setenv("PYTHONPATH", str(write(tmp_path / "site/sitecustomize.py", patch).parent))
    assert rerun(top=top) == ["good highs"] * 2


@pytest.mark.cold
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

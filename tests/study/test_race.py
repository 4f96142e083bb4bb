"""Races as studies, on real solvers."""

import json
import random
import subprocess
import time

import pytest
from support import COMMAND, KNAPSACK, by_name, journal_lines, run_study, said, wait_until, write

import formbench as fb
from formbench.statistics.racing import LEAST_CAP_S

# Always feasible, and no answer changes: it stands for a model that is harder to solve.
PADDED = """
    def padded(data, rows, columns):
        import random
        m, rng = base(data), random.Random(1)
        m.h = pyo.Var(range(columns), domain=pyo.Binary)
        m.split = pyo.ConstraintList()
        for _ in range(rows):
            weights = [rng.randint(1, 99) for _ in m.h]
            m.split.add(sum(weights[j] * m.h[j] for j in m.h) == sum(weights[::2]))
        return m

    big = lambda data: len(data["values"]) > 3
    pick.formulation("slow")(lambda data: padded(data, 2, 14))
    pick.formulation("hopeless")(lambda data: padded(data, 6, 50) if big(data) else base(data))
    pick.formulation("cheats")(lambda data: base(data, 3))
    pick.formulation("twin")(good)

    def wait(m, value):  # a solve takes this long at least, however fast the machine is
        import time
        time.sleep(0.01)
        return []

    pick.formulation("waits", lazy=wait)(good)
    pick.formulation("waits-too", lazy=wait)(good)
"""


@pytest.fixture
def block(tmp_path):
    write(tmp_path / "pick.py", KNAPSACK, PADDED)
    return lambda *names, instances="generate = { n = 9 }": (
        f"[[benchmark]]\nproblem = 'pick.py'\nformulations = {list(names)}\n{instances}"
    )


def test_a_race_finds_the_fastest_and_wastes_little(tmp_path, block):
    results = run_study(
        tmp_path, "budget = 30", block("good", "slow", "hopeless", "cheats"), jobs=2
    )
    assert by_name(results.summary, "standing") == {
        "good": "best",
        "slow": "slower",
        "hopeless": "slower",
        "cheats": "inexact",
    }
    runs = results.runs
    hopeless = runs[runs["formulation"] == "hopeless"]
    assert set(hopeless["status"]) == {"capped"}
    assert 0 < hopeless["solve_s"].min() <= hopeless["solve_s"].max() < 2.5
    assert "cheats" not in set(runs["formulation"])
    assert said(results).startswith("Use good.")
    assert fb.plot(results, "race").get_xlabel() == "instances run"
    grid = run_study(
        tmp_path / "grid",
        block("good", instances="generate = { n = 9, count = 3 }").replace("pick.py", "../pick.py"),
    )
    assert grid.instances[["instance", "file"]].equals(results.instances[["instance", "file"]][:3])


def test_an_undecided_race_goes_on_with_a_larger_budget(tmp_path, block):
    twins = block("waits", "waits-too")
    short = run_study(tmp_path, "budget = 0.4\nmargin = 3", twins, "budget = 0.4")
    assert short.summary["standing"][0] == "leads"
    assert "more budget would decide it" in said(short)
    assert short.runs["solve_s"].sum() < 0.6
    long = run_study(tmp_path, "budget = 30\nmargin = 3", twins)
    assert long.summary["standing"][0] in ("near-best", "best")
    assert set(short.runs["log"]) < set(long.runs["log"])
    assert len(short.runs.merge(long.runs, on=["log", "solve_s"])) == len(short.runs)
    assert run_study(tmp_path, "budget = 30\nmargin = 3", twins).runs.equals(long.runs)


def test_a_budget_that_pays_for_no_rival_is_named_as_the_cause(tmp_path, block):
    results = run_study(tmp_path, f"budget = {0.8 * LEAST_CAP_S}", block("good", "twin"))
    assert "The race ended before twin had run" in said(results)


def test_what_one_race_leaves_goes_to_another(tmp_path, block):
    results = run_study(
        tmp_path, block("good"), "budget = 30", block("good", "slow"), "budget = 0.01"
    )
    assert by_name(results.summary.query("benchmark == 'pick (2)'"), "standing")["good"] == "best"


def test_one_instance_is_shuffled_and_copies_count_once(tmp_path, block):
    for name in "ab":
        write(tmp_path / f"{name}.json", json.dumps({"values": [5, 9, 2, 7, 4]}))
    results = run_study(
        tmp_path, "budget = 30", block("good", "slow", instances="files = '*.json'")
    )
    runs = results.runs
    assert set(runs["instance"]) == {"a.json"}
    assert runs["seed"].max() >= 19
    assert set(runs.query("status == 'solved'")["objective"]) == {16}
    assert "about this instance only" in said(results)


def test_a_race_in_which_every_run_times_out(tmp_path, block):
    results = run_study(tmp_path, "budget = 1\ntime_limit = 0.1", block("hopeless"))
    assert said(results).startswith("Every run timed out. Best gap: hopeless no solution. Raise")


@pytest.mark.cold
def test_killed_five_times(tmp_path):
    study = write(tmp_path / "s.toml", "budget = 20\nmargin = 2", TWINS)
    results, rng, seen = tmp_path / "results/s", random.Random(0), set()
    for _ in range(5):
        goal = max(journal_lines(results), 5) + rng.randint(3, 12)  # a race takes 70 lines or more
        with subprocess.Popen([*COMMAND, "run", study, "--out", tmp_path], stderr=-3) as main:
            wait_until(lambda goal=goal: journal_lines(results) >= goal or main.poll() is not None)
            time.sleep(rng.uniform(0, 0.01))
            main.kill()
        rows = set(fb.load(results).runs[["log", "solve_s"]].itertuples(index=False))
        assert seen <= rows
        seen = rows
    assert "incomplete" in said(fb.load(results))
    runs = fb.run(study, out=tmp_path).runs
    assert seen < set(runs[["log", "solve_s"]].itertuples(index=False))
    assert len(seen) > 10
    assert (
        not runs.query("status != 'capped'").duplicated(["instance", "formulation", "seed"]).any()
    )
    assert (results / "journal/records.jsonl").read_text().count('"solver": "highs"') == len(runs)


TWINS = """
    [[benchmark]]
    problem = "bilinear-max"
    formulations = ["*glover-*"]
    generate = { n = 6 }
"""

"""Answers at a deadline: in a study, in `improve`, and in the gate."""

import json
import subprocess
from itertools import product
from types import SimpleNamespace as Namespace

import pytest
import simulated_deadlines
from support import main, run_study, write

import formbench as fb
from formbench.statistics.gaps import primal_integral
from formbench.statistics.measures import TIME
from formbench.storage.searches import CandidateInfo, Confirmed, SearchInfo
from formbench.study.accounts import worst_instance
from formbench.study.file import Candidate, Limits, plain
from formbench.study.tasks.solve import SolveTask
from formbench.study.timer import Timing
from formbench.verify.outcomes import Run

# Market split: no solver proves anything here in seconds, but any choice is an answer.
SPLIT = """
    import random
    import pyomo.environ as pyo

    def split(data, most=1):
        rng, m = random.Random(data["day"]), pyo.ConcreteModel()
        m.x = pyo.Var(range(50), domain=pyo.Binary)
        m.left = pyo.Var(range(6), domain=pyo.NonNegativeReals)
        m.rows = pyo.ConstraintList()
        for i in m.left:
            sizes = [rng.randrange(100) for _ in m.x]
            m.rows.add(sum(a * m.x[j] for j, a in enumerate(sizes)) + m.left[i] == sum(sizes) // 2)
        m.few = pyo.Constraint(expr=sum(m.x.values()) <= 50 * most)
        m.cost = pyo.Objective(expr=1000 + sum(m.left.values()))
        return m
"""
BLOCK = (
    '[[benchmark]]\nproblem = "split"\nmodels = { split = "split.py:split" }\nfiles = "day*.json"'
)


@pytest.fixture
def folder(tmp_path):
    write(tmp_path / "split.py", SPLIT)
    for day in 1, 2:
        write(tmp_path / f"day{day}.json", json.dumps({"day": day}))
    return tmp_path


def test_a_study_ranks_by_the_primal_gap_and_draws_it(folder):
    results = run_study(folder, "deadline = 0.2\nrepeats = 2\ncheck_share = 0.01", BLOCK)
    runs = results.runs
    assert set(runs["status"]) == {"timeout"}
    best = runs.groupby("instance")["objective"].transform("min")
    assert list(runs["final_gap"]) == pytest.approx(list(1 - best / runs["objective"]))
    assert (runs["primal_integral"] >= 0.2 * runs["final_gap"]).all()
    assert set(results.summary["ranked_by"]) == {"gap"}
    assert fb.plot(results, "quality").get_ylabel() == "primal gap"
    assert set(fb.compare(results, results)["outcome"]) == {"ok"}


def test_the_primal_integral_by_hand():
    """No answer for 1 s, a gap of 50% for 2 s, and then one of 20% for 2 s."""
    trace = [(0.5, 3, None), (1, 3, 200), (3, 4, 125)]
    run = Run("p", "i", "f", "s", 0, "timeout", 125, solve_s=5, trace=trace, deadline_s=5)
    assert primal_integral(run, best=100) == pytest.approx(1 + 1 + 0.4)


@pytest.mark.parametrize(
    ("deadline", "derive_s", "solve_s", "late"),
    [(2, 0, 2.4, False), (2, 0.2, 2.4, True), (60, 0, 65, False), (60, 0, 67, True)],
)
def test_a_late_run_has_no_answer(deadline, derive_s, solve_s, late):
    task = SolveTask(None, "", "", Candidate("f", plain("highs")), Limits(deadline=deadline))
    run = Run("p", "i", "f", "s", 0, "timeout", 7, solve_s=solve_s, derive_s=derive_s)
    judged = task._against_the_limits(run)
    assert (judged.objective is None, judged.message.startswith("late")) == (late, late)


def test_improve_with_a_deadline(folder, capsys):
    source = f"{folder}/split.py:split", folder / "day1.json"
    command = "improve", *source, "--deadline", 0.1, "--out", folder, "--json"
    assert "at least 1 s" in main(capsys, *command, "--budget", 0.5, code=2).err
    assert "not both" in main(capsys, *command, "--gap", 0.1, code=2).err
    result = json.loads(main(capsys, *command, "--budget", 2, "--no-report").out)
    assert [result[key] for key in ("measure", "speedup", "low", "high")] == ["objective", 1, 1, 1]
    runs = fb.load(next(folder.glob("results/*"))).runs
    assert "highs [start = lp]" in set(runs["solver"])
    assert (runs["solve_s"] + runs["derive_s"].fillna(0)).median() < 0.3


def test_a_gap_ends_a_solve_that_no_proof_would(folder):
    result = fb.solve([f"{folder}/split.py:split", folder / "day1.json"], gap=0.3, time_limit=30)
    assert result.status == "solved"
    assert 1000 < result.objective <= 1000 / 0.7


def test_the_gate_fails_on_worse_answers(folder):
    study = write(folder / "s.toml", "deadline = 0.1\ncheck_share = 0.01", BLOCK)
    git = ["git", "-c", "user.name=t", "-c", "user.email=t@t"]
    subprocess.run([*git, "init", "-q"], cwd=folder, check=True)
    fb.gate(study, update=True)
    for command in ["add", "."], ["commit", "-qm", "base"]:
        subprocess.run([*git, *command], cwd=folder, check=True)
    write(folder / "split.py", SPLIT.replace("most=1", "most=0.2"))
    findings = fb.gate(study, base="HEAD").set_index("metric")
    assert findings.loc["primal gap at the deadline", "outcome"] == "regressed"


@pytest.mark.parametrize("shape", simulated_deadlines.SHAPES)
def test_the_interval_holds_and_equals_are_not_told_apart(shape):
    equal = simulated_deadlines.outcomes("equal", shape, 200)
    better = simulated_deadlines.outcomes("a tenth of the gap", shape, 200)
    assert equal["claimed"] <= 0.05 * 200
    assert better["claimed"] >= 0.7 * 200
    assert all(tally["covered"] >= 0.93 * tally["confirmations"] for tally in (equal, better))


def test_a_step_that_is_slower_joins_the_next():
    def stop(formulation, cost, **options):
        candidate = CandidateInfo(formulation=formulation, setup="s", solver="s", options=options)
        return Confirmed(
            candidate=candidate,
            runs=4,
            finished=4,
            cost=cost,
            ratio=6 / cost,
            low=1,
            high=9,
            derive_s=0,
        )

    def costs(*path):
        search = SearchInfo(
            problem="p", benchmark="b", budget=1, spent=1, solvers=[], tuned=True, confirmed=path
        )
        return [step.cost for step in search.steps]

    assert costs(stop("a", 6), stop("b", 3), stop("b", 2, cuts=0)) == [6, 3, 2]
    assert costs(stop("a", 6), stop("b", 7), stop("b", 2, cuts=0)) == [6, 2]
    assert costs(stop("a", 6), stop("b", 1), stop("b", 2, cuts=0)) == [6, 2]


def test_the_worst_instance_is_named():
    baseline, winner = (Candidate(name, plain("highs")) for name in "ab")
    seconds = {baseline: [8, 8, 1], winner: [1, 2, 3]}
    instances = Namespace(replicate=lambda k: [Namespace(instance=Namespace(name=f"day{k}"))])
    race = Namespace(tasks=list(product(seconds, range(3))), instances=instances)
    timer = Namespace(timing=lambda candidate, k: Timing(seconds[candidate][k], True))
    worst = worst_instance([(race, timer)], baseline, winner, TIME)
    assert (worst.name, worst.of, worst.clearly_worse) == ("day2", 3, True)
    assert worst.gain == pytest.approx(1 / 3)

"""One answer: the tolerances, the polishing, and who is to blame."""

import json
import math
from itertools import product
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog
from support import run_study, write

import formbench as fb
from formbench.judge.judging import objective_value_at, violation
from formbench.model.constructs.ordered_set import OrderedSet
from formbench.model.draft import Column, Draft, Row, Terms
from formbench.model.model import Model
from formbench.solvers.base import Answer
from formbench.verify.answer import Evaluation, Judge
from formbench.verify.outcomes import Run


def setup(big=1e6, need=5.0, offset=0.0):
    """Pay 100 to switch on, and 1 for each unit made."""
    columns = [Column("make", "make", 0, math.inf), Column("on", "on", 0, 1, True)]
    rows = [
        Row("demand", "demand", need, Terms({0: 1}), math.inf),
        Row("link", "link", -math.inf, Terms({0: 1, 1: -big}), 0),
    ]
    return Model.of(Draft(columns, rows, Terms({0: 1, 1: 100}, constant=offset)))


def judged(model, values):
    judge = Judge(Evaluation(fb.Problem("p"), {}), model, None, 10)
    return judge(Run("p", "i", "f", "s", 0), Answer("optimal", values))


def test_an_answer_is_held_to_its_model():
    run = judged(setup(), [5, 5e-6])
    assert (run.status, run.fault_of, run.objective) == ("wrong", "solver", None)
    assert run.message.endswith("it violates row link by 5")
    assert "outside its bounds" in judged(setup(), [5, 2]).message


def test_an_answer_that_misses_a_little_is_polished():
    run = judged(setup(), [4.999999, 0.9999999])
    assert (run.status, run.objective, run.solution) == ("solved", 105, {"make": 5, "on": 1})


def test_an_optimum_that_leans_on_a_tolerance_needs_confirming():
    """late ≥ 5 − 10⁷(1 − y): y = 1 − 5e-7 makes it free. With y = 0 it is, at a cost of c."""

    def model(cost):
        columns = [Column("late", "late", 0, 99), Column("y", "y", 0, 1, True)]
        row = Row("r", "r", 5 - 1e7, Terms({0: 1, 1: -1e7}), math.inf)
        return Model.of(Draft(columns, [row], Terms({0: 1, 1: -cost}, constant=cost)))

    assert judged(model(9), [0, 1 - 5e-7]).objective == 5
    assert "leans on tolerances" in judged(model(2), [0, 1 - 5e-7]).message


def test_a_big_m_buys_no_tolerance():
    columns = [Column("s", "s", 0, 99), Column("y", "y", 0, 1, True)]
    model = Model.of(Draft(columns, [Row("r", "r", -math.inf, Terms({0: 1, 1: 1e7}), 1e7 + 3)]))
    assert violation(model, np.array([3.0000005, 1])) is None
    assert violation(model, np.array([3.0001, 1])) == "it violates row r by 0.0001"


@pytest.mark.parametrize(
    ("one", "other", "offset", "differ"),
    [
        (100.5, 100.50005, 0, False),
        (100.5, 100.5005, 0, True),  # five parts in a million
        (100.5, 100.5005, 1e8, True),  # a constant does not widen it
        (10**7 + 1, 10**7 + 2, 0, True),  # whole numbers are exact
    ],
)
def test_the_tolerance_of_an_objective(one, other, offset, differ):
    prices = [
        objective_value_at(setup(1e8, offset=offset), np.array([make, 1.0]))
        for make in (one, other)
    ]
    assert prices[0].differs(prices[1]) == differ


def test_small_objectives_have_no_floor():
    model = Model.of(Draft([Column(n, n, 0, 1, True) for n in "ab"], [], Terms({0: 1e-7, 1: 2e-7})))
    assert objective_value_at(model, np.array([1.0, 0])).beats(
        objective_value_at(model, np.array([1.0, 1])), "min"
    )


def test_ordered_sets_are_verified():
    model = Model.of(
        Draft([Column(n, n, 0, 1) for n in "abc"], constructs=[OrderedSet("s", 2, [0, 1, 2])])
    )
    assert violation(model, np.array([0, 0.5, 0.5])) is None
    assert violation(model, np.array([0.5, 0, 0.5])) == "it violates the special ordered set s"


SUPPLY = """
    import pyomo.environ as pyo
    import formbench as fb

    supply = fb.Problem("supply")

    @supply.formulation("{big}", big=["tight", "given"])
    def model(d, big):
        m, n = pyo.ConcreteModel(), range(len(d["fixed"]))
        m.on = pyo.Var(n, domain=pyo.Binary)
        m.make = pyo.Var(n, bounds=lambda _, i: (0, d["most"][i]))
        m.short = pyo.Var(domain=pyo.NonNegativeReals)
        M = [most or 40 for most in d["most"]] if big == "tight" else [d["M"]] * len(n)
        made = sum(d["rate"][i] * m.make[i] for i in n)
        m.need = pyo.Constraint(expr=made + m.short >= d["need"])
        m.link = pyo.Constraint(n, rule=lambda m, i: m.make[i] <= M[i] * m.on[i])
        least = lambda m, i: m.make[i] >= d["least"][i] - M[i] * (1 - m.on[i])
        m.least = pyo.Constraint(n, rule=least)
        m.few = pyo.Constraint(expr=sum(m.on.values()) <= d["few"])
        costs = sum(d["fixed"][i] * m.on[i] + d["unit"][i] * m.make[i] for i in n)
        m.cost = pyo.Objective(expr=d["constant"] + costs + d["penalty"] * m.short)
        return m
"""


def random_supply(rng):
    n = range(rng.randint(2, 4))
    ranges = {"fixed": (5, 99), "unit": (1, 9), "rate": (1, 3), "least": (0, 4), "most": (4, 12)}
    data = {
        key: [round(rng.uniform(*ends), rng.choice([0, 2])) for _ in n]
        for key, ends in ranges.items()
    }
    return data | {
        "most": [rng.choice([most, None]) for most in data["most"]],  # so presolve must keep M
        "need": rng.randint(1, 40),
        "few": rng.randint(1, 3),
        "M": 10 ** rng.randint(3, 7),
        "penalty": rng.choice([50, 10**4, 10**7]),
        "constant": rng.choice([0, 0.5, 10**8]),
    }


def brute_force(d):
    costs = []
    for on in (on for on in product((0, 1), repeat=len(d["fixed"])) if sum(on) <= d["few"]):
        bounds = [
            (y * low, y * (high or 1000))
            for y, low, high in zip(on, d["least"], d["most"], strict=True)
        ]
        best = linprog(
            [*d["unit"], d["penalty"]],
            [[-r for r in (*d["rate"], 1)]],
            [-d["need"]],
            bounds=[*bounds, (0, None)],
        )
        costs.append(best.fun + np.dot(on, d["fixed"]))
    return min(costs)


def test_random_big_m_models_against_brute_force(tmp_path):
    rng = Random(0)
    instances = {f"{k}.json": random_supply(rng) for k in range(40)}
    for name, data in instances.items():
        write(tmp_path / name, json.dumps(data))
    write(tmp_path / "supply.py", SUPPLY)
    block = '[[benchmark]]\nproblem = "supply.py"\nfiles = "*.json"\nreference = "tight"'
    results = run_study(tmp_path, 'solvers = ["highs", "scip", "cbc", "glpk"]', block)
    assert results.formulations["verdict"].tolist() == ["partial", "exact"]
    optima = {name: brute_force(data) for name, data in instances.items()}
    for run in results.runs.itertuples():
        if run.status == "solved":
            found = run.objective - instances[run.instance]["constant"]
            assert found == pytest.approx(optima[run.instance], rel=2e-6), run
        else:
            assert (run.status, run.fault_of) == ("wrong", "solver"), run
    counts = results.runs["status"].value_counts()
    assert counts["solved"] > 250
    assert counts["wrong"] > 0  # some solver does fall for a big-M

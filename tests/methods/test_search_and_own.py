"""Large neighbourhood search, and the user's own methods."""

from dataclasses import replace
from random import Random

import numpy as np
import pyomo.environ as pyo
import pytest
import textbook
import tours
from support import run_study, write

import formbench as fb
from formbench.judge.polishing import best_point
from formbench.methods import neighbourhood_search
from formbench.methods.context import Context
from formbench.methods.neighbourhoods import Neighbourhoods
from formbench.model.io.from_pyomo import from_pyomo
from formbench.solvers.base import Settings
from formbench.verify.outcomes import Run

DEMAND, SETUP = [4, 1, 6, 2, 5, 3], 7
OPTIMUM = 27
"""Set-ups in periods 0, 2 and 4 cost 21, and the stock after those periods costs 1 + 2 + 3."""


def lots():
    m, periods = pyo.ConcreteModel(), range(len(DEMAND))
    m.on, m.make = pyo.Var(periods, domain=pyo.Binary), pyo.Var(periods, bounds=(0, None))
    stock = [sum(m.make[s] - DEMAND[s] for s in range(t + 1)) for t in periods]
    m.met = pyo.Constraint(periods, rule=lambda m, t: stock[t] >= 0)
    m.set_up = pyo.Constraint(periods, rule=lambda m, t: m.make[t] <= 100 * m.on[t])
    m.cost = pyo.Objective(expr=SETUP * sum(m.on.values()) + sum(stock))
    return m


def every_period(model, run):
    run.solve(fix=[(model.on[t], 1) for t in model.on])


def period_by_period(model, run):
    fixed = []
    for t in model.on:
        answer = run.solve(fix=fixed, relax=[model.on[s] for s in model.on if s > t], seconds=2)
        fixed.append((model.on[t], answer.value(model.on[t])))


def test_a_method_is_solved_only_if_a_valid_bound_meets_it():
    answer = fb.solve(lots(), method=every_period)
    assert (answer.status, answer.objective, answer.bound) == ("timeout", 6 * SETUP, None)
    assert "ended without a proof" in answer.message
    rolling = fb.solve(lots(), method=period_by_period)
    assert rolling.status == "timeout"
    assert rolling.bound < OPTIMUM <= rolling.objective
    whole = fb.solve(lots(), method=lambda _, run: run.solve())
    assert (whole.status, whole.objective) == ("solved", OPTIMUM)


def test_a_relaxed_point_is_no_answer():
    answer = fb.solve(lots(), method=lambda model, run: run.solve(relax=model.on))
    assert (answer.status, answer.objective) == ("timeout", None)


@pytest.mark.parametrize(
    ("method", "words"),
    [
        (lambda model, run: run.solve(fix=[(model.on[0], 2)]), "outside its bounds"),
        (lambda model, run: run.solve(fix=[(model.on[0], 0)]).value(model.on[1]), "found no point"),
        (lambda model, run: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_mistake_in_a_method_is_named(method, words):
    answer = fb.solve(lots(), method=method)
    assert answer.status == "error"
    assert words in answer.message


@pytest.mark.cold
def test_methods_are_ranked_at_a_deadline_and_a_late_one_has_no_answer(tmp_path):
    write(
        tmp_path / "m.lp", "max\n 3 a + 2 b + 2 c\nst\n a + b <= 1\n a + c <= 1\nbin\n a b c\nend"
    )
    code = """
        import time
        def greedy(names, run):
            while True:
                run.solve(fix={"a": 1})
        def late(names, run):
            run.solve()
            time.sleep(1.2)
    """
    file = write(tmp_path / "own.py", code)
    setups = ", ".join(
        f'{{ name = "{name}", solver = "highs", method = "{method}" }}'
        for name, method in (("greedy", "own.py:greedy"), ("late", "own.py:late"), ("lns", "lns"))
    )
    parts = (
        f"deadline = 0.3\nsolvers = [{setups}]",
        '[[benchmark]]\nproblem = "p"\nmodels = { m = "m.lp" }',
    )
    runs = run_study(tmp_path, *parts).runs.set_index("solver")
    assert runs["objective"].fillna(0).to_dict() == {"greedy": 3, "late": 0, "lns": 4}
    assert runs["message"]["late"].startswith("late")
    assert runs["method"]["greedy"] == "own.py:greedy"
    file.write_text(file.read_text().replace('"a"', '"b"'))
    again = run_study(tmp_path, *parts).runs.set_index("solver")
    assert again["objective"]["greedy"] == 4
    assert again["invocation"]["lns"] == runs["invocation"]["lns"]


def test_an_unknown_method():
    with pytest.raises(fb.FormbenchError, match="unknown method 'lsn'"):
        fb.solve(lots(), method="lsn")


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_search_ends_with_the_proof_on_a_small_model(solver):
    answer = fb.solve(tours.build(3), lazy=tours.subtours, method="lns", solver=solver)
    assert (answer.status, answer.objective) == ("solved", tours.shortest(3))
    model = lots()
    model.never = pyo.Constraint(expr=model.on[0] == 0)
    assert fb.solve(model, method="lns", solver=solver).status == "infeasible"


def test_neighbourhoods_lead_from_a_poor_solution_to_the_optimum():
    model = from_pyomo(tours.ranks(2))
    worst = best_point(replace(model, maximize=True), 10).x
    run = Run("p", "i", "f", "highs", 0)
    context = Context(model, "highs", Settings(20), run, lambda *_: None, 10, best=worst)
    with context.timed():
        neighbourhood_search._improve(context, None, 4)
    objectives = [objective for *_, objective in context.trace]
    assert objectives == sorted(objectives, reverse=True)
    assert objectives[-1] == tours.shortest(2)


@pytest.mark.parametrize("kind", ["packing", "tour"])
def test_each_neighbourhood_frees_its_share_of_the_integers(kind):
    model = textbook.instance(kind, 0, 1, 6)
    x = best_point(model, 10).x
    kinds = Neighbourhoods(model, np.random.default_rng(Random(kind).randrange(9)), x / 2).all(
        structure_s=60
    )
    assert ("copies" in [one.name for one in kinds]) == (kind == "packing")
    for one in kinds:
        fixed = one.fixed_columns(model, x)
        among = model.integer & (model.lower < model.upper) & ((x != 0) | (not one.frees_zeros))
        assert not (fixed & ~among).any()
        assert among.sum() - fixed.sum() == 1 + round(one.share * among.sum())

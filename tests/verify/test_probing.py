"""The check at sizes that cannot be enumerated. `tests/kit/mutants.py` has the rates."""

from random import Random

import mutants
import pytest
from support import CLASSICS, by_name, main, run_study, said, write

import formbench as fb

SIZES = {
    "lots.py": {"periods": 16},
    "plants.py": {"sites": 12, "customers": 10},
    "machine.py": {"jobs": 6},
    "tours.py": {"cities": 7},
    "packing.py:bins": {"items": 8, "bins": 4},
    "packing.py:colours": {"nodes": 7, "colours": 4},
}


@pytest.mark.parametrize("file", mutants.PROBLEMS)
def test_mutants_are_caught_unless_they_are_the_same(file):
    mutated, caught = mutants.Mutated(file, seed=0, **SIZES[file]), 0
    for kind in mutants.drop_a_row, mutants.shift_an_index, mutants.shrink_a_big_m:
        mutant = mutated.mutant(kind, Random(0))
        if not mutated.same(mutant):
            assert mutated.blamed(mutant, 0.5) or mutated.blamed(mutant, 10), kind.__name__
            caught += 1
    assert caught >= 2


@pytest.mark.parametrize("seed", range(2))
def test_a_tour_that_may_fall_into_two_halves_is_caught(seed):
    tours = mutants.Mutated("tours.py", seed, cities=10)
    mutant = tours.with_short_subtours_only(4)
    assert tours.blamed(mutant, 1, seed) or tours.blamed(mutant, 10, seed)


@pytest.mark.parametrize(
    ("file", "one", "other"),
    [
        ("lots.py", "million", "remaining"),
        ("lots.py", "facility", "total"),
        ("machine.py", "gdp-hull", "gdp-bigm"),
        ("tours.py", "flow", "lifted"),
    ],
)
def test_correct_reformulations_are_not_blamed(file, one, other):
    mutated = mutants.Mutated(file, seed=1)
    assert not mutated.blamed(mutated.model(one), 0.7, other=mutated.model(other))


VARIANTS = """
    @lots.formulation("four-periods")
    def short(data):
        m = textbook(data, "total")
        m.link[0].set_value(m.make[0] <= 300 * m.on[0])
        return m

    @lots.formulation("pruned")
    def pruned(data):
        m = textbook(data, "total")
        m.on[0].setlb(1)  # anything else pays the penalty
        return m

    @lots.formulation("over-pruned")
    def over_pruned(data):
        m = textbook(data, "total")
        m.on[0].setub(0)
        return m

    @lots.formulation("{word}", word=["idle", "busy"])
    def flagged(data, word):
        m = textbook(data, "total")
        m.flag = pyo.Var(m.T, domain=pyo.Binary)
        means = lambda m, t: m.flag[t] == (m.on[t] if word == "busy" else 1 - m.on[t])
        m.means = pyo.Constraint(m.T, rule=means)
        return m
"""


@pytest.fixture
def study(tmp_path):
    write(tmp_path / "lots.py", (CLASSICS / "lots.py").read_text(), VARIANTS)

    def study(reference, other, *more):
        block = "[[benchmark]]\nproblem = 'lots.py'\ngenerate = { periods = 12 }"
        names = f"formulations = ['{reference}', '{other}']\nreference = '{reference}'"
        return write(tmp_path / "s.toml", block, names, *more)

    return study


def test_a_counterexample_names_the_row(study, capsys):
    text = main(capsys, "check", study("total", "four-periods"), "--budget", 10, code=1).out
    assert "instance:   periods=12 #1" in text
    assert "`link[0]`: make[0] ≤ 300·on[0] forbids" in text
    assert "in four-periods;" in text
    assert " by total" in text


def test_a_dominance_rule_costs_one_line(study):
    row = fb.check(study("total", "pruned")).iloc[1]
    assert row["verdict"] == "inexact"
    assert 'keeps_optimum = ["pruned"]' in row["counterexample"]
    row = fb.check(study("total", "pruned", 'keeps_optimum = ["pruned"]')).iloc[1]
    assert row["verdict"] == "exact"
    assert "up to solutions that are not optimal" in row["coverage"]
    row = fb.check(study("total", "over-pruned", 'keeps_optimum = ["over-pruned"]')).iloc[1]
    assert (row["verdict"], "keeps_optimum" in row["counterexample"]) == ("inexact", False)


def test_one_name_for_two_things_costs_one_line(study):
    row = fb.check(study("idle", "busy")).iloc[1]
    assert (row["verdict"], "shared = " in row["counterexample"]) == ("inexact", True)
    assert fb.check(study("idle", "busy", 'shared = ["on"]'))["verdict"][1] == "exact"
    with pytest.raises(fb.FormbenchError, match="unknown shared variable 'onn'; did you mean 'on'"):
        fb.check(study("idle", "busy", 'shared = ["onn"]'))


def test_a_slip_that_all_formulations_share_is_found_with_the_evaluation(tmp_path):
    code = """
        import pyomo.environ as pyo
        import formbench as fb

        def evaluate(data, solution):
            if sum(solution["x"].values()) > 15:
                raise fb.Infeasible("too many")
            return sum((i + 1) * x for i, x in solution["x"].items())

        many = fb.Problem("many", sense="max", evaluate=evaluate, small=lambda rng: [{"n": 4}],
                          variables=lambda d: {"x": fb.Variable(range(d["n"]))})

        @many.formulation("f")
        def model(data):
            m = pyo.ConcreteModel()
            m.x = pyo.Var(range(data["n"]), domain=pyo.Binary)
            m.few = pyo.Constraint(expr=sum(m.x.values()) <= 6)
            m.gain = pyo.Objective(expr=sum((i + 1) * m.x[i] for i in m.x), sense="maximize")
            return m
    """
    write(tmp_path / "many.py", code)
    block = "[[benchmark]]\nproblem = 'many.py'\ngenerate = {{ n = {} }}"
    small = run_study(tmp_path, block.format(5))
    assert by_name(small.formulations, "verdict") == {"f": "exact"}
    assert "Nothing independent of the formulations confirmed these optima." in said(small)
    large = run_study(tmp_path, block.format(30))
    assert by_name(large.formulations, "verdict") == {"f": "inexact"}
    assert large.runs["status"].tolist() == ["wrong"]


def test_a_probe_that_runs_out_of_time_proves_nothing(tmp_path):
    code = """
        import random
        import pyomo.environ as pyo

        def split():
            rng, m = random.Random(0), pyo.ConcreteModel()
            m.x = pyo.Var(range(60), domain=pyo.Binary)
            m.rows = pyo.ConstraintList()
            for weights in ([rng.randrange(100) for _ in m.x] for _ in range(7)):
                m.rows.add(sum(weights[j] * m.x[j] for j in m.x) == sum(weights) // 2)
            return m
    """
    write(tmp_path / "m.py", code)
    block = "[[benchmark]]\nproblem = 'p'\nmodels = { a = 'm.py:split', b = 'm.py:split' }"
    block += "\nreference = 'a'"
    row = fb.check(write(tmp_path / "s.toml", block), budget=0.5).iloc[1]
    assert row["verdict"] == "unchecked"
    assert "(0 feasible, " in row["coverage"]
    assert " 0 undecided" not in row["coverage"]

"""Lazy constraints and cuts, against enumeration."""

import shutil
from itertools import combinations, product
from pathlib import Path
from random import Random

import highspy
import pulp
import pytest
import tours
from support import by_name, run_study, write

import formbench as fb
from formbench.model import separator

SOLVERS = "highs", "scip", "cbc", "glpk", "cpsat", "gurobi", "cplex"


@pytest.fixture(scope="module")
def installed():
    solvers = fb.list_solvers()
    return set(solvers.loc[solvers["available"], "solver"])


@pytest.fixture
def file(tmp_path):
    return Path(shutil.copy(tours.__file__, tmp_path))


def study(folder, lazy, top="", more=""):
    block = f"""
        [[benchmark]]
        problem = "tours"
        reference = "ranks"
        generate = {{ day = [1, 2], n = 6 }}
        [benchmark.models]
        ranks = "tours.py:ranks"
        lazy = {{ model = "tours.py:build", lazy = "tours.py:{lazy}"{more} }}
    """
    return write(folder / "s.toml", top, block)


def with_hidden_rows(seed):
    """Return a PuLP model, a function for its hidden rows, and the optimum."""
    rng, n = Random(seed), 8
    model = pulp.LpProblem("pick", pulp.LpMaximize)
    x = [model.add_variable(f"x{j}", 0, 1, "Integer") for j in range(n)]
    worth = [rng.choice([4, 4, rng.randint(-3, 9)]) for _ in range(n)]  # equal ones look symmetric
    model += pulp.lpDot(worth, x)
    model += pulp.lpSum(x) <= 6
    hidden = [([rng.randint(-2, 4) for _ in range(n)], rng.randint(1, 6)) for _ in range(4)]

    def dot(factors, values):
        return sum(a * v for a, v in zip(factors, values, strict=True))

    def separate(_, value):
        return [pulp.lpDot(row, x) <= most for row, most in hidden if dot(row, value(x)) > most]

    points = (p for p in product((0, 1), repeat=n) if sum(p) <= 6)
    optimum = max(dot(worth, p) for p in points if all(dot(r, p) <= most for r, most in hidden))
    return model, separate, optimum


@pytest.mark.parametrize("solver", SOLVERS)
def test_random_models_agree_with_enumeration(solver, installed):
    if solver not in installed:
        pytest.skip(f"{solver} is not installed")
    for seed in range(12):
        model, separate, optimum = with_hidden_rows(seed)
        answer = fb.solve(model, lazy=separate, solver=solver)
        assert (answer.status, answer.objective) == ("solved", optimum), seed
    for day in 1, 2:
        model = tours.build(day)
        answer = fb.solve(model, lazy=tours.subtours, cuts=tours.pairs, solver=solver)
        assert (answer.status, answer.objective) == ("solved", tours.shortest(day))
        assert not tours.cycles(arc for arc, used in answer.value(model.go).items() if used)


def test_a_study_times_counts_and_checks_them(file):
    path = study(file.parent, "subtours", 'solvers = ["highs", "scip"]\npermute = true')
    results = fb.run(path, out=file.parent, quiet=True)
    assert by_name(results.formulations, "verdict")["lazy"] == "exact"
    lazy = results.runs.query("formulation == 'lazy'")
    assert list(lazy["objective"]) == [tours.shortest(day, 6) for day in (1, 1, 2, 2)]
    assert set(lazy["method"]) == {"separation"}
    assert (lazy["constraints_added"] >= lazy["separation_rounds"]).all()
    assert (lazy["separation_rounds"] > 0).all()
    assert (lazy["separation_s"] < lazy["solve_s"]).all()


@pytest.mark.cold
def test_editing_the_function_makes_its_runs_stale(file):
    path = study(file.parent, "subtours")
    before = fb.run(path, out=file.parent, quiet=True).runs
    file.write_text(file.read_text().replace("> 0.5", "> 0.6"))
    after = fb.run(path, out=file.parent, quiet=True).runs
    assert by_name(after.assign(same=after["invocation"] == before["invocation"]), "same") == {
        "ranks": True,
        "lazy": False,
    }


@pytest.mark.parametrize(
    ("lazy", "more", "verdict", "words"),
    [
        ("misses_long_ones", "", "inexact", "the model accepts this"),
        ("too_strict", "", "inexact", "which cuts off the solution"),
        ("unbroken", "", "inexact", "which the point does not break"),
        ("subtours", ', cuts = "tours.py:wrong_cut"', "inexact", "for cuts returns"),
        ("raises", "", "error", "tours.py, line"),
        ("loops", "", "error", "did not end within 2 s"),
    ],
)
def test_a_bad_function_gets_a_verdict_that_says_so(file, lazy, more, verdict, words):
    verdicts = fb.check(study(file.parent, lazy, "build_limit = 2", more), budget=2)
    (row,) = verdicts.query("formulation == 'lazy'").itertuples()
    assert row.verdict == verdict
    assert words in row.counterexample + row.coverage


def test_endless_constraints(monkeypatch):
    from formbench.model.io.from_pyomo import as_read, from_pyomo
    from formbench.model.io.libraries.separation import with_separators
    from formbench.problem.functions import UserFunction
    from formbench.solvers.quiet import solve_quietly

    monkeypatch.setattr(separator, "_MOST_PER_CALL", 50)
    block = tours.build()
    function = UserFunction(tours.yields_for_ever, "")
    model = with_separators(as_read(block, from_pyomo(block)), "f", function, None)
    with pytest.raises(Exception, match="did not end after 50 constraints"):
        solve_quietly(model, 5)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_fault_during_a_solve_is_no_answer(solver):
    answer = fb.solve(tours.build(), lazy=tours.raises, solver=solver)
    assert (answer.status, answer.objective) == ("error", None)
    assert "KeyError" in answer.message
    assert fb.solve(tours.build(), lazy=tours.unbroken, solver=solver).status == "wrong"


def test_only_recipes_that_need_no_hidden_constraint_apply():
    model = pulp.LpProblem("bins")
    x = [model.add_variable(f"x{j}", 0, 1, "Integer") for j in range(3)]
    model += pulp.lpSum(x)
    model += pulp.lpSum(x) >= 1

    def only_the_last(_, value):
        return [
            one + other <= 0 for one, other in combinations(x[:2], 2) if value(one) + value(other)
        ]

    answer = fb.solve(model, lazy=only_the_last, recipe="symmetry")
    assert answer.value(x) == [0, 0, 1]
    assert "a function supplies some" in answer.message


def test_export_and_other_libraries_are_refused(file):
    code = """
        import formbench as fb, tours
        tour = fb.Problem("tour")
        @tour.formulation("lazy", lazy=tours.subtours)
        def lazy(data):
            return tours.build()
    """
    problem, data = write(file.with_name("p.py"), code), write(file.with_name("a.json"), "{}")
    assert fb.solve(data, problem=problem).objective == tours.shortest(1)
    with pytest.raises(fb.FormbenchError, match="the file would be incomplete"):
        fb.export(data, problem=problem, formulation="lazy", to=file.with_name("a.lp"))
    with pytest.raises(fb.FormbenchError, match="this is a model of highspy"):
        fb.solve(highspy.Highs(), lazy=tours.subtours)


def test_gurobipy(tmp_path):
    pytest.importorskip("gurobipy")
    code = """
        import gurobipy as gp
        def build():
            m = gp.Model()
            m.Params.LazyConstraints = 1
            m._x = m.addVars(3, vtype="B", obj=[-3, -2, -2], name="x")
            return m
        def separate(m, value):
            for j in 1, 2:
                if value(m._x[0]) + value(m._x[j]) > 1:
                    yield m._x[0] <= 1 - m._x[j]
    """
    file = write(tmp_path / "g.py", code)
    with pytest.raises(fb.FormbenchError, match=r'lazy = "f.py:separate"'):
        fb.solve(f"{file}:build")
    assert fb.solve(f"{file}:build", lazy=f"{file}:separate").objective == -4


def test_a_factor_may_still_be_called_lazy_or_method(tmp_path):
    from support import KNAPSACK

    code = """
        @pick.formulation("f-{lazy}", lazy=["yes", "no"], method="mine")
        def other(data, lazy):
            return base(data)
    """
    write(tmp_path / "pick.py", KNAPSACK, code)
    runs = run_study(tmp_path, '[[benchmark]]\nproblem = "pick.py"').runs
    assert (set(runs["lazy"]), set(runs["method"])) == ({"", "yes", "no"}, {"", "mine"})

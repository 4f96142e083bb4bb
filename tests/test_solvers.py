"""One conformance test, run on every solver that is installed."""

import importlib.util
import json
import random
import shutil
from contextlib import closing
from dataclasses import replace

import oracle
import pytest
from support import job_for, require, write

import formbench as fb
from formbench.execution.dispatch import run_alone
from formbench.execution.pool import LocalPool
from formbench.solvers import is_commercial
from formbench.study.file import SolverSetup
from formbench.study.warm_up import solver_versions

SOLVERS = {  # what has to be installed; a good option; a misspelt one; a bad value
    "highs": ("highspy", {"presolve": "off"}, "presolv", {"presolve": "maybe"}),
    "scip": (
        "pyscipopt",
        {"presolving/maxrounds": 0},
        "presolving/maxround",
        {"limits/nodes": "x"},
    ),
    "cpsat": ("ortools", {"cp_model_presolve": False}, "cp_model_presolv", {"num_workers": "x"}),
    "cbc": ("cbc", {"presolve": "off"}, "presolvx", {"presolve": "maybe"}),
    "glpk": ("glpsol", {"cuts": True}, "cutz", {"mipgap": "x"}),
    "cplex": ("cplex", {"preprocessing.presolve": 0}, "preprocessing.presolv", {"threads": "x"}),
    "gurobi": ("gurobipy", {"Presolve": 0}, "Presolv", {"Presolve": "x"}),
    "xpress": ("xpress", {"presolve": 0}, "presolv", {"presolve": "x"}),
    "pyomo:cbc": ("cbc", {"presolve": "off"}, None, None),
}
QUADRATIC = {"scip", "cplex", "gurobi", "xpress"}

MODELS = """
    import random
    import pyomo.environ as pyo
    import formbench as fb

    any_model = fb.Problem("any", sense="max")

    @any_model.formulation("mixed")
    def mixed():
        m = pyo.ConcreteModel()
        m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
        m.k = pyo.Var(domain=pyo.Integers, bounds=(-7, None))
        m.z = pyo.Var()
        m.rows = pyo.ConstraintList()
        for row in 2 * m.n <= 11, (-2.5, m.k + m.n, 30), m.z == m.n / 2:
            m.rows.add(row)
        m.gain = pyo.Objective(expr=100 + m.n - m.k + m.z, sense=pyo.maximize)
        return m

    @any_model.formulation("lp")
    def lp():
        m = pyo.ConcreteModel()
        m.z = pyo.Var(bounds=(0, 9))
        m.row = pyo.Constraint(expr=2 * m.z <= 6)
        m.gain = pyo.Objective(expr=m.z, sense=pyo.maximize)
        return m

    @any_model.formulation("split-{slack}", slack=[0, 1])
    def market_split(_, slack):
        '''Cornuéjols and Dawande: far too hard to finish. Without slack, to find any point.'''
        rng, m = random.Random(0), pyo.ConcreteModel()
        m.x = pyo.Var(range(60), domain=pyo.Binary)
        m.short = pyo.Var(range(7), domain=pyo.Integers, bounds=(0, 5000 * slack))
        m.rows = pyo.ConstraintList()
        for i in m.short:
            weights = [rng.randrange(100) for _ in m.x]
            m.rows.add(sum(weights[j] * m.x[j] for j in m.x) + m.short[i] == sum(weights) // 2)
        m.gain = pyo.Objective(expr=1000 - sum(m.short.values()), sense=pyo.maximize)
        return m
"""


@pytest.fixture(scope="module")
def pool():
    with closing(LocalPool(1)) as opened:
        yield opened


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    return write(tmp_path_factory.mktemp("models") / "models.py", MODELS)


@pytest.fixture(params=SOLVERS)
def solver(request):
    name, needs = request.param, SOLVERS[request.param][0]
    found = shutil.which(needs) if needs in ("cbc", "glpsol") else importlib.util.find_spec(needs)
    if not found and is_commercial(name):
        pytest.skip(f"{name} is not installed")
    require(found, name)
    return name


@pytest.fixture
def solve(pool, solver):
    def solve(problem, data, formulation, seed=0, **limits):
        job = replace(job_for(problem, data, formulation, solver, **limits), seed=seed)
        return job.result(run_alone(pool, job))

    return solve


def test_solved(solve, models):
    run = solve("bilinear-max", {"A": oracle.hadamard(4)}, "mccormick-full-binary")
    assert (run.status, run.objective) == ("solved", 8), run.message
    assert (run.n_rows, run.n_columns, run.n_nonzeros, run.n_integers) == (48, 24, 112, 24)
    assert min(run.build_s, run.handover_s, run.solve_s, run.cpu_s, run.peak_mb) > 0
    run = solve(models, {}, "mixed")  # n = 5, k = -7, z = 2.5
    assert (run.status, run.objective) == ("solved", pytest.approx(114.5)), run.message
    assert run.bound in (None, pytest.approx(114.5))
    run = solve(models, {}, "lp")
    assert (run.status, run.objective) == ("solved", pytest.approx(3)), run.message
    assert solve("bilinear", {"A": [[0]], "b": 0}, "xor-full-binary").status == "solved"


def test_continuous_variables_on_decimal_data(solve):
    A = [[0.998, -0.579, 0.991], [0.64, 0.16, -0.25], [-0.36, 0.351, 0.131]]
    exact = [[str(entry) for entry in row] for row in A]
    run = solve("bilinear-max", {"A": A}, "glover-relaxed-continuous")
    assert (run.status, run.value) == ("solved", max(oracle.values(exact))), run.message
    b = oracle.value(exact, [1, -1, 1], [1, 1, -1])
    assert solve("bilinear", {"A": A, "b": b}, "glover-full-continuous").status == "solved"


@pytest.mark.parametrize(("A", "b"), [([[2, 4], [6, 10]], 3), ([[1]], 9), ([[0]], 1)])
def test_infeasible(solve, A, b):
    run = solve("bilinear", {"A": A, "b": b}, "mccormick-full-binary")
    assert (run.status, run.objective) == ("infeasible", None), run.message


def test_time_limit_with_an_incumbent(solve, solver, models):
    run = solve(models, {}, "split-1", time_limit=1)
    assert (run.status, run.message) == ("timeout", "stopped at the limit of 1 s")
    assert run.objective < 1000
    assert solver.startswith("pyomo:") or (run.objective < run.bound <= 1000.001 and run.nodes > 0)


def test_time_limit_without_an_incumbent(solve, models):
    run = solve(models, {}, "split-0", time_limit=0.5)
    assert (run.status, run.objective) == ("timeout", None), run.message
    assert run.message.startswith("stopped")


def test_quadratic_models(solve, solver):
    if solver.startswith("pyomo:"):
        pytest.skip("only the solver behind Pyomo can tell")
    runs = [
        solve("bilinear-max", {"A": oracle.hadamard(4)}, "miqp"),
        solve("bilinear", {"A": [[1, 2], [4, 8]], "b": 3}, "miqcp"),
    ]
    expected = (
        [("solved", 8), ("solved", 0)] if solver in QUADRATIC else [("unsupported", None)] * 2
    )
    assert [(run.status, run.objective) for run in runs] == expected, [r.message for r in runs]


def test_a_seed_repeats_its_work(solve, solver):
    if solver.startswith("pyomo:"):
        pytest.skip("Pyomo reports no work")
    text = fb.generate("bilinear", {"n": 5, "decimals": 4})
    runs = [solve("bilinear", text, "mccormick-full-binary", seed) for seed in (0, 0, 1, 2, 3)]
    work = [(run.nodes, run.iterations) for run in runs]
    assert work[0] == work[1] > (0, 0)
    assert solver == "glpk" or len(set(work)) > 1


def test_options_are_tried_first(pool, solver):
    def probe(options):
        return solver_versions(pool, [SolverSetup(name="mine", solver=solver, options=options)])

    _, good, misspelt, bad = SOLVERS[solver]
    assert probe(good)["mine"][0].isdigit()
    if misspelt:
        with pytest.raises(fb.FormbenchError, match=f"solver mine: .*{misspelt}"):
            probe({misspelt: 1})
        with pytest.raises(fb.FormbenchError, match="solver mine: "):
            probe(bad)


def test_a_licence_limit_is_unsupported(solve, solver):
    if not is_commercial(solver):
        pytest.skip("it has no licence limit")
    A = [[random.Random(i * 99 + j).randint(1, 9) for j in range(50)] for i in range(50)]
    run = solve("bilinear-max", json.dumps({"A": A}), "mccormick-full-binary", time_limit=2)
    assert run.status == "solved" or (run.status, "licence" in run.message) == ("unsupported", True)


@pytest.mark.parametrize(
    ("name", "message"),
    [("higs", "did you mean 'highs'"), ("baron", "not installed"), ("cbc", "coinor-cbc")],
)
def test_a_missing_solver_is_refused_before_any_job(tmp_path, monkeypatch, name, message):
    monkeypatch.setenv("PATH", "")
    study = write(tmp_path / "s.toml", f'solvers = ["{name}"]\n[[benchmark]]\nproblem = "onehot"')
    with pytest.raises(fb.FormbenchError, match=message):
        fb.run(study, out=tmp_path)
    assert not (tmp_path / "results").exists()

"""One conformance test, run on every solver that is installed."""

import importlib.util
import json
import random
import shutil
from contextlib import closing
from dataclasses import replace

import oracle
import pytest
from support import job_for, require, solve_here, write

import formbench as fb
from formbench.execution.dispatch import run_alone
from formbench.execution.pool import LocalPool
from formbench.solvers import is_commercial
from formbench.study.file import Candidate, SolverSetup
from formbench.study.tasks.warm_up import solver_versions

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
    "pyomo:glpk": ("glpsol", {}, None, None),
    "pyomo:highs": ("highspy", {"presolve": "off"}, None, None),
}
QUADRATIC = {"scip", "cplex", "gurobi", "xpress"}
STOPPING = {  # an option that allows a gap of 20%; one that stops it early
    "highs": ({"mip_rel_gap": 0.2}, {"mip_max_nodes": 5}),
    "scip": ({"limits/gap": 0.2}, {"limits/nodes": 5}),
    "cpsat": ({"relative_gap_limit": 0.2}, {"stop_after_first_solution": True}),
    "cbc": ({"ratioGap": 0.2}, {"maxNodes": 5}),
    "glpk": ({"mipgap": 0.2}, {"tmlim": 1}),
    "cplex": ({"mip.tolerances.mipgap": 0.2}, {"mip.limits.nodes": 5}),
    "gurobi": ({"MIPGap": 0.2}, {"NodeLimit": 5}),
    "xpress": ({"miprelstop": 0.2}, {"maxnode": 5}),
}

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

    @any_model.formulation("range")
    def ranged(data):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(domain=pyo.Integers if data["whole"] else pyo.Reals, bounds=tuple(data["x"]))
        m.y = pyo.Var(domain=pyo.Binary)
        m.low = pyo.Param(initialize=data["low"], mutable=True)
        m.row = pyo.Constraint(expr=(m.low, m.x + m.y, 3))
        m.gain = pyo.Objective(expr=m.x - m.y, sense=pyo.maximize)
        return m

    @any_model.formulation("endless")
    def endless(data):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(domain=pyo.NonNegativeReals)
        m.y = pyo.Var([0, 1], domain=pyo.Binary)
        m.parity = pyo.Constraint(expr=2 * m.y[0] + 2 * m.y[1] == data["total"])
        m.least = pyo.Constraint(expr=m.x >= m.y[0])
        m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
        return m

    @any_model.formulation("left-behind")
    def left_behind(data):
        rng, m = random.Random(data["seed"]), pyo.ConcreteModel()
        m.x = pyo.Var(range(25), domain=pyo.Binary)
        weights = [rng.randint(20, 99) for _ in m.x]
        most = sum(weights) * 9 // 10
        m.fits = pyo.Constraint(expr=sum(weights[i] * m.x[i] for i in m.x) <= most)
        loss = sum((weights[i] + rng.randint(0, 30)) * (1 - m.x[i]) for i in m.x)
        m.gain = pyo.Objective(expr=-loss, sense=pyo.maximize)
        return m

    @any_model.formulation("lots")
    def lots(data):
        need, m = data["need"], pyo.ConcreteModel()
        m.make = pyo.Var(range(2), domain=pyo.NonNegativeReals)
        m.stock = pyo.Var(domain=pyo.NonNegativeReals)
        m.on = pyo.Var(range(2), domain=pyo.Binary)
        m.now = pyo.Constraint(expr=m.make[0] == need[0] + m.stock)
        m.later = pyo.Constraint(expr=data["kept"] * m.stock + m.make[1] == need[1])
        big = round(3 * need[1])
        m.link = pyo.Constraint(range(2), rule=lambda m, t: m.make[t] <= big * m.on[t])
        cost = round(4 * need[1]) * sum(m.on.values()) + m.stock
        m.gain = pyo.Objective(expr=-cost, sense=pyo.maximize)
        return m

    @any_model.formulation("piecewise")
    def piecewise(data):
        m = pyo.ConcreteModel()
        m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var()
        m.f = pyo.Piecewise(m.y, m.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 1, 6, 4],
                            pw_constr_type="EQ", pw_repn=data["form"])
        m.row = pyo.Constraint(expr=m.x <= 1.5)
        m.z = pyo.Var(range(3), bounds=(0, 1))
        m.one = pyo.SOSConstraint(var=m.z, sos=1)
        m.gain = pyo.Objective(expr=m.y + sum((i + 1) * m.z[i] for i in m.z), sense=pyo.maximize)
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
    def solve(problem, data, formulation, seed=0, options=None, **limits):
        setup = SolverSetup(name=solver, solver=solver, options=options or {})
        job = replace(
            job_for(problem, data, formulation, **limits),
            seed=seed,
            candidate=Candidate(formulation, setup),
        )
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
    assert bool(run.trace) == (solver in ("highs", "scip"))
    assert solver.startswith("pyomo:") or (run.objective < run.bound <= 1000.001 and run.nodes > 0)


def test_time_limit_without_an_incumbent(solve, models):
    run = solve(models, {}, "split-0", time_limit=0.5)
    assert (run.status, run.objective) == ("timeout", None), run.message
    assert run.message.startswith("stopped")


@pytest.mark.parametrize(
    ("x", "whole", "low", "objective"),
    [
        ((3, 2), False, -9, None),
        ((0, -2), False, -9, None),
        ((1.2, 1.8), True, -9, None),
        ((0, 9), False, 5, None),
        ((0, 0.3 / 0.1), True, -9, 3),
    ],
)
def test_empty_ranges(solve, models, x, whole, low, objective):
    run = solve(models, {"x": x, "whole": whole, "low": low}, "range")
    assert (run.status, run.objective) == ("solved" if objective else "infeasible", objective), (
        run.message
    )


def test_infeasible_or_unbounded_is_resolved(solve, models):
    assert solve(models, {"total": 1}, "endless").status == "infeasible"
    run = solve(models, {"total": 2}, "endless")
    assert (run.status, run.message) == ("error", "the solver says that the model is unbounded")


def test_the_gap_includes_the_constant(solve, models):
    for seed in range(3):
        optimum = solve_here(models, {"seed": seed}, "left-behind").objective
        run = solve(models, {"seed": seed}, "left-behind", gap=0.02)
        assert (run.status, run.objective) == ("solved", pytest.approx(optimum, rel=0.021)), (
            run.message
        )


def test_options_that_stop_a_solver_early(solve, solver, models):
    if solver not in STOPPING:
        pytest.skip("the options are those of the solver behind Pyomo")
    gap, limit = STOPPING[solver]
    assert solve(models, {"seed": 0}, "left-behind", options=gap).gaps == (0.2, 0)
    run = solve(models, {}, "split-1", options=limit, time_limit=30)
    assert run.status == "timeout"
    assert f"set by {next(iter(limit))}" in run.message
    assert run.objective < 1000


@pytest.mark.parametrize(
    ("need", "kept", "cost"),
    [([15e6, 44e6], 1, 220e6), ([15.37457, 43.897349], 1, 219.897349), ([1, 2], 0.7, 8 + 2 / 0.7)],
)
def test_large_and_fine_amounts(solve, solver, models, need, kept, cost):
    """One set-up, and the second period's need in stock. No decimal grid holds 2 / 0.7."""
    run = solve(models, {"need": need, "kept": kept}, "lots")
    if (solver, kept) == ("cpsat", 0.7):
        assert (run.status, "grid" in run.message) == ("unsupported", True)
    else:
        assert (run.status, run.objective) == ("solved", pytest.approx(-cost)), run.message


@pytest.mark.parametrize("form", ["SOS2", "CC", "DCC", "INC", "MC", "BIGM_SOS1"])
def test_ordered_sets(solve, solver, models, form):
    """f(1.5) = 3.5 and the best z gives 3. Without the sets, they would give 4.5 and 6."""
    if solver.startswith("pyomo:"):
        pytest.skip("only the solver behind Pyomo can tell")
    run = solve(models, {"form": form}, "piecewise")
    expected = ("unsupported", None) if solver == "cpsat" else ("solved", 6.5)
    assert (run.status, run.objective) == expected, run.message


def test_a_cutoff_is_refused(pool):
    with pytest.raises(fb.FormbenchError, match="objective_bound"):
        solver_versions(
            pool, [SolverSetup(name="h", solver="highs", options={"objective_bound": 1})]
        )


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
@pytest.mark.cold
def test_a_missing_solver_is_refused_before_any_job(tmp_path, monkeypatch, name, message):
    monkeypatch.setenv("PATH", "")
    study = write(tmp_path / "s.toml", f'solvers = ["{name}"]\n[[benchmark]]\nproblem = "onehot"')
    with pytest.raises(fb.FormbenchError, match=message):
        fb.run(study, out=tmp_path)
    assert not (tmp_path / "results").exists()

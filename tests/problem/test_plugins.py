"""A user's own files."""

import sys

import pytest
from support import KNAPSACK, ROOT, cli, write

import formbench as fb

EXISTING = """
    import pyomo.environ as pyo

    def build(n, most):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(n), domain=pyo.Integers, bounds=(0, 3))
        m.row = pyo.Constraint(expr=2 * sum(m.x.values()) <= most)
        m.gain = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
        return m
"""
RACE = """
    import formbench as fb
    from formulations.existing import build

    race = fb.Problem("race", sense="max", small=lambda rng: [{"n": 2}])
    for name, most in {"even": 6, "odd": 7, "wrong": 8}.items():
        race.formulation(name)(lambda size, most=most: build(size["n"], most))
"""


def test_the_facility_example(tmp_path):
    results = fb.run(ROOT / "examples/facility.toml", out=tmp_path)
    assert set(results.formulations["verdict"]) == {"exact"}
    assert set(results.runs["status"]) == {"solved"}
    gaps = results.runs.groupby("formulation")["lp_gap"].mean()
    assert gaps["aggregated"] > gaps["disaggregated"]


def test_the_lp_bounds_of_tours_are_in_their_known_order(tmp_path):
    block = f'problem = "{ROOT}/examples/tsp.py"\ngenerate = {{ n = 7, count = 3 }}'
    results = fb.run(write(tmp_path / "s.toml", f"[[benchmark]]\n{block}"), out=tmp_path)
    assert set(results.formulations["verdict"]) <= {"exact", "partial"}
    assert set(results.runs["status"]) == {"solved"}
    bounds = results.runs.pivot(index="instance", columns="formulation", values="lp_bound")
    order = ("mtz", "dl"), ("mtz", "flow"), ("dl", "multi-flow"), ("flow", "multi-flow")
    for weaker, stronger in order:
        assert (bounds[weaker] <= bounds[stronger] + 1e-6).all()
    assert bounds["mtz"].sum() < bounds["multi-flow"].sum()


def test_the_rolling_horizon_example_finds_a_plan_near_the_optimum(tmp_path):
    problem = ROOT / "examples/rolling.py"
    plant = write(tmp_path / "i.json", fb.generate(problem, {"items": 3, "weeks": 2}))
    best = fb.solve(plant, problem=problem)
    rolled = fb.solve(plant, problem=problem, method=f"{problem}:week_by_week")
    assert best.objective - 1e-6 <= rolled.objective <= 1.2 * best.objective


def test_a_square_tour(tmp_path):
    square = write(tmp_path / "i.json", '{"distance": [[0,3,5,4],[3,0,4,5],[5,4,0,3],[4,5,3,0]]}')
    result = fb.solve(square, problem=ROOT / "examples/tsp.py", formulation="flow")
    assert (result.objective, result.solution["x"]["0,2"]) == (14, 0)


def test_existing_functions_with_no_evaluation(tmp_path):
    write(tmp_path / "formulations/existing.py", EXISTING)
    write(tmp_path / "race.py", RACE)
    study = write(
        tmp_path / "s.toml", '[[benchmark]]\nproblem = "race.py"\ngenerate = { n = [2, 3] }'
    )
    results = fb.run(study, out=tmp_path)
    assert set(results.runs["status"]) == {"disputed"}
    assert results.runs["objective"].tolist() == [3, 3, 4] * 2
    assert set(fb.check(tmp_path / "race.py")["verdict"]) == {"disputed"}
    results = fb.run(write(study, study.read_text(), 'reference = "even"'), out=tmp_path)
    assert results.runs["status"].tolist() == ["solved", "solved", "wrong"] * 2
    assert results.formulations["verdict"].tolist() == ["partial", "exact", "inexact"]
    assert not list(tmp_path.rglob("__pycache__"))


def test_neighbours_of_two_files_do_not_mix(tmp_path):
    code = """
        import formbench as fb
        def generate(rng):
            import instances
            return {"home": instances.HOME}
        fb.Problem("p", generate=generate).formulation("f")(print)
    """
    for home in "ab":
        write(tmp_path / home / "instances.py", f"HOME = {home!r}")
        write(tmp_path / home / "mine.py", code)
    for home in "aba":
        assert fb.generate(tmp_path / home / "mine.py") == f'{{"problem": "p", "home": "{home}"}}'
    assert "instances" not in sys.modules


def test_added_formulations_stay_with_their_file(tmp_path):
    code = "from formbench.instances import ONEHOT\nONEHOT.formulation('mine')(print)"
    names = list(fb.list_formulations(write(tmp_path / "mine.py", code))["formulation"])
    assert names == [*fb.list_formulations("onehot")["formulation"], "mine"]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("x = 1\ndef broken(:", r"mine\.py, line 2: SyntaxError"),
        ("x = 1\nimport nothing_like_it", r"mine\.py, line 2: ModuleNotFoundError"),
        ("import helper\nhelper.fail()", r"helper\.py, line 2: KeyError"),
        ("raise SystemExit(3)", r"mine\.py, line 1: SystemExit"),
        ("x = 1", "no formulation is declared"),
        ("import formbench as fb\nfb.Problem('p', sense='maxi')", "line 2: .*did you mean 'max'"),
        ("import formbench as fb\nfb.Problem('p').formulation(print)", "line 2: .*needs a name"),
        (
            "import formbench as fb\nfb.Problem('p').formulation('f', a=[1, 2])(print)",
            "'f' is taken",
        ),
        (
            "import formbench as fb\nfb.Problem('p', generate=lambda: 1)",
            r"line 2: .*generate\(rng\)",
        ),
        ("import formbench as fb\nfb.Problem('p', small=[1])", r"line 2: .*small\(rng\)"),
        ("import formbench as fb\nfb.check(__file__)", "__main__"),
    ],
)
def test_mistakes_on_loading(tmp_path, code, message):
    write(tmp_path / "helper.py", "def fail():\n    return {}[1]")
    with pytest.raises(fb.FormbenchError, match=message):
        fb.list_formulations(write(tmp_path / "mine.py", code))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<= most", "<= mots", r"pick\.py, line 23: NameError"),
        ('solution["x"][i]', 'solution["y"][i]', r"pick\.py, line 12: KeyError"),
        ("return base(data)", "base(data)", "must return a ConcreteModel, not NoneType"),
        ('{"x": fb', '{"y": fb', "no Var or Expression 'y'"),
        ('sense="max", ', "", 'maximises, but the problem has sense="min"'),
        (
            'raise fb.Infeasible("more than two items")',
            "return False",
            "raise Infeasible, not False",
        ),
    ],
)
def test_mistakes_in_a_worker(tmp_path, old, new, message):
    assert old in KNAPSACK
    verdicts = fb.check(write(tmp_path / "pick.py", KNAPSACK.replace(old, new)))
    assert verdicts["verdict"].tolist() == ["error"]
    assert verdicts["coverage"].str.contains(message).all(), verdicts["coverage"][0]


def test_variables_of_the_wrong_kind(tmp_path):
    with pytest.raises(fb.FormbenchError, match="must return a dict like"):
        fb.check(write(tmp_path / "pick.py", KNAPSACK.replace("fb.Variable(", "list(")))


def test_nothing_in_a_model_is_dropped_silently(tmp_path):
    code = """
        @pick.formulation("{extra}", extra=["sos", "cubic"])
        def more(data, extra):
            m = base(data)
            sos, cubic = pyo.SOSConstraint(var=m.x, sos=1), pyo.Constraint(expr=m.x[0] ** 3 <= 0)
            m.extra = sos if extra == "sos" else cubic
            return m
    """
    file, instance = (
        write(tmp_path / "pick.py", KNAPSACK, code),
        write(tmp_path / "i.json", '{"values": [1, 5]}'),
    )
    assert fb.solve(instance, problem=file, formulation="sos").objective == 5
    assert fb.solve(instance, problem=file, formulation="cubic").status == "unsupported"


def test_what_a_file_prints_stays_out_of_the_json(tmp_path):
    file = write(tmp_path / "pick.py", KNAPSACK, "print('hello')")
    assert cli("generate", file, "n=1").stdout.startswith('{"problem": "pick"')

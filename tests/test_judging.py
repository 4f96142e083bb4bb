"""A solver's word is not a verdict."""

from fractions import Fraction

import pytest
from support import pick_study, solve_here, write

import formbench as fb
from formbench.judging.crosscheck import crosscheck
from formbench.judging.records import Run

# All of these pass the check, which sees only three items.
SLY = """
    def big(data):
        return len(data["values"]) > 3

    pick.formulation("too-loose")(lambda data: base(data, 3 if big(data) else 2))
    pick.formulation("too-tight")(lambda data: base(data, 1 if big(data) else 2))
    pick.formulation("infeasible")(lambda data: base(data, -1 if big(data) else 2))

    @pick.formulation("overstates")
    def overstates(data):
        m = base(data)
        m.gain.expr += int(big(data))
        return m

    @pick.formulation("tampers")
    def tampers(data):
        data["values"] = [value + big(data) for value in data["values"]]
        return base(data)
"""


def test_wrong_answers_are_marked_and_never_ranked(tmp_path):
    results = fb.run(pick_study(tmp_path, SLY), out=tmp_path)
    assert set(results.formulations["verdict"]) == {"exact"}
    expected = {
        "too-loose": "more than two items",
        "too-tight": "is optimal, but the solution from",
        "infeasible": "says infeasible, but the solution from",
        "overstates": "to a solution that is worth",
        "tampers": "to a solution that is worth",
    }
    for run in results.runs.itertuples():
        assert run.status == ("solved" if run.formulation == "good" else "wrong")
        assert expected.get(run.formulation, "") in run.message
    assert list(results.summary.dropna(subset="rank")["formulation"]) == ["good"]


def test_the_direct_search_judges_a_lone_formulation(tmp_path):
    code = """
        from formbench.formulations.bilinear import linearized
        from formbench.instances import BILINEAR_MAX

        @BILINEAR_MAX.formulation("timid")
        def timid(instance):
            m = linearized(instance, "xor", "full", "binary", "kept")
            m.p.fix(1)
            m.q.fix(1)
            return m
    """
    write(tmp_path / "mine.py", code)
    write(tmp_path / "a.csv", "5,-7\n-3,9")
    block = '[[benchmark]]\nproblem = "mine.py"\nformulations = "timid"\nfiles = "*.csv"'
    (run,) = fb.run(write(tmp_path / "s.toml", block), out=tmp_path).runs.itertuples()
    assert run.message == "the solver says 4 is optimal, but the solution from direct has 24"
    alone = fb.solve(tmp_path / "a.csv", problem=tmp_path / "mine.py", formulation="timid")
    assert (alone.status, alone.solution, alone.message) == ("wrong", None, run.message)


def test_a_miss_within_the_solvers_tolerance_is_wrong():
    run = solve_here("bilinear", '{"A": [[1, 2]], "b": 3.000000001}', "mccormick-full-binary")
    assert run.status == "wrong"
    assert "xᵀAy = 3, not 3.000000001" in run.message


def run(formulation, status, value=None):
    exact = str(value) if isinstance(value, int) else None
    objective = None if value is None else float(value)
    return Run("p", "i", formulation, "s", 0, status, objective, exact_objective=exact)


def statuses(runs, planted=None, gap=0, evaluated=True):
    return [run.status for run in crosscheck(runs, planted, "min", gap, evaluated)]


def test_against_the_planted_solution_and_other_runs():
    assert statuses([run("a", "infeasible")]) == ["infeasible"]
    assert statuses([run("a", "infeasible")], Fraction(5)) == ["wrong"]
    assert statuses([run("a", "solved", 6), run("b", "timeout", 7)], Fraction(5)) == [
        "wrong",
        "timeout",
    ]
    assert statuses([run("a", "solved", 6), run("b", "timeout", 5)]) == ["wrong", "timeout"]
    assert statuses([run("a", "solved", 101)], Fraction(100), gap=0.01) == ["solved"]


def test_exact_objectives_are_compared_exactly_and_floats_loosely():
    assert statuses([run("a", "solved", 10**20 + 1), run("b", "solved", 10**20)]) == [
        "wrong",
        "solved",
    ]
    assert statuses([run("a", "solved", 1 + 1e-9), run("b", "solved", 1.0)]) == ["solved", "solved"]


@pytest.mark.parametrize(
    ("answers", "expected"),
    [
        ([5.0, 5.0], "solved solved"),
        ([5.0, 4.0], "wrong wrong"),
        ([5.0, 5.0, 4.0], "solved solved wrong"),
        ([5.0, 5.0, None], "solved solved wrong"),
        ([5.0, 6.0, 4.0], "wrong wrong wrong"),
        ([None, None], "infeasible infeasible"),
    ],
)
def test_without_an_evaluation_the_majority_stands(answers, expected):
    runs = [run(f"f{i}", "infeasible" if v is None else "solved", v) for i, v in enumerate(answers)]
    assert statuses(runs, evaluated=False) == expected.split()

"""A solver's word is not a verdict."""

from fractions import Fraction

import pytest
from support import KNAPSACK, by_name, pick_study, run_study, said, solve_here, write

import formbench as fb
from formbench.verify.crosscheck import Known, crosscheck
from formbench.verify.outcomes import Run

# All of these are right on the small instance, which has three items.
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
    assert results.formulations["verdict"].tolist() == ["exact"] + ["inexact"] * 5
    expected = {
        "too-loose": "more than two items",
        "too-tight": "is optimal, but ",
        "infeasible": "says infeasible, but ",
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
    assert run.message.startswith("the solver says 4 is optimal, but")
    alone = fb.solve(tmp_path / "a.csv", problem=tmp_path / "mine.py", formulation="timid")
    assert (alone.status, alone.solution, alone.message) == (
        "wrong",
        None,
        "the solver says 4 is optimal, but a solution that the check found has 24",
    )


def test_a_miss_within_the_solvers_tolerance_is_wrong():
    run = solve_here("bilinear", '{"A": [[1, 2]], "b": 3.000000001}', "mccormick-full-binary")
    assert (run.status, run.fault_of) == ("wrong", "solver")
    assert "xᵀAy = 3, not 3.000000001" in run.message


def run(formulation, status, value=None, solver="s", **fields):
    exact = str(value) if isinstance(value, int) else None
    objective = None if value is None else float(value)
    return Run("p", "i", formulation, solver, 0, status, objective, exact_objective=exact, **fields)


def statuses(*runs, evaluated=False, **known):
    judged = crosscheck(runs, Known("min", evaluated, **known))
    return " ".join(run.status + f":{run.fault_of}" * bool(run.fault_of) for run in judged)


def test_against_the_planted_solution_and_other_runs():
    known = {"evaluated": True, "planted": Fraction(5)}
    assert statuses(run("a", "infeasible"), evaluated=True) == "infeasible"
    assert statuses(run("a", "infeasible"), **known) == "wrong"
    assert statuses(run("a", "solved", 6), run("b", "timeout", 7), **known) == "wrong timeout"
    assert (
        statuses(run("a", "solved", 6), run("b", "timeout", 5), evaluated=True) == "wrong timeout"
    )
    assert statuses(run("a", "solved", 6, gaps=(0.2, 0)), **known) == "solved"
    assert (
        statuses(run("a", "solved", 10**20 + 1), run("b", "solved", 10**20), evaluated=True)
        == "wrong solved"
    )


@pytest.mark.parametrize(
    ("answers", "known", "expected"),
    [
        ([5, 5], {}, "solved solved"),
        ([None, None], {}, "infeasible infeasible"),
        ([5, 4], {}, "disputed disputed"),
        ([5, 5, 4], {}, "disputed disputed disputed"),  # a majority is no proof
        ([5, 5, None], {}, "disputed disputed disputed"),
        ([5, 5, 4], {"reference": "f2"}, "wrong wrong solved"),
        ([5, 5, 4], {"reference": "f0"}, "solved solved wrong"),
        ([None, 5], {"reference": "f0"}, "infeasible wrong"),
        ([5, 6, 4], {"optimum": 5, "reference": "f1"}, "solved wrong wrong:formulation"),
        ([3.236842105], {"optimum": 3.2368421}, "solved"),
        ([5, 4], {"inexact": ["f1"]}, "solved wrong:formulation"),
    ],
)
def test_without_an_evaluation(answers, known, expected):
    runs = [run(f"f{i}", "infeasible" if v is None else "solved", v) for i, v in enumerate(answers)]
    assert statuses(*runs, **known) == expected


def test_a_time_out_is_evidence_and_never_itself_wrong():
    stopped = run("slow", "timeout", 110, bound=100.0)
    assert statuses(run("quick", "solved", 0), stopped) == "disputed timeout"
    assert statuses(run("quick", "solved", 0), stopped, reference="slow") == "wrong timeout"
    assert statuses(run("quick", "solved", 120), stopped, reference="slow") == "wrong timeout"
    assert statuses(run("quick", "solved", 0), stopped, reference="quick") == "solved timeout"
    assert statuses(run("quick", "solved", 105), stopped) == "solved timeout"


def test_a_better_point_of_the_same_model_blames_the_solver():
    runs = run("a", "solved", 6, "x"), run("a", "solved", 5, "y"), run("b", "solved", 5)
    assert statuses(*runs) == "wrong:solver solved solved"


LYING = """
    import highspy

    if not hasattr(highspy, "honest"):
        highspy.honest = highspy.Highs.run

    def run(self):
        if self.getOptions().output_flag and self.getNumRow() == 2:  # the timed solve of `padded`
            self.addRow(-1, 1, 5, range(5), [1] * 5)
        return highspy.honest(self)

    highspy.Highs.run = run

    @pick.formulation("padded")
    def padded(data):
        m = base(data)
        m.idle = pyo.Constraint(expr=m.x[0] <= 1)
        return m
"""


@pytest.mark.cold
def test_a_solver_that_misses_the_optimum_does_not_convict_the_formulation(tmp_path):
    results = fb.run(pick_study(tmp_path, LYING, generate="n = 5"), out=tmp_path)
    assert results.runs[["status", "fault_of"]].values.tolist() == [
        ["solved", ""],
        ["wrong", "solver"],
    ]
    assert set(results.formulations["verdict"]) == {"exact"}


def test_a_fault_that_only_a_run_shows_counts_in_every_block_and_on_every_solver(tmp_path):
    """The check looks at four instances, and this slip is on the sixth."""
    code = "pick.formulation('slips')(lambda data: base(data, 2 - (len(data['values']) == 2)))"
    study = pick_study(
        tmp_path, code, top='solvers = ["highs", "scip"]', generate="n = [2, 4, 5, 6, 7]"
    )
    write(
        study,
        study.read_text(),
        "[[benchmark]]\nproblem = 'pick.py'\nformulations = 'slips'\ngenerate = { n = 8 }",
    )
    results = fb.run(study, out=tmp_path)
    slips = results.formulations.set_index("formulation").loc["slips"]
    assert (slips["verdict"], slips["coverage"]) == ("inexact", "fails on n=2 #1")
    assert "`most`: x[0] + x[1] ≤ 1 forbids this plan" in slips["counterexample"]
    assert results.summary.query("formulation == 'slips'")["standing"].tolist() == ["inexact"] * 4


def test_a_dispute_says_who_where_and_what_would_settle_it(tmp_path):
    code = KNAPSACK.replace("evaluate=evaluate,", "")
    write(
        tmp_path / "pick.py",
        code,
        "pick.formulation('typo{k}', k=[1, 2])(lambda data: base(data, 1))",
    )
    block = '[[benchmark]]\nproblem = "pick.py"'
    results = run_study(tmp_path, block)
    assert set(results.summary["standing"]) == set(results.runs["status"]) == {"disputed"}
    assert "Use" not in (text := said(results))
    assert "typo2 and good disagree on small instance 1 of 1" in text
    assert 'reference = "good"' in text
    optimum = results.runs["objective"].max()
    for line in 'reference = "good"', f'optima = {{ "#1" = {optimum} }}':
        standings = by_name(run_study(tmp_path, block, line).summary, "standing")
        assert standings == {"good": "leads", "typo1": "inexact", "typo2": "inexact"}

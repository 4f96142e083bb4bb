"""Sequential grids, sizes that formbench chooses, and the clock, on real solvers."""

import os
import subprocess
import sys

import pytest
from support import cli, run_study, write

import formbench as fb
from formbench.study.file import parse_study

ONEHOT = """
    [[benchmark]]
    problem = "onehot"
    formulations = ["product-full-binary", "shared-flags-continuous", "two-flags"]
"""


def sequential(folder, count, budget):
    grid = f"generate = {{ groups = 6, labels = [8, 12], count = {count} }}"
    return run_study(folder, ONEHOT, grid, f"sequential = true\nbudget = {budget}")


def test_a_sequential_grid_stops_when_it_is_decided_and_resumes(tmp_path):
    results = sequential(tmp_path, count=200, budget=600)
    (comparison,) = results.comparisons.to_dict("records")
    assert (comparison["formulation"], comparison["verdict"]) == (
        "shared-flags-continuous",
        "faster",
    )
    largest = results.runs[results.runs["instance"].str.contains("labels=12")]
    assert 6 <= comparison["instances"] == largest["instance"].nunique() < 100
    assert set(results.runs["status"]) == {"solved"}
    assert set(results.runs.groupby("instance").size()) == {2}
    assert results.summary["standing"].iloc[-1] == "inexact"
    assert not results.missing
    again = sequential(tmp_path, count=200, budget=600)
    assert again.runs[["instance", "solve_s"]].equals(results.runs[["instance", "solve_s"]])


@pytest.mark.parametrize(("count", "budget", "instances"), [(3, 600, 6), (200, 0.001, 2)])
def test_a_sequential_grid_ends_with_its_instances_or_its_budget(
    tmp_path, count, budget, instances
):
    results = sequential(tmp_path, count, budget)
    assert results.runs["instance"].nunique() == instances
    assert set(results.runs["seed"]) == {0}
    assert results.comparisons["verdict"].tolist() == ["too few instances to tell"]


def growing(names):
    return f"""
        [[benchmark]]
        problem = "bilinear-max"
        formulations = {names}
        generate = {{ n = 2, count = 2 }}
        grow = {{ parameter = "n", seconds = 0.03 }}
    """


def test_a_parameter_grows_to_a_time_and_its_values_are_kept(tmp_path):
    results = run_study(tmp_path, growing('["mccormick-full-*"]'))
    points = list(results.instances["point"].unique())
    (values,) = results.manifest.grown_sizes.values()
    assert points == [f"n={n}" for n in values]
    assert values[0] == 2 < values[-1]
    assert len(values) <= 4
    assert len(results.runs) == 2 * 2 * len(values)  # no pilot run is among them
    far_faster = run_study(tmp_path, growing('["sym-patterns"]'))
    assert list(far_faster.instances["point"].unique()) == points
    repeated = fb.run(results.path / "study.toml", out=tmp_path / "again", fresh=True, quiet=True)
    assert list(repeated.instances["point"].unique()) == points


def test_growth_ends_where_the_model_no_longer_builds(tmp_path, capsys):
    model = """
        import pyomo.environ as pyo

        def build(n):
            assert n < 5, "too large"
            m = pyo.ConcreteModel()
            m.x = pyo.Var(range(n), domain=pyo.Binary)
            m.some = pyo.Constraint(expr=sum(m.x.values()) >= 1)
            m.cost = pyo.Objective(expr=sum(m.x.values()))
            return m
    """
    write(tmp_path / "m.py", model)
    block = '[[benchmark]]\nproblem = "m"\nmodels = { a = "m.py:build" }\ngenerate = { n = 2 }'
    study = write(tmp_path / "s.toml", block, 'grow = { parameter = "n", seconds = 20 }')
    assert list(fb.run(study, out=tmp_path).instances["point"]) == ["n=2", "n=3", "n=4"]
    assert "stays below 20 s, since n = 5 fails" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ('grow = { parameter = "lables", seconds = 1 }', "did you mean 'labels'"),
        ('grow = { parameter = "implications", seconds = 1 }', "no default to start from"),
        ('grow = { parameter = "labels", seconds = 60 }', "`time_limit` is 60 s"),
        ('grow = { parameter = "labels" }', "seconds is missing"),
        (
            'generate = { labels = [3, 4] }\ngrow = { parameter = "labels", seconds = 1 }',
            "one number",
        ),
        ("sequential = true\ntune = true", "cannot be `sequential`"),
    ],
)
def test_mistakes_are_named(tmp_path, lines, message):
    with pytest.raises(fb.FormbenchError, match=message):
        run_study(tmp_path, ONEHOT, lines)


def test_a_gate_refuses_sizes_that_depend_on_the_machine(tmp_path):
    with pytest.raises(fb.FormbenchError, match="list the sizes"):
        fb.gate(write(tmp_path / "s.toml", growing('["miqp"]')), update=True)


def test_a_deadline_is_in_wall_time():
    with pytest.raises(fb.FormbenchError, match="a deadline is in wall time"):
        parse_study(f'deadline = 1\nclock = "cpu"\n{ONEHOT}')


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_a_process_on_the_same_core_is_noticed(tmp_path):
    def on_one_core():
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])

    block = '[[benchmark]]\nproblem = "bilinear-max"\nformulations = ["mccormick-full-binary"]'
    write(tmp_path / "s.toml", "check_share = 0.001", block, "generate = { n = 8, count = 3 }")
    with subprocess.Popen(
        [sys.executable, "-c", "while True: pass"], preexec_fn=on_one_core
    ) as busy:
        try:
            done = cli("run", "s.toml", "--no-report", cwd=tmp_path, preexec_fn=on_one_core)
        finally:
            busy.kill()
    assert done.stdout.startswith("The machine was busy: the solver got only")

"""The commands, as a user runs them."""

import json
import subprocess
import sys

import highspy
import pandas as pd
import pytest
from support import WORKED_EXAMPLE, cli, write

import formbench as fb


def test_run_and_report(tmp_path):
    done = cli("run", "quick", "--no-report", cwd=tmp_path)
    assert "onehot on scip" in done.stdout
    assert not (tmp_path / "reports").exists()
    runs = pd.read_csv(tmp_path / "results/quick/runs.csv")
    assert (
        len(runs)
        == len(runs.drop_duplicates(["problem", "instance", "formulation", "solver", "seed"]))
        == 144
    )
    assert {"family", "rows", "domain", "symmetry", "build_s", "solve_s", "nodes", "message"} < set(
        runs
    )
    wrong = runs[runs["status"] == "wrong"]
    assert set(wrong["formulation"]) == {"mccormick-relaxed-binary", "two-flags"}
    assert set(runs["status"]) == {"solved", "wrong", "unsupported"}
    summary = pd.read_csv(tmp_path / "results/quick/summary.csv")
    assert summary.loc[summary["verdict"] == "inexact", "rank"].isna().all()
    assert "reports/quick/index.html" in cli("report", "results/quick", cwd=tmp_path).stdout
    assert "did you mean results/quick" in cli("report", "results", cwd=tmp_path, code=2).stderr


def test_solve_the_worked_example():
    done = cli("solve", WORKED_EXAMPLE, "--b", "2.222", "--json")
    answer = json.loads(done.stdout)
    assert (answer["status"], answer["objective"], answer["solution"]) == ("infeasible", None, None)
    assert "--tolerance" in done.stderr
    assert (
        "x = [1, -1, -1, 1, 1]"
        in cli("solve", WORKED_EXAMPLE, "--b=2.222", "--tolerance=0.005").stdout
    )
    options = "--problem", "bilinear-max", "--formulation", "miqp", "--json"
    assert json.loads(cli("solve", WORKED_EXAMPLE, *options).stdout)["objective"] == 11.913


def test_a_wrong_answer_is_not_printed_as_one():
    options = "--b", "2.222", "--formulation", "xor-relaxed-continuous", "--json"
    answer = json.loads(cli("solve", WORKED_EXAMPLE, *options, code=2).stdout)
    assert (answer["status"], answer["solution"]) == ("wrong", None)


@pytest.mark.parametrize("problem", ["bilinear", "bilinear-max", "onehot"])
def test_what_generate_prints_can_be_solved(tmp_path, problem):
    result = fb.solve(write(tmp_path / "i.json", cli("generate", problem, "--seed", 3).stdout))
    assert (result.problem, result.status) == (problem, "solved")


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_an_exported_model_has_the_known_optimum(tmp_path, name):
    options = (
        "--problem",
        "bilinear-max",
        "--formulation",
        "xor-full-binary",
        "--to",
        tmp_path / name,
    )
    cli("export", WORKED_EXAMPLE, *options)
    highs = highspy.Highs()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(11.913)


def test_list():
    text = cli("list").stdout
    assert all(word in text for word in ("problem onehot", "two-flags", "highs", "direct"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nothing.csv"], "No such file"),
        (["solve", "."], "Is a directory"),
        (["solve", WORKED_EXAMPLE], "--b"),
        (["solve", WORKED_EXAMPLE, "--b", "two"], "b: should be a valid decimal"),
        (["solve", WORKED_EXAMPLE, "--b", "1", "--problem", "bilinear-max"], "option 'b'"),
        (["solve", WORKED_EXAMPLE, "--b", "1", "--solver", "skip"], "did you mean 'scip'"),
        (["export", WORKED_EXAMPLE, "--formulation", "miqp", "--to", "m.txt"], ".lp or .mps"),
        (["generate", "onehot", "5"], "KEY=VALUE"),
        (["run", "quick", "--jobs", "0"], "--jobs"),
        (["run", "quick", "--out", WORKED_EXAMPLE], "cannot write"),
    ],
)
def test_bad_input(tmp_path, arguments, message):
    done = cli(*arguments, cwd=tmp_path, code=2)
    assert message in done.stderr
    assert done.stdout == ""


def test_help_needs_no_numerical_library():
    code = "import sys, formbench.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "pyomo", "pydantic"} & set(modules)

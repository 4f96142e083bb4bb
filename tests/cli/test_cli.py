"""The commands, as a user runs them."""

import json
import subprocess
import sys
from importlib.metadata import version

import highspy
import pandas as pd
import pytest
from support import WORKED_EXAMPLE, cli, main, write

import formbench as fb


def test_run_and_report(tmp_path, capsys):
    command = "run", "quick", "--no-report", "--out", tmp_path
    printed = main(capsys, *command)
    assert len((printed.out + printed.err).splitlines()) <= 50
    assert "domain: binary or continuous" in printed.out
    assert "onehot, two-flags: at x = " in printed.out
    assert "onehot on scip" not in printed.out
    assert "onehot on scip" in main(capsys, *command, "--verbose").out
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
    assert "did you mean" in main(capsys, "report", tmp_path / "results", code=2).err


def test_solve_the_worked_example(capsys):
    done = cli("solve", WORKED_EXAMPLE, "--b", "2.222", "--json")
    answer = json.loads(done.stdout)
    assert (answer["status"], answer["objective"], answer["solution"]) == ("infeasible", None, None)
    assert "--tolerance" in done.stderr
    assert (
        "x = [1, -1, -1, 1, 1]"
        in main(capsys, "solve", WORKED_EXAMPLE, "--b=2.222", "--tolerance=0.005").out
    )
    options = "--problem", "bilinear-max", "--formulation", "miqp", "--json"
    assert json.loads(main(capsys, "solve", WORKED_EXAMPLE, *options).out)["objective"] == 11.913


def test_a_wrong_answer_is_not_printed_as_one(capsys):
    options = "--b", "2.222", "--formulation", "xor-relaxed-continuous", "--json"
    answer = json.loads(main(capsys, "solve", WORKED_EXAMPLE, *options, code=2).out)
    assert (answer["status"], answer["solution"]) == ("wrong", None)


@pytest.mark.parametrize("problem", ["bilinear", "bilinear-max", "onehot"])
def test_what_generate_prints_can_be_solved(tmp_path, capsys, problem):
    result = fb.solve(
        write(tmp_path / "i.json", main(capsys, "generate", problem, "--seed", 3).out)
    )
    assert (result.problem, result.status) == (problem, "solved")


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_an_exported_model_has_the_known_optimum(tmp_path, capsys, name):
    options = (
        "--problem",
        "bilinear-max",
        "--formulation",
        "xor-full-binary",
        "--to",
        tmp_path / name,
    )
    main(capsys, "export", WORKED_EXAMPLE, *options)
    highs = highspy.Highs()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(11.913)


def test_list(capsys):
    text = main(capsys, "list").out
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
        (["solve", "nothing.lp"], "nothing.lp: there is no such file"),
        (["check", "onehot", "--budget", "-1"], "above 0"),
        (["check", "onehot", "bilinear"], "only models can"),
        (["improve", WORKED_EXAMPLE], "is no study"),
        (["improve", "onehot", "--to", "best.txt"], ".lp or .mps"),
        (["improve", "onehot", "--budget", "0"], "budget"),
        (["generate", "onehot", "5"], "KEY=VALUE"),
        (["run", "quick", "--jobs", "0"], "--jobs"),
        (["run", "quick", "--out", WORKED_EXAMPLE], "cannot write"),
    ],
)
def test_bad_input(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    printed = main(capsys, *arguments, code=2)
    assert message in printed.err
    assert printed.out == ""


def test_help_needs_no_numerical_library():
    code = "import sys, formbench.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "pyomo", "pydantic"} & set(modules)


def test_version(capsys):
    assert main(capsys, "--version").out == f"formbench {version('formbench')}\n"

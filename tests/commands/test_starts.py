"""Starts, solution files and `restore`."""

import json
import subprocess
from random import Random

import at_work
import highspy
import pyscipopt
import pytest
from support import main, run_study, write

import formbench as fb
from formbench.model.io.solution_files import read_solution
from formbench.model.io.to_file import file_content
from formbench.model.model import Model
from formbench.solvers.program import located

# The best of the eight choices is a and c, with 8.
KNAPSACK = "max\n gain: 5 a + 4 b + 3 c\nst\n room: 4 a + 4 b + 2 c <= 7\nbinary\n a b c\nend"
STOP_AT_ONCE = {"presolve": "off", "time_limit": 1e-9}


@pytest.fixture
def knapsack(tmp_path):
    return write(tmp_path / "k.lp", KNAPSACK)


def log_of_a_run(folder, solver):
    write(folder / "start.sol", "b 1\nc 1")
    setup = f'solvers = [{{ solver = "{solver}", start = "start.sol" }}]'
    results = run_study(folder, setup, '[[benchmark]]\nproblem = "k"\nmodels = { k = "k.lp" }')
    (run,) = results.runs.to_dict("records")
    return run, (results.path / run["log"]).read_text()


@pytest.mark.parametrize(
    ("solver", "words"),
    [
        ("highs", "Assessing feasibility of MIP solution"),
        ("scip", "1/1 feasible solution given by solution candidate storage"),
        ("cbc", "MIPStart values read for 3 variables"),
        ("cpsat", "solution hint is complete"),
    ],
)
def test_a_start_reaches_the_solver(knapsack, solver, words):
    run, log = log_of_a_run(knapsack.parent, solver)
    assert (run["objective"], run["start_s"] > 0) == (8, True)
    assert words in log


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a 1\nb 1\nc 1", "the warm start was repaired, since it violates row room"),
        ("x 1\ny 2", "the warm start was not used: the model has no x and y"),
        ("a 1\ngone 2", "the model lacks 1 variable of the warm start (gone)"),
    ],
)
def test_a_bad_start_gets_a_message_and_does_no_harm(knapsack, content, message):
    result = fb.solve(knapsack, start=write(knapsack.with_name("s.sol"), content))
    assert (result.status, result.objective) == ("solved", 8)
    assert message in result.message


@pytest.mark.parametrize(
    ("content", "cause"), [("", "no values"), ("a one", "a name and a number")]
)
def test_a_file_that_is_no_solution_is_refused(knapsack, content, cause):
    with pytest.raises(fb.FormbenchError, match=f"s.sol: .*{cause}"):
        fb.solve(knapsack, start=write(knapsack.with_name("s.sol"), content))


def test_the_solvers_read_our_file_and_we_read_theirs(knapsack):
    ours, theirs = knapsack.with_name("ours.sol"), knapsack.with_name("theirs.sol")
    fb.solve(knapsack, write_solution=ours)

    def nonzero():
        return {name: value for name, value in read_solution(theirs).values.items() if value}

    (highs := highspy.Highs()).silent()
    highs.readModel(str(knapsack))
    assert highs.readSolution(str(ours), 0).name == "kOk"
    assert list(highs.getSolution().col_value) == [1, 0, 1]
    highs.run()
    highs.writeSolution(str(theirs), 0)
    assert nonzero() == {"a": 1, "c": 1}
    (scip := pyscipopt.Model()).hideOutput()
    scip.readProblem(str(knapsack))
    assert scip.getSolObjVal(scip.readSolFile(str(ours))) == 8
    scip.optimize()
    scip.writeBestSol(str(theirs))
    assert nonzero() == {"a": 1, "c": 1}
    subprocess.run([located("cbc"), knapsack, "solve", "solution", theirs], capture_output=True)
    assert nonzero() == {"a": 1, "c": 1}
    with pytest.raises(fb.FormbenchError, match="is the original"):
        fb.solve(knapsack, write_solution=knapsack)


def fleet(folder):
    file = folder / "fleet.mps"
    file.write_bytes(file_content(Model.of(at_work.fleet(Random(1), 6, 0, vehicles=2)), file))
    return file


def test_a_start_goes_through_the_recipe_and_is_the_answer_if_time_is_up(tmp_path):
    file, start = fleet(tmp_path), tmp_path / "s.sol"
    best = fb.solve(file, write_solution=start)
    options = STOP_AT_ONCE
    assert fb.solve(file, recipe="merge-fleet", solver_options=options).objective is None
    again = fb.solve(file, recipe="merge-fleet", solver_options=options, start=start)
    assert (again.status, again.objective) == ("timeout", best.objective)


def test_a_solution_of_a_written_variant_comes_back_with_its_vehicles(tmp_path, capsys):
    file, variant, solution = fleet(tmp_path), tmp_path / "v.mps", tmp_path / "v.sol"
    with pytest.warns(UserWarning, match="formbench restore"):
        fb.export(file, formulation="merge-fleet", to=variant)
    (highs := highspy.Highs()).silent()
    highs.readModel(str(variant))
    highs.run()
    highs.writeSolution(str(solution), 0)
    command = "restore", file, "--solution", solution
    answer = json.loads(main(capsys, *command, "--recipe", "merge-fleet", "--json").out)
    assert (answer["status"], answer["objective"]) == ("feasible", fb.solve(file).objective)
    assert {name[-2] for name in answer["solution"] if name.startswith("go[")} == {"0", "1"}
    assert "not one of this variant" in main(capsys, *command, code=2).err
    solution.write_text("=obj= 0\n")
    assert "breaks the model" in main(capsys, *command, "--recipe", "merge-fleet", code=2).err


def test_the_previous_instances_answer_is_the_start(tmp_path):
    write(tmp_path / "day1.lp", KNAPSACK.replace("5 a", "1 a"))
    write(tmp_path / "day2.lp", KNAPSACK)
    setup = 'solvers = [{ solver = "highs", start = "previous" }]'
    results = run_study(tmp_path, setup, '[[benchmark]]\nproblem = "k"\nmodels = { k = "day*.lp" }')
    first, second = results.runs.to_dict("records")
    assert first["message"] == "there is no earlier answer to start from"
    assert "start: objective 7" in (results.path / second["log"]).read_text()


def test_a_start_from_the_lp(knapsack):
    """The LP takes a, c and a quarter of b. With a and c fixed, b is 0."""
    result = fb.solve(knapsack, start="lp", solver_options=STOP_AT_ONCE)
    assert result.objective == 8
    assert fb.solve(knapsack, solver_options=STOP_AT_ONCE).objective is None

"""A solution file is read whole, or refused. Each solver's own styles are in the file tester."""

import highspy
import pytest
from own_readers import READERS
from support import in_process_of, write

import formbench as fb

# The optimum is 25, with a = 3, d = 1 and y = 1.5.
MODEL = """
    max
     5 a + 4 b + 3 c + 7 d + 2 y
    st
     cap: 2 a + 3 b + 4 c + 5 d + y <= 12.5
     lim: a + b + d <= 4
    bounds
     a <= 3
     y <= 1.5
    general
     a b c d
    end
"""


@pytest.fixture
def model(tmp_path):
    return write(tmp_path / "m.lp", MODEL)


def restored(model, text, **options):
    return fb.restore(model, solution=write(model.with_name("s.sol"), text), **options)


@pytest.mark.parametrize(
    "text",
    ["a = 3\nd = 1\ny = 1.5", "# a remark \n a\t3 \n\nd 1\ny 1.5e0", "0 a 3.0\n1 d 1.0\n2 y 1.5"],
)
def test_typed_files(model, text):
    answer = restored(model, text)
    assert (answer.status, answer.objective) == ("feasible", 25)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("=obj= 25\na 3\nb 0", "states the objective 25, but its values give 15"),
        ("=obj= 25\na 3\nd 1\ny 1.5\n=obj= 12\nb 1", "give a file with one solution"),
        ("a 3\nd 1\na 0", "two values for a"),
        ("a 2.5\nd 1", "gives the integer a the value 2.5"),
        ("a 3\nd 1\ny 9", "y = 9 is outside its bounds"),
        ("a 3\nz 1", "which has no z"),
        ("a 3\nand so on", "expected a name and a number"),
        ("a" + " " * 80_000 + "x", "expected a name and a number"),
    ],
    ids=lambda value: value[:20],
)
def test_damaged_files(model, text, message):
    with pytest.raises(fb.FormbenchError, match=message):
        restored(model, text)


@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "glpk"])
def test_no_part_of_a_solvers_file_passes_for_another_solution(model, solver):
    from formbench.model.io.from_file import from_file
    from formbench.model.io.solution_styles import parsed
    from formbench.study.tasks.restore import point_in

    read, refused = from_file(model), 0
    for file in READERS[solver](model).solution_files:
        text = file.read_text()
        assert read.objective_at(point_in(read, parsed(text))) == 25
        for length in range(len(text)):
            try:
                assert read.objective_at(point_in(read, parsed(text[:length]))) == 25, text[:length]
            except fb.FormbenchError:
                refused += 1
    assert refused > 50


def write_with_mip(model):
    import mip

    solver = mip.Model(solver_name="CBC")
    solver.verbose = 0
    solver.read(str(model))
    solver.optimize()
    solver.write(str(model.with_name("mip.sol")))


def test_the_file_of_python_mip(model):
    in_process_of("mip", write_with_mip, model)
    assert fb.restore(model, solution=model.with_name("mip.sol")).objective == 25


def test_another_models_file_is_refused_also_where_constructs_may_be_encoded(tmp_path):
    text = "max\n x - z\nst\n i: z = 0 -> x <= 0\nbounds\n x <= 5\nbinary\n z\nend"
    with pytest.raises(fb.FormbenchError, match="which has no a and d"):
        restored(write(tmp_path / "m.lp", text), "a 3\nd 1")


def test_a_name_that_begins_like_a_comment(tmp_path):
    model = write(tmp_path / "m.lp", "max\n a + #vans\nst\n a + #vans <= 9\nbounds\n a <= 1\nend")
    fb.solve(model, write_solution=tmp_path / "own.sol")
    assert fb.restore(model, solution=tmp_path / "own.sol").objective == 9


def test_a_written_solution_has_the_names_of_the_model_file(tmp_path):
    source = write(tmp_path / "m.lp", "min\n x[1] + 2 x[2] + 5\nst\n x[1] + x[2] >= 1\nend")
    with pytest.warns(UserWarning, match="forbids"):
        fb.export(source, to=tmp_path / "out.lp")
    fb.solve(tmp_path / "out.lp", write_solution=tmp_path / "out.sol")
    assert (tmp_path / "out.sol").read_text() == "=obj= 6\nx(1) 1\nx(2) 0\nconstant 1\n"
    (highs := highspy.Highs()).silent()
    highs.readModel(str(tmp_path / "out.lp"))
    assert highs.readSolution(str(tmp_path / "out.sol"), 0).name == "kOk"
    assert fb.restore(tmp_path / "out.lp", solution=tmp_path / "out.sol").objective == 6


def test_a_warm_start_from_values_or_from_an_earlier_result(model):
    at_once = {"presolve": "off", "time_limit": 1e-9}
    assert fb.solve(model, start={"a": 3}, solver_options=at_once).objective == 15
    assert fb.solve(model, start=fb.solve(model), solver_options=at_once).objective == 25
    for start, message in ({"a": "3"}, "map the names of variables"), ([3], "not a list"):
        with pytest.raises(fb.FormbenchError, match=message):
            fb.solve(model, start=start)

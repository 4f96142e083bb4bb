"""`derive` in a study, and `improve`."""

import pytest
from support import CLASSICS, ROOT, by_name, main, run_study, write

import formbench as fb

# Two of three, where a pair gains more than its parts: x1 and x2 give 1 + 1 + 5.
QUADRATIC = """
    max
     obj: x1 + x2 + 3 x3 + [ 10 x1 * x2 - 2 x2 * x3 ] / 2
    st
     two: x1 + x2 + x3 <= 2
    binary
     x1 x2 x3
    end
"""


def test_a_quadratic_file_comes_back_linear_with_its_names(tmp_path, capsys):
    file, best = write(tmp_path / "q.lp", QUADRATIC), tmp_path / "best.mps"
    options = "--budget", 0.5, "--to", best, "--out", tmp_path, "--no-report"
    text = main(capsys, "improve", file, *options).out
    assert "highs cannot take the original" in text
    assert 'formbench.derive(model, "' in text
    result = fb.solve(best, solver="glpk")
    assert (result.objective, result.solution["x1"], result.solution["x2"]) == (7, 1, 1)
    results = fb.load(tmp_path / "results/improve-q-lp")
    assert set(results.runs.query("status == 'solved'")["objective"]) == {7}
    assert set(results.formulations.query("recipe != ''")["verdict"]) == {"exact"}
    assert "derived_products" in set(results.effects["factor"])


def test_no_recipe_applies(tmp_path, capsys):
    file = write(tmp_path / "a.lp", "min\n obj: x\nst\n c: x >= 2.5\ngeneral\n x\nend")
    text = main(
        capsys, "improve", file, "--out", tmp_path, "--no-report", "--to", tmp_path / "b.lp"
    ).out
    assert "No recipe applies" in text
    assert fb.solve(tmp_path / "b.lp").objective == 3
    assert "is the original" in main(capsys, "improve", file, "--to", file, code=2).err


def test_the_strong_form_of_facility_location(tmp_path):
    block = f'[[benchmark]]\nproblem = "{ROOT}/examples/facility.py"\nderive = ["disaggregate"]'
    bounds = by_name(run_study(tmp_path, block).runs, "lp_bound")
    assert bounds["aggregated+disaggregate"] == pytest.approx(bounds["disaggregated"])
    assert bounds["aggregated"] < bounds["disaggregated"]


def test_a_variant_that_is_only_tested_can_fail_its_check(tmp_path):
    text = "max\n obj: 5 x1 + 4 x2 + 3 x3 - y\nst\n c: 4 x1 + 3 x2 + 3 x3 - 6 y <= 0\n"
    text += "binary\n x1 x2 x3 y\nend"
    file = write(tmp_path / "k.lp", text)
    found = fb.improve(file, budget=0.2, tested=True, out=tmp_path, quiet=True)
    row = found.results.formulations.set_index("recipe").loc["continuous-on-trial"]
    assert (row["proved"], row["verdict"]) == (False, "inexact")
    assert found.recipe != "continuous-on-trial"
    assert (
        fb.improve(file, budget=0.2, out=tmp_path)
        .results.formulations.query("recipe != ''")["proved"]
        .all()
    )


def test_a_disjunctive_model_is_raced_in_its_three_forms(tmp_path):
    write(tmp_path / "machine.py", (CLASSICS / "machine.py").read_text())
    write(
        tmp_path / "i.json",
        '{"length": [2, 3], "release": [0, 0], "due": [2, 3], "weight": [1, 5]}',
    )
    block = '[[benchmark]]\nproblem = "m"\nmodels = { raw = "machine.py:disjunctive" }\n'
    block += 'files = "i.json"'
    with pytest.raises(fb.FormbenchError, match=r"apply gdp\.bigm or gdp\.hull"):
        run_study(tmp_path, block)
    runs = run_study(tmp_path, block, 'derive = ["bigm", "hull", "mbigm"]').runs
    assert by_name(runs, "objective") == {"raw+bigm": 3, "raw+hull": 3, "raw+mbigm": 3}
    assert set(runs["status"]) == {"solved"}

"""`derive` in a study, and `improve`."""

import json
import shlex

import highspy
import pytest
import textbook
from support import CLASSICS, ROOT, by_name, main, run_study, write

import formbench as fb
from formbench.model.io.to_file import file_content
from formbench.reporting.improving.searches import closing
from formbench.reporting.output.plain_text import as_text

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
    options = "--budget", 2, "--no-tune", "--to", best, "--out", tmp_path, "--no-report"
    text = main(capsys, "improve", file, *options).out
    assert "highs cannot take the original" in text
    assert "formbench solve NEW.mps --recipe " in text
    result = fb.solve(best, solver="glpk")
    assert (result.objective, result.solution["x1"], result.solution["x2"]) == (7, 1, 1)
    results = fb.load(tmp_path / "results/improve-q-lp")
    assert set(results.runs.query("status == 'solved'")["objective"]) == {7}
    assert set(results.formulations.query("recipe != ''")["verdict"]) == {"exact"}
    assert "derived_products" in set(results.effects["factor"])


def test_no_recipe_applies(tmp_path, capsys):
    file = write(tmp_path / "a.lp", "min\n obj: x\nst\n c: x >= 2.5\ngeneral\n x\nend")
    text = main(
        capsys,
        "improve",
        file,
        "--out",
        tmp_path,
        "--no-report",
        "--to",
        tmp_path / "b.lp",
        "--no-tune",
        "--verbose",
    ).out
    assert "No recipe applies" in text
    assert "No variant from `tighten`: the model has no big-M row" in text
    assert "b.lp, which is the same model as the original" in text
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


def routes(folder, seed):
    file = folder / f"routes{seed}.mps"
    file.write_bytes(file_content(textbook.instance("routing", 0, seed, size=9), file))
    return file


def test_the_winner_is_confirmed_written_and_used_again(tmp_path, capsys):
    file, best = routes(tmp_path, 0), tmp_path / "best.lp"
    command = "improve", file, "--budget", 8, "--to", best, "--out", tmp_path, "--json"
    printed = main(capsys, *command)
    found = json.loads(printed.out)
    assert " ".join(found) == (
        "formulation recipe guarantee solver options speedup low high derive_s measure "
        "start method "
        "objective baseline_objective difference difference_low difference_high written "
        "settings_file"
    )
    assert "subtour-rows" in found["recipe"]
    assert 1 < found["low"] < found["speedup"] < (found["high"] or 1e9)
    optimum = fb.solve(file).objective
    assert fb.solve(best, solver="scip").objective == optimum
    if found["options"]:
        assert (highs := highspy.Highs()).readOptions(found["settings_file"]).name == "kOk"
        assert {name: highs.getOptionValue(name)[1] for name in found["options"]} == found[
            "options"
        ]

    runs = fb.load(tmp_path / "results/improve-routes0-mps").runs
    fresh = runs["benchmark"].str.endswith("(confirmation)")
    assert set(runs[fresh]["seed"]).isdisjoint(runs[~fresh]["seed"])
    assert not runs.duplicated(["formulation", "solver", "seed"]).any()
    own = runs[fresh & (runs["formulation"] == found["formulation"])]
    assert own["derive_s"].nunique() > 1

    line = next(line for line in printed.err.splitlines() if "formbench solve NEW" in line)
    words = shlex.split(line.replace("NEW.mps", str(tomorrow := routes(tmp_path, 1))))[1:]
    answer = json.loads(main(capsys, *words, "--json").out)
    assert answer["objective"] == fb.solve(tomorrow).objective
    assert all(name.startswith("C") for name in answer["solution"])
    page = (tmp_path / "reports/improve-routes0-mps/index.html").read_text()
    assert all(
        words in page
        for words in ("Weak subtour elimination", "matrix by groups", "From the baseline")
    )
    assert "stored runs were used again" in main(capsys, *command, "--no-report").err


def test_every_second_instance_is_kept_for_the_confirmation(tmp_path):
    files = [routes(tmp_path, seed) for seed in range(4)]
    found = fb.improve(files, budget=5, tune=False, to=tmp_path / "b.lp", out=tmp_path, quiet=True)
    used = found.results.runs.groupby("benchmark")["instance"].agg(set).tolist()
    assert used[0] <= {"routes0", "routes2"}
    assert used[1] == {"routes1", "routes3"}
    assert [path.name for path in found.written] == [
        "b.lp",
        *(f"b-routes{k}.lp" for k in (1, 2, 3)),
    ]
    assert found.options == {}
    assert "original" in set(found.table["formulation"])
    assert "<table" in found._repr_html_()


def test_solvers_are_rivals_and_the_first_is_the_baseline(tmp_path):
    file = write(tmp_path / "q.lp", QUADRATIC)
    found = fb.improve(file, solver=["scip", "highs"], tune=False, out=tmp_path, quiet=True)
    search = found.results.manifest.searches[0]
    assert (search.baseline.formulation, search.baseline.solver) == ("original", "scip")
    assert {"scip", "highs"} == set(found.table["solver"])
    assert set(found.results.runs.query("status == 'solved'")["objective"]) == {7}
    assert "could be tried" not in as_text(closing(found.results))
    search.tried[:] = [each for each in search.tried if each.candidate.solver == "scip"]
    assert "The budget ended before highs could be tried." in as_text(closing(found.results))


def test_tune_in_a_study(tmp_path, capsys):
    block = '[[benchmark]]\nproblem = "bilinear-max"\nformulations = "mccormick-full-binary"'
    top = 'budget = 2\nsolvers = [{ solver = "highs", options = { presolve = "on" } }]'
    study = write(tmp_path / "s.toml", top, block, "generate = { n = 3 }\ntune = true")
    assert "What was tried" in main(capsys, "run", study, "--out", tmp_path, "--no-report").out
    names = set(fb.load(tmp_path / "results/s").runs["solver"])
    assert any(name.startswith("highs [mip_allow_restart = false") for name in names)
    assert not any("presolve" in name for name in names)


def test_a_refuted_proof_is_called_our_bug(tmp_path):
    text = (
        "max\n obj: 5 a + 4 b + 3 c - y\nst\n c: 4 a + 3 b + 3 c - 6 y <= 0\nbinary\n a b c y\nend"
    )
    results = fb.improve(
        write(tmp_path / "k.lp", text), budget=0.2, tested=True, out=tmp_path
    ).results
    assert "The check refutes original+continuous-on-trial" in as_text(closing(results))
    assert "bug in formbench" not in as_text(closing(results))
    infos = results.manifest.problems[0].formulations
    infos[:] = [info.model_copy(update={"proved": True}) for info in infos]
    assert "so this is a bug in formbench" in as_text(closing(results))


def test_an_infeasible_model_is_not_tuned(tmp_path, capsys):
    file = write(tmp_path / "a.lp", "min\n c: a\nst\n r: a >= 9\n s: a <= 7\ngeneral\n a\nend")
    text = main(capsys, "improve", file, "--out", tmp_path, "--no-report", code=1).out
    assert "The model is infeasible" in text
    assert len(fb.load(tmp_path / "results/improve-a-lp").runs) == 1


def test_an_earlier_runs_options_are_not_left_beside_a_new_model(tmp_path):
    file = write(tmp_path / "a.lp", "min\n obj: x\nst\n c: x >= 2.5\ngeneral\n x\nend")
    earlier = write(tmp_path / "best.opt", "presolve = off")
    fb.improve(file, to=tmp_path / "best.lp", tune=False, out=tmp_path, quiet=True)
    assert not earlier.exists()
    assert (tmp_path / "best.opt.old").read_text() == "presolve = off"

"""Solver setups as rivals, test sets, root bounds, and the tables of a paper."""

import re
import shutil
import subprocess
from importlib.metadata import version
from itertools import product
from pathlib import Path
from random import Random

import highspy
import numpy as np
import pandas as pd
import pytest
from support import main, require, run_study, said, write
from synthetic import frame, rankings_of

import formbench as fb
from formbench.solvers import logs
from formbench.solvers.program import located
from formbench.statistics.comparisons import compare_formulations
from formbench.statistics.setups import error_shares, setup_rankings
from formbench.statistics.subsets import customary_subsets

TWO = 'solvers = ["highs", "scip"]'


def knapsacks(folder, count=6):
    """Write the files, and return their optima."""
    optima = {}
    for number in range(count):
        rng = Random(number)
        worth, weight = ([rng.randint(5, 60) for _ in range(10)] for _ in range(2))
        terms = [" + ".join(f"{a} x{j}" for j, a in enumerate(row)) for row in (worth, weight)]
        names = " ".join(f"x{j}" for j in range(10))
        text = f"max\n {terms[0]}\nst\n {terms[1]} <= 120\nbinary\n {names}\nend"
        write(folder / f"lp/k{number}.lp", text)
        points = (np.array(x) for x in product((0, 1), repeat=10))
        optima[f"k{number}"] = max(int(x @ worth) for x in points if x @ weight <= 120)
    return optima


def block(more="", files="lp/*.lp"):
    return f'[[benchmark]]\nproblem = "set"\nmodels = {{ files = "{files}" }}\n{more}'


def test_setups_are_ranked_and_their_tables_compile(tmp_path, capsys):
    optima = knapsacks(tmp_path)
    write(tmp_path / "sets/all.test", "# six", *(f"lp/{name}.lp" for name in optima))
    write(tmp_path / "all.solu", "=unkn= other", *(f"=opt= {n} {v}" for n, v in optima.items()))
    more = 'optima = "all.solu"\nclasses = { first_two = "k[01]", rest = "k*" }'
    column = r"log_columns = { sols = 'Primal Bound.*\((\d+) sol' }"
    top = f"{TWO}\nrepeats = 2\npermute = true\n{column}"
    study = write(tmp_path / "s.toml", top, block(more, "sets/all.test"))
    printed = main(capsys, "run", study, "--out", tmp_path).out
    assert "solver setup" in printed
    assert "nothing to compare" not in printed
    results = fb.load(tmp_path / "results/s")
    (row,) = pd.read_csv(results.path / "solver_comparisons.csv").to_dict("records")
    assert list(row) == list(results.comparisons.columns)
    assert (row["formulation"], {row["solver"], row["versus"]}) == ("files", {"highs", "scip"})
    means = np.log(results.runs["solve_s"] + 0.01).groupby(results.runs["solver"]).mean()
    seconds = np.exp(means) - 0.01
    assert row["speedup"] == pytest.approx(seconds[row["versus"]] / seconds[row["solver"]])
    runs = results.runs
    assert dict(zip(runs["instance"], runs["objective"], strict=True)) == optima
    assert (runs["lp_bound"] + 1e-6 >= runs["root_bound"]).all()
    assert (runs["root_bound"] + 1e-6 >= runs["objective"]).all()
    assert list(runs["sols"].notna()) == list(runs["solver"] == "scip")
    assert set(runs.query("solver == 'highs'")["solver_version"]) == {highspy.Highs().version()}
    assert f"highspy=={version('highspy')}" in (results.path / "requirements.txt").read_text()
    assert len(fb.plot(results, "profile").lines) == 2
    tables = tmp_path / "reports/s/tables"
    classes = pd.read_csv(tables / "set-files-classes.csv")
    assert dict(zip(classes["Class"], classes["Instances"], strict=True)) == {
        "first_two": 2,
        "rest": 4,
    }
    assert (tables / "set-files-instances.tex").read_text().count(r"\textbf") == len(optima)
    if shutil.which("pdflatex"):
        inputs = [rf"\input{{{table.name}}}" for table in tables.glob("*.tex")]
        head = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        write(tables / "paper.ltx", head, *inputs, r"\end{document}")
        command = "pdflatex", "-halt-on-error", "paper.ltx"
        subprocess.run(command, cwd=tables, check=True, capture_output=True)


def test_each_kind_of_stated_value(tmp_path):
    optima = knapsacks(tmp_path, 4)
    write(tmp_path / "lp/none.lp", "max\n x\nst\n x >= 2\nbinary\n x\nend")
    write(tmp_path / "lp/endless.lp", "max\n x\nst\n x - y <= 2\ngen\n x\nend")
    stated = [f"=opt= k0 {optima['k0'] - 1}", f"=best= k1 {optima['k1'] - 2}", "=inf= k2"]
    stated += [f"=opt= k3 {optima['k3']}", "=inf= none", "=unbd= endless"]
    write(tmp_path / "a.solu", *stated)
    results = run_study(tmp_path, TWO, block('optima = "a.solu"'))
    assert set(results.runs["status"]) == {"solved", "infeasible"}
    assert len(results.solver_comparisons) == 1
    text = said(results)
    assert re.search(
        rf"k0: .* {optima['k0']}, which beats the stated optimum, {optima['k0'] - 1}", text
    )
    assert re.search(r"k1: .* beats the best known value", text)
    assert "k2: it is stated to be infeasible" in text
    assert "k3" not in text


def test_an_optimum_that_is_worse_than_the_best_known_is_wrong(tmp_path):
    write(tmp_path / "a.solu", f"=best= k0 {knapsacks(tmp_path, 1)['k0'] + 1}")
    assert list(run_study(tmp_path, block('optima = "a.solu"')).runs["status"]) == ["wrong"]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.solu", "=opt= k0", "line 1: =opt= needs a name and a value"),
        ("a.solu", "=opt= k0 1,5", "no finite number"),
        ("a.solu", "=opt= k0 1\n=inf= k0", "line 2: it contradicts"),
        ("a.solu", "k0 5", "must begin with one of"),
        ("a.solu", "=opt= other 5", "names no instance"),
        ("a.test", "lp/k0.lp\nlp/k9.lp", "line 2: there is no lp/k9.lp"),
    ],
)
def test_a_bad_list_is_refused(tmp_path, name, text, words):
    knapsacks(tmp_path, 1)
    write(tmp_path / "a.test", "lp/k0.lp")
    write(tmp_path / "a.solu", "=unkn= k0")
    write(tmp_path / name, text)
    with pytest.raises(fb.FormbenchError, match=words):
        run_study(tmp_path, block('optima = "a.solu"', "a.test"))


@pytest.mark.cold
def test_another_build_and_more_threads(tmp_path):
    knapsacks(tmp_path, 1)
    package = Path(highspy.__file__).parent
    shutil.copytree(package, tmp_path / "other/highspy")
    with (tmp_path / "other/highspy/__init__.py").open("a") as file:
        file.write("\nHighs.version = lambda _: 'other'\n")
    cbc = require(located("cbc"), "cbc")
    write(tmp_path / "my-cbc", f'#!/bin/sh\ntouch {tmp_path}/called\nexec {cbc} "$@"').chmod(0o755)
    setups = """solvers = [
        { name = "two", solver = "highs", threads = 2 },
        { name = "other", solver = "highs", packages = "other" },
        { solver = "cbc", executable = "my-cbc" },
    ]"""
    results = run_study(tmp_path, setups, block())
    versions = dict(zip(results.runs["solver"], results.runs["solver_version"], strict=True))
    assert (versions["other"], versions["two"]) == ("other", highspy.Highs().version())
    assert (tmp_path / "called").exists()
    assert "2 threads" in fb.report(results).read_text()


@pytest.mark.parametrize(
    ("setup", "words"),
    [
        ('solver = "highs", packages = "lp"', "has no highspy"),
        ('solver = "highs", executable = "x"', "use `packages`"),
        ('solver = "cbc", executable = "x"', "no program"),
        ('solver = "scip", threads = 2', "searches on one thread"),
    ],
)
def test_a_bad_setup_is_refused(tmp_path, setup, words):
    knapsacks(tmp_path, 1)
    with pytest.raises(fb.FormbenchError, match=words):
        run_study(tmp_path, f"solvers = [{{ {setup} }}]", block())


def test_setups_race(tmp_path):
    knapsacks(tmp_path, 3)
    results = run_study(tmp_path, f"{TWO}\nbudget = 2", block())
    (row,) = results.solver_comparisons.itertuples()
    assert row.instances >= 8


def test_compare_writes_a_report(tmp_path, capsys):
    knapsacks(tmp_path)
    sides = [run_study(tmp_path, block()).path.rename(tmp_path / f"results/{n}") for n in "ab"]
    assert main(capsys, "compare", *sides, "--threshold", 1000).out.startswith("### formbench")
    page = (tmp_path / "reports/b-against-a/README.md").read_text()
    assert "highs (base)" in page
    assert "profile.svg" in page


def test_false_claims_among_equal_formulations_and_setups():
    from dataclasses import replace

    rng, claims, studies = np.random.default_rng(0), 0, 150
    for _ in range(studies):
        frames = [frame({f: rng.lognormal(0, 0.5, 12) for f in "ab"}, solver) for solver in "xy"]
        by_solver = rankings_of(pd.concat(frames))[0]
        kinds = zip((by_solver, setup_rankings(by_solver)), error_shares(by_solver), strict=True)
        tables = [
            compare_formulations([replace(ranking, error_share=share) for ranking in rankings])
            for rankings, share in kinds
        ]
        assert [len(table) for table in tables] == [2, 2]
        claims += pd.concat(tables)["verdict"].isin(["faster", "slower"]).any()
    assert claims <= 0.05 * studies


def test_a_subset_treats_all_sides_alike():
    times = {"a": [0.1, 3, "timeout", "timeout"], "b": [2, 0.2, 0.3, "timeout"]}
    for order in times, dict(reversed(times.items())):
        (ranking,), _ = rankings_of(frame(order))
        assert customary_subsets(ranking) == {
            "all": ["i0", "i1", "i2", "i3"],
            "solved by any": ["i0", "i1", "i2"],
            "solved by all": ["i0", "i1"],
            "solved by some only": ["i2"],
            "solved by any, ≥ 1 s for some": ["i0", "i1", "i2"],
            "solved by any, ≥ 10 s for some": ["i2"],
        }


def test_the_root_bound_is_the_last_before_branching_and_is_in_the_models_units():
    def line(nodes, bound):
        return f"      {nodes}   0   0   0.00%   {bound}   40   9%   1   1   1   9   0.{nodes}s"

    log = "\n".join([line(0, 10), line(0, 24), line(7, 30)])
    assert logs.root_bound("highs", log) == 24
    assert logs.root_bound("highs", log.rpartition("\n")[0]) is None
    scale = logs.objective_scale("highs", {"user_objective_scale": -3})
    assert logs.root_bound("highs", log, scale) == 192
    assert logs.trace("highs", log, scale)[-1] == (0.7, 240, 320)

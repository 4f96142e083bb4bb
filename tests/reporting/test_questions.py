"""The table of answers that ends a study and opens its report, on times chosen by hand."""

import numpy as np
import pytest
from support import solve_here
from synthetic import stored

import formbench as fb
from formbench.reporting.answers import closing
from formbench.reporting.output.plain_text import as_text
from formbench.solvers import logs

BASE = np.linspace(1, 2, 12)
ALTERNATING = np.array([1, -1] * 6)
DOMAINS = {name: {"domain": name} for name in ("binary", "continuous")}


def closing_text(results):
    return as_text(closing.answers(results, in_full=False))


@pytest.mark.parametrize(
    ("binary", "continuous", "cell"),
    [
        (1.5 * BASE, BASE, "continuous, 1.5 × (1.5 to 1.5)"),
        (BASE, 2 * BASE, "binary, 2.0 × (2.0 to 2.0)"),
        (BASE, BASE * 1.05**ALTERNATING, "no difference above 1.05 ×"),
        (BASE, BASE * 3.0**ALTERNATING, "cannot tell; at most 3.0 ×"),
        (BASE[:3], 2 * BASE[:3], "too few instances to tell"),
        (["timeout"] * 12, [1] * 12, "continuous, more than 9.9 ×"),
    ],
)
def test_what_a_cell_says(tmp_path, binary, continuous, cell):
    times = {"binary": list(binary), "continuous": list(continuous)}
    text = closing_text(stored(tmp_path, times, factors=DOMAINS))
    assert "domain: binary or continuous" in text
    assert cell in text


def test_an_inexact_level_is_refuted_however_fast_it_is(tmp_path):
    times = {"binary": list(BASE), "continuous": list(BASE / 9)}
    text = closing_text(stored(tmp_path, times, factors=DOMAINS, inexact=["continuous"]))
    assert "binary; continuous is refuted" in text
    assert "Refuted, and not ranked\n  - p, continuous" in text


def test_a_study_without_factors_has_no_questions(tmp_path):
    assert not closing.has_questions(stored(tmp_path, {"a": list(BASE), "b": list(2 * BASE)}))


def test_the_report_opens_with_the_answers_and_says_why(tmp_path):
    times = {"binary": list(3 * BASE), "continuous": list(BASE)}
    work = {"nodes": [300] * 12 + [100] * 12, "presolved_rows": [40] * 12 + [10] * 12}
    report = fb.report(stored(tmp_path / "results/s", times, factors=DOMAINS, **work))
    page = (report.parent / "README.md").read_text()
    first_screen = page.partition("\n## ")[0]
    assert "continuous, 3.0 × (3.0 to 3.0)" in first_screen
    assert "figures/effects.svg" in first_screen
    assert "domain: Which is faster, binary or continuous?" in first_screen
    why = (
        "| continuous against binary | – | – | 100 against 300 | 15 ms against 15 ms | 10 "
        "against 40 |"
    )
    assert why in (report.parent / "details.md").read_text()


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_size_after_presolve_comes_from_the_log(solver, capfd):
    instance = fb.generate("bilinear-max", {"n": 5}, seed=1)
    run = solve_here("bilinear-max", instance, "mccormick-full-binary", solver)
    rows, integers = logs.presolved_size(solver, capfd.readouterr().out)
    assert 0 < rows <= run.n_rows
    assert 0 < integers <= run.n_integers

"""Findings on anonymous models, and why a model has no optimum."""

import json
import math
import re
from itertools import islice
from random import Random
from textwrap import dedent

import at_work
import numpy as np
import pytest
import textbook
from scipy.optimize import Bounds, LinearConstraint, milp
from support import main, write

import formbench as fb
from formbench.diagnosis import examination
from formbench.diagnosis.finding import Solve
from formbench.diagnosis.patterns import big_ms
from formbench.diagnosis.summary import summaries
from formbench.model.io.lp_reader import read_lp
from formbench.model.model import Model
from formbench.reformulate.bounding.least_ms import LeastMs
from formbench.reporting.improving.diagnoses import blocks
from formbench.reporting.output.plain_text import as_text
from formbench.solvers import logs
from formbench.structure.structure import Structure

INF = math.inf
KINDS = {
    "tour": ("ranks", {"weak-big-m"}),
    "routing": ("ranks", {"weak-big-m"}),
    "network": ("fixed-charge", {"weak-big-m", "connectivity"}),
    "colouring": ("symmetry", {"conflicts", "capacity"}),
    "packing": ("symmetry", {"capacity", "weak-big-m", "fixed-charge"}),
    "hiring": ("weak-big-m", {"symmetry", "fixed-charge", "capacity"}),
    "tardiness": ("disjunctions", {"weak-big-m"}),
    "job-shop": ("disjunctions", set()),
    "concave-costs": ("curves", {"weak-big-m"}),
    "cutting-stock": ("symmetry", {"weak-big-m", "capacity", "fixed-charge"}),
    "fleet": ("symmetry", {"ranks"}),
    "commitment": ("symmetry", {"on-off"}),
    "machines": ("disjunctions", set()),
    "project": ("long-horizon", set()),
    "strip": ("disjunctions", set()),
    "centres": ("least-maximum", {"fixed-charge"}),
}
"""The finding that each kind must get, and the others that are true of it."""
SIZES = {"job-shop": 4, "hiring": 22, "concave-costs": 2, "commitment": 1, "cutting-stock": 5}
SIZES |= {"fleet": 6, "machines": 5, "strip": 6}


def findings(model, outcome="timeout"):
    *_, last = summaries(model, Solve("highs", outcome, 1), None, 60)
    return last.findings


@pytest.mark.parametrize("spelling", textbook.SPELLINGS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_gets_its_finding_and_none_of_another_kind(kind, spelling):
    kit = at_work if kind in at_work.KINDS else textbook
    model, (wanted, also_true) = kit.instance(kind, spelling, 0, SIZES.get(kind, 9)), KINDS[kind]
    every = findings(model)
    finding = {one.kind: one for one in every[:3]}[wanted]
    assert finding.recipe
    assert set(finding.rows) <= set(model.rows.names)
    assert set() < set(finding.variables) <= set(model.columns.names)
    assert {one.kind for one in every} <= {wanted, *also_true}


def diagnosed(folder, text):
    return fb.diagnose(write(folder / "a.lp", text))


def test_an_advised_m_keeps_the_optimum(tmp_path):
    text = "max\n g: 3 f - 50 y\nst\n link: f - 1e8 y <= 0\n pipe: 3 f <= 3703693\nbinary\n y\nend"
    (advice,) = (one.what for one in diagnosed(tmp_path, text).findings if one.kind == "weak-big-m")
    assert 3703693 / 3 <= float(re.search(r"(\S+) would do", advice)[1]) < 1234566


def test_a_row_that_can_never_bind_has_no_weak_m():
    text = """min
         o: - x + 3 y
        st
         idle: x - 3.96 y <= 3.973333332
         most: x + 0.02666 y <= 4
        bounds
         x <= 4
        binary
         y
        end"""
    structure = Structure(Model.of(read_lp(dedent(text))))
    idle = [one for one in LeastMs(structure) if one.row == 0]
    assert idle
    assert not any(map(big_ms._is_too_large, idle))


def test_revenue_is_no_penalty(tmp_path):
    text = "max\n g: 5e6 ships - 2 bolts - rope\nst\n b: bolts - 900 ships >= 0\n"
    text += " r: rope - 70 ships >= 0\n docks: 2 ships <= 7\ngeneral\n ships\nend"
    assert "penalty" not in str(diagnosed(tmp_path, text))


def test_a_conflict_names_its_ordered_set(tmp_path):
    text = "min\n c: a + b\nst\n ra: a >= 1\n rb: b >= 1\nbounds\n a <= 5\n b <= 5\n"
    said = str(diagnosed(tmp_path, text + "sos\n one: S1:: a:1 b:2\nend"))
    assert "`one`" in said
    assert "no integer point" not in said


def test_an_lp_that_does_not_finish_is_named_as_the_cause():
    model, solve = at_work.instance("commitment", 1, 0), Solve("highs", "timeout", 1, nodes=0)
    for seconds, is_slow in (1e-6, True), (60, False):
        _, with_lp, *_ = islice(summaries(model, solve, None, seconds), 2)
        assert ("interior-point" in as_text(blocks(with_lp, "m"))) == is_slow


def test_what_there_was_no_time_for_is_said(monkeypatch):
    monkeypatch.setattr(examination, "_RECIPE_S_PER_NONZERO", 1)
    *_, last = summaries(textbook.instance("tour", 0, 0, 9), Solve("highs", "timeout", 1), None, 60)
    assert "subtour-rows" in last.untried


@pytest.mark.parametrize("seed", range(5))
def test_a_set_covering_model_has_no_finding(seed):
    rng, m = Random(seed), textbook.Builder()
    x = list(m.variables("x", range(120)).values())
    m.minimise({j: rng.randint(1, 1 + 20 * (seed % 2)) for j in x})
    for _ in range(60):
        m.row("cover", 1, textbook.ones(rng.sample(x, rng.randint(2, 8))), INF)
    assert findings(textbook.disguised(m, rng)) == []


def feasible(model, rows):
    matrix = np.zeros((len(model.row_lower), len(model.lower)))
    matrix[model.entries.row, model.entries.column] = model.entries.value
    limits = LinearConstraint(matrix[rows], model.row_lower[rows], model.row_upper[rows])
    bounds = Bounds(model.lower, model.upper)
    return milp(
        0 * model.cost,
        constraints=limits if rows else None,
        bounds=bounds,
        integrality=model.integer,
    ).success


@pytest.mark.parametrize("seed", range(12))
def test_the_conflict_has_the_planted_row_and_is_irreducible(seed):
    rng, m = Random(seed), textbook.Builder()
    x = list(m.variables("x", range(20), 5, "I" if seed % 2 else "C").values())
    point, total = [rng.randint(0, 5) for _ in x], dict.fromkeys(x, 0)
    for number in range(25):
        terms = {j: rng.choice([-2, 1, 2, 3]) for j in rng.sample(x, 4)}
        m.row("r", -INF, terms, sum(a * point[j] for j, a in terms.items()) + (number > 2))
        total |= {j: total[j] + a for j, a in terms.items() if number < 3}
    if seed % 4 == 3:  # an odd number as a sum of even ones
        m.row("planted", 7, {x[0]: 2, x[1]: 4, x[2]: -2}, 7)
    else:
        m.row("planted", sum(a * point[j] for j, a in total.items()) + 1, total, INF)
    (found,) = findings(model := Model.of(m), "infeasible")
    rows = [model.rows.names.index(name) for name in found.rows]
    assert "planted[25]" in found.rows
    assert not feasible(model, rows)
    assert all(feasible(model, [r for r in rows if r != out]) for out in rows)
    assert ("no integer point" in found.why) == (seed % 4 == 3)


def test_what_runs_away_is_named(tmp_path):
    text = "max\n p: 3 sell - buy + z\nst\n c: sell - 2 buy <= 4\n d: z <= 1\ngeneral\n sell\nend"
    found = fb.diagnose(write(tmp_path / "a.lp", text))
    assert (found.lp_bound, found.best) == (None, None)
    assert (found.findings[0].kind, found.findings[0].variables) == ("unbounded", ["sell", "buy"])
    assert "`sell` up by 2, `buy` up by 1" in str(found)


def test_a_leaking_switch_with_the_m_that_would_do(tmp_path, capsys):
    # The LP pays for 30/10⁷ of `on`: 7 + 60 + 0.003. With `on` whole, it is 1067.
    text = "min\n c: 1000 on + 2 make + 7\nst\n link: make - 1e7 on <= 0\n need: make >= 30\n"
    file = write(tmp_path / "a.lp", text + " room: 2 make <= 80\nbinary\n on\nend")
    found = json.loads(main(capsys, "diagnose", file, "--json").out)
    assert (found["lp_bound"], found["best"]) == (pytest.approx(67.003), 1067)
    by_kind = {finding["kind"]: finding for finding in found["findings"]}
    assert "40 would do in place of 1e+07" in by_kind["weak-big-m"]["what"]
    assert (by_kind["weak-big-m"]["recipe"], by_kind["numerics"]["rows"]) == ("tighten", ["link"])
    assert [each["recipe"] for each in found["findings"]].count("tighten") == 1
    shown = fb.diagnose(file)
    assert list(shown.table["kind"]) == list(by_kind)
    assert shown.size["count"].sum() == 5
    assert "<code>link</code>" in shown._repr_html_()
    assert "solved quickly, so there is little time to gain" in shown._repr_html_()


def test_products_and_crossed_bounds(tmp_path):
    file = write(
        tmp_path / "q.lp", "max\n o: [ 4 x * y ] / 2\nst\n c: x + y <= 2\nbinary\n x y\nend"
    )
    found = fb.diagnose(file)
    assert (found.lp_bound, found.best, found.findings[0].kind) == (None, 2, "products")
    file = write(tmp_path / "b.lp", "min\n x\nst\nbounds\n 0.2 <= x <= 0.8\ngeneral\n x\nend")
    assert fb.diagnose(file).findings[0].variables == ["x"]


def test_when_the_answer_was_found_and_the_root_left():
    lines = [
        "      0   0   0    0.00%  10  inf     inf   0  0  0    0  0.1s",
        " L    0   0   0    0.00%  12   20  40.00%  10  5  0   99  0.4s",
        " T   31   2  10   25.00%  13   15  13.33%  10  5  0  300  0.9s",
        "     90   0  40  100.00%  15   15   0.00%  10  5  0  700  3.0s",
    ]
    assert logs.milestones("highs", "\n".join(lines)) == (0.9, 0.4)

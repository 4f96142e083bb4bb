"""Families of valid inequalities: known bounds, enumerated optima, and near misses."""

import families
import numpy as np
import pytest
from exact import solutions
from support import write

import formbench as fb
from formbench.judge.judging import violation
from formbench.judge.polishing import best_point
from formbench.model.io.from_file import from_file
from formbench.model.io.to_file import file_content
from formbench.model.model import Model
from formbench.reformulate.chains import applied
from formbench.reporting.improving.diagnoses import TITLES


def optimum(model):
    return float(best_point(model, 30).objective.value)


def read(tmp_path, *parts):
    return from_file(write(tmp_path / "m.lp", "\n".join([*parts, "end"])))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", families.KINDS)
def test_the_optimum_is_that_of_enumeration(kind, seed):
    _, recipe, size, _ = families.KINDS[kind]
    model = families.instance(kind, 0, seed, size)
    least = min(cost for cost, _ in solutions(model.draft()))
    derivation = applied(model, [recipe])
    assert model.sign * optimum(derivation.model) == pytest.approx(float(least))


def pentagon(tmp_path, most=2):
    """The maximum cut of a cycle of five edges."""
    edges = [(i, (i + 1) % 5) for i in range(5)]
    rows = (f" y{i} - x{i} - x{j} <= 0\n y{i} + x{i} + x{j} <= {most}" for i, j in edges)
    cut = " + ".join(f"y{i}" for i in range(5))
    bounds = (f" y{i} <= 1" for i in range(5))
    return read(tmp_path, "max", cut, "st", *rows, "bounds", *bounds, "bin", "x0 x1 x2 x3 x4")


def test_an_odd_cycle_cannot_be_cut_whole(tmp_path):
    model = pentagon(tmp_path)
    assert optimum(model.relaxed()) == 5
    assert optimum(applied(model, ["odd-cycles"]).model.relaxed()) == pytest.approx(4)


def test_halving_the_rows_keeps_the_bound(tmp_path):
    draft = pentagon(tmp_path).draft()
    for row in draft.rows:
        row.upper, row.terms.linear = row.upper / 2, {j: a / 2 for j, a in row.terms.linear.items()}
    assert optimum(applied(Model.of(draft), ["odd-cycles"]).model.relaxed()) == pytest.approx(4)


@pytest.mark.parametrize(("most", "best"), [(2.5, 4.5), (3, 5)])
def test_edges_that_count_without_being_cut_keep_their_optimum(tmp_path, most, best):
    assert optimum(applied(pentagon(tmp_path, most), ["odd-cycles"]).model) == pytest.approx(best)


def scenarios(tmp_path, risk):
    """The least x that meets the demands 9, 7, 4 and 2, but for those that are given up."""
    rows = (f" x + 10 z{k} >= {demand}" for k, demand in enumerate([9, 7, 4, 2]))
    return read(tmp_path, "min", "x", "st", *rows, risk, "bin", "z0 z1 z2 z3")


@pytest.mark.parametrize(
    ("risk", "best"),
    [
        ("z0 + z1 + z2 + z3 <= 2", 4),
        ("z0 + z1 + z2 + z3 <= 1", 7),
        ("z0 + z1 + z2 + z3 <= 4", 0),
        ("z0 + z1 + z2 - z3 <= 2", 0),
        ("z0 + z1 + z2 + z3 - y <= 1\n y <= 2", 2),
    ],
)
def test_a_chance_constraint_keeps_its_quantile(tmp_path, risk, best):
    derivation = applied(scenarios(tmp_path, risk), ["mixing"])
    assert not derivation.skipped
    assert optimum(derivation.model) == pytest.approx(best)


def test_three_rounded_thirds_fit_a_risk_of_one(tmp_path):
    model = scenarios(tmp_path, " + ".join(f"0.3333334 z{k}" for k in range(4)) + " <= 1")
    derivation, x = applied(model, ["mixing"]), np.array([2.0, 1, 1, 1, 0])
    assert violation(model, x) is None
    assert violation(derivation.model, derivation.forward(x)) is None


def test_the_lp_relaxation_of_one_mixing_set_is_tight(tmp_path):
    model = scenarios(tmp_path, "z0 + z1 + z2 + z3 <= 2")
    assert optimum(model.relaxed()) == pytest.approx(0.5)  # Σ (d − x) / 10 = 2
    assert optimum(applied(model, ["mixing"]).model.relaxed()) == pytest.approx(4)


@pytest.mark.parametrize(
    ("kind", "size", "finding"),
    [
        ("max-cut", 16, "odd-cycles"),
        ("chance-transport", 30, "chance-constraints"),
        ("prize-tree", 20, "connectivity"),
    ],
)
def test_diagnose_names_the_recipe(tmp_path, kind, size, finding):
    file = tmp_path / "m.mps"
    file.write_bytes(file_content(families.instance(kind, 0, 0, size), file))
    recipes = {one.kind: one.recipe for one in fb.diagnose(file).findings}
    assert recipes.keys() <= TITLES.keys()
    assert "fixed-charge" not in recipes  # it would say that no recipe helps
    assert recipes[finding] == families.KINDS[kind][1]

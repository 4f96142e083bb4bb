"""Every declared recipe against exact enumeration. The long run is a benchmark."""

import inspect
import textwrap
from collections import Counter

import pytest
from recipe_tester import faults

from formbench.model import names
from formbench.reformulate import gdp, least_ms, quadratic
from formbench.reformulate.chains import RECIPES, UNPROVED
from formbench.reformulate.recipes import glover

KNOWN = [546, 550, 565, 770, 872, 1047, 1178, 1599, 2118, 3014, 3914, 3926, 12720, 18887]
"""Seeds that have shown a fault, or that fail if a condition is taken out of a recipe."""


def test_no_counterexample_and_every_recipe_takes_part():
    tally = Counter()
    assert [found for seed in range(350) for found in faults(seed, tally)] == []
    assert tally.keys() >= RECIPES.keys() - set(UNPROVED)


@pytest.mark.parametrize("seed", KNOWN)
def test_seeds_that_have_shown_a_fault(seed):
    assert list(faults(seed, Counter())) == []


FAULTS = {
    "an M that cancels": (
        least_ms._shrunk,
        "return -need, limit",
        "return big - (big + need), limit",
        1185,
    ),
    "a bound rounded inward": (
        glover._range,
        "ends.append(float(most))",
        "ends.append(float(most) * (abs(most) > 1e-9 * max(map(abs, g.values()))))",
        180,
    ),
    "a flipped bound": (
        gdp.transform,
        '"reduce_bound_constraints"] = False',
        '"reduce_bound_constraints"] = True',
        25,
    ),
    "a square left in": (
        quadratic.quadratic_form,
        "i == j and columns[i].binary",
        "i == j and found.binary[i] and not undone",
        104,
    ),
    "one label for two": (names.distinct, "== len(names):", "<= len(names):", 441),
}
"""Each with the change to the source that puts it back, and a seed that shows it."""


@pytest.mark.parametrize("name", FAULTS)
def test_the_tester_finds_a_fault_that_is_put_back(monkeypatch, name):
    function, old, new, first = FAULTS[name]
    source, made = textwrap.dedent(inspect.getsource(function)), {}
    assert old in source
    exec(source.replace(old, new), function.__globals__, made)
    monkeypatch.setattr(function, "__code__", made[function.__name__].__code__)
    try:
        found = [fault for seed in range(first, first + 5) for fault in faults(seed, Counter())]
    except RuntimeError as crash:
        found = [crash]
    assert found

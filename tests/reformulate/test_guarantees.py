"""Every declared recipe against exact enumeration. `kit/recipe_tester.py` does the long run."""

from collections import Counter

import pytest
from recipe_tester import faults

from formbench.model import bounds
from formbench.reformulate import least_ms
from formbench.reformulate.chains import RECIPES, UNPROVED
from formbench.reformulate.recipes import glover, symmetry, time_indexed

KNOWN = [25, 104, 180, 441, 546, 550, 565, 770, 872, 1047, 1178, 1185, 1599, 2118, 3014, 3914]
KNOWN += [3926, 12720, 18887]
"""Seeds that have shown a fault, or that fail if a condition is taken out of a recipe."""


def test_no_counterexample_and_every_recipe_takes_part():
    tally = Counter()
    assert [fault for seed in range(150) for fault in faults(seed, tally)] == []
    assert tally.keys() >= RECIPES.keys() - set(UNPROVED)
    assert tally["rounded variants with solutions within the tolerance"]


@pytest.mark.parametrize("seed", KNOWN)
def test_seeds_that_have_shown_a_fault(seed):
    assert list(faults(seed, Counter())) == []


SLIPS = {
    "an M that is too small": (least_ms, "floor_whole", lambda limit: int(limit) - 1),
    "a bound rounded inward": (glover, "rounded_up", lambda value: value - 0.5),
    "copies that are not renumbered": (symmetry, "_renumbered", lambda _, x: x),
    "an order that is not restored": (time_indexed, "_binary_of", lambda *_: 0.0),
    "no regard for the tolerance": (bounds._Entries, "_tolerance", lambda _, least, __: 0 * least),
}


@pytest.mark.parametrize("name", SLIPS)
def test_the_tester_finds_a_slip(monkeypatch, name):
    monkeypatch.setattr(*SLIPS[name])
    assert any(any(faults(seed, Counter())) for seed in range(2000))

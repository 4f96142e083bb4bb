"""Every declared recipe against exact enumeration. `kit/recipe_tester.py` does the long run."""

from collections import Counter

import pytest
from random_models import AT_WORK
from recipe_tester import faults

from formbench.model import bounds
from formbench.reformulate import least_ms, schedules
from formbench.reformulate.recipes import glover, symmetry

KNOWN = [25, 104, 180, 441, 546, 550, 565, 770, 872, 1047, 1178, 1185, 1599, 2118, 3014, 3914]
KNOWN += [1158, 1177, 3926, 12720, 18887]
"""Seeds that have shown a fault, or that fail if a condition is taken out of a recipe."""
AT_WORK_RECIPES = {"merge-fleet", "merge-units", "min-up-down", "pattern-flow", "quick-bound"}
TEXTBOOK_RECIPES = {"glover", "mccormick", "tighten", "symmetry", "time-indexed", "multi-commodity"}


@pytest.mark.parametrize(
    ("seeds", "recipes"),
    [(range(40), TEXTBOOK_RECIPES), (range(AT_WORK + 5, AT_WORK + 20), AT_WORK_RECIPES)],
    ids=["textbook", "at work"],
)
def test_no_counterexample_and_the_recipes_take_part(seeds, recipes):
    tally = Counter()
    assert [fault for seed in seeds for fault in faults(seed, tally)] == []
    assert recipes - tally.keys() == set()


@pytest.mark.parametrize("seed", KNOWN)
def test_seeds_that_have_shown_a_fault(seed):
    assert list(faults(seed, Counter())) == []


SLIPS = {
    "an M that is too small": (least_ms, "floor_whole", lambda limit: int(limit) - 1),
    "a bound rounded inward": (glover, "rounded_up", lambda value: value - 0.5),
    "copies that are not renumbered": (symmetry, "_renumbered", lambda _, x: x),
    "an order that is not restored": (schedules, "_chosen_way", lambda *_: {}),
    "no regard for the tolerance": (bounds._Entries, "_tolerance", lambda _, least, __: 0 * least),
}
FIRST_TO_SHOW = {
    "copies that are not renumbered": 12,
    "an order that is not restored": 29,
    "no regard for the tolerance": 29,
}
"""Seeds at which to begin, which saves time."""


@pytest.mark.parametrize("name", SLIPS)
def test_the_tester_finds_a_slip(monkeypatch, name):
    monkeypatch.setattr(*SLIPS[name])
    assert any(any(faults(seed, Counter())) for seed in range(FIRST_TO_SHOW.get(name, 0), 2000))

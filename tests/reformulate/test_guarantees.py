"""Every declared recipe against exact enumeration. `kit/recipe_tester.py` does the long run."""

import math
from collections import Counter
from random import Random

import pytest
import textbook
from construct_tester import faults as construct_faults
from random_models import AT_WORK, LATEST, UNUSED
from recipe_tester import by_solver, faults

from formbench.model import bounds
from formbench.reformulate import unordering
from formbench.reformulate.bounding import least_ms
from formbench.reformulate.chains import RECIPES, UNPROVED, applied
from formbench.reformulate.recipes import glover, merge_fleet, symmetry, time_indexed
from formbench.reformulate.scheduling import schedules
from formbench.structure import mixing_sets

KNOWN = [25, 104, 180, 441, 546, 550, 565, 770, 872, 1047, 1178, 1185, 1599, 2118, 3014, 3914]
KNOWN += [39, 1158, 1177, 3926, 12720, 18887, 300025, 300107]
"""Seeds that have shown a fault, or that fail if a condition is taken out of a recipe."""


def test_no_counterexample_and_every_recipe_takes_part():
    seeds = [*range(120), *range(AT_WORK, AT_WORK + 40), *range(UNUSED, UNUSED + 40)]
    seeds += range(LATEST, LATEST + 40)
    tally = Counter()
    assert [fault for seed in seeds for fault in faults(seed, tally)] == []
    for seed in range(60):
        assert list(construct_faults(seed, tally, ["highs"])) == []
    assert [name for name in RECIPES if name not in tally and name not in UNPROVED] == []


@pytest.mark.parametrize("spelling", textbook.SPELLINGS)
def test_solutions_carry_over_as_curves_both_ways(spelling):
    derivation = applied(textbook.instance("concave-costs", spelling, 0, size=2), ["as-curves"])
    assert not derivation.skipped
    assert by_solver(derivation, Random(spelling)) == []


@pytest.mark.parametrize("seed", KNOWN)
def test_seeds_that_have_shown_a_fault(seed):
    assert list(faults(seed, Counter())) == []


SLIPS = {
    "an M that is too small": (least_ms, "floor_whole", lambda limit: int(limit) - 1),
    "a bound rounded inward": (glover, "rounded_up", lambda value: value - 0.5),
    "copies that are not renumbered": (symmetry, "_renumbered", lambda _, x: x),
    "an order that is not restored": (schedules, "_chosen_way", lambda *_: {}),
    "no regard for the tolerance": (bounds._Entries, "_tolerance", lambda _, least, __: 0 * least),
    "a rank on the arc that stays at the depot": (merge_fleet, "_is_driven_once", lambda _: True),
    "a strip that is taken to be in use": (time_indexed, "_base_of", lambda *given: given[-1]),
    "copies that are not sorted again": (unordering, "_sorted_copies", lambda *_: {}),
    "a case that is taken to be infeasible": (least_ms.LeastMs, "_by_lp", lambda *_: -math.inf),
    "a quantile that is too low": (mixing_sets, "exceeds", lambda used, limit: used >= limit),
}
FIRST_TO_SHOW = {
    "copies that are not renumbered": 12,
    "an order that is not restored": 29,
    "no regard for the tolerance": 29,
    "a rank on the arc that stays at the depot": UNUSED + 8,
    "a strip that is taken to be in use": UNUSED + 12,
    "copies that are not sorted again": LATEST,
    "a case that is taken to be infeasible": LATEST,
    "a quantile that is too low": LATEST + 160,
}
"""Seeds at which to begin, which saves time."""


@pytest.mark.parametrize("name", SLIPS)
def test_the_tester_finds_a_slip(monkeypatch, name):
    monkeypatch.setattr(*SLIPS[name])
    first = FIRST_TO_SHOW.get(name, 0)
    assert any(any(faults(seed, Counter())) for seed in range(first, first + 2000))

"""Every declared recipe against exact enumeration. The long run is a benchmark."""

from collections import Counter

import pytest
from recipe_tester import faults

from formbench.reformulate.chains import RECIPES, UNPROVED

KNOWN = [12720, 18887]
"""Seeds that have shown a fault."""


@pytest.mark.parametrize("first", [0, 250])
def test_no_counterexample_and_every_recipe_takes_part(first):
    tally = Counter()
    assert [found for seed in range(first, first + 250) for found in faults(seed, tally)] == []
    assert tally.keys() >= RECIPES.keys() - set(UNPROVED)


@pytest.mark.parametrize("seed", KNOWN)
def test_seeds_that_have_shown_a_fault(seed):
    assert list(faults(seed, Counter())) == []

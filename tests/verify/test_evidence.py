"""A verdict must not get better because the machine is slow."""

import pytest

from formbench.verify.check.instance_check import Rules
from formbench.verify.check.verdicts import decide
from formbench.verify.outcomes import Evidence


@pytest.mark.parametrize(
    ("counts", "verdict"),
    [
        ({"probes": 60, "undecided": 2}, "exact"),
        ({"probes": 27, "undecided": 12}, "partial"),
        ({"probes": 5, "cut_short": 1}, "partial"),
        ({"probes": 5}, "exact"),
        ({"probes": 30, "cut_short": 1}, "exact"),
        ({"probes": 5, "cut_short": 1, "enumerated": 2, "assignments": 64}, "exact"),
    ],
)
def test_exact_needs_enough_decided_probes(counts, verdict):
    evidence = Evidence("b", "a", probed=1, probed_size=9, feasible=3, milliseconds=3000, **counts)
    _, found = decide("p", ["a", "b"], [evidence], Rules(reference="a"), evaluated=False)
    assert found.verdict == verdict
    assert ("formbench check --budget 45" in found.coverage) == (verdict == "partial")
    assert found.budget_to_settle == (45 if verdict == "partial" else 0)

"""How far from done a run ended."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..verify.outcomes import FINISHED, STOPPED, Run

_LEAST_SIZE = 1e-9
"""Below it, an objective is 0 but for rounding."""
WORST_GAP = 2.0
"""Of a run with neither an answer nor a bound."""


def relative_gap(one: Any, other: Any) -> Any:
    """Their distance, as a share of the larger. Takes numbers or arrays."""
    size = np.maximum(np.maximum(abs(one), abs(other)), _LEAST_SIZE)
    return abs(one - other) / size


def final_gaps(runs: Sequence[Run], sense: str) -> list[float | None]:
    """For one instance's runs: from incumbent to best known solution, plus from there to the bound.

    Each part is a share of that solution's objective, and 1 at most or if it is missing. A run
    that finished has 0, and one that failed has none.
    """
    good = [run for run in runs if run.status in (*FINISHED, *STOPPED)]
    values = [run.objective for run in good if run.objective is not None]
    best = (max if sense == "max" else min)(values, default=None)

    def part(value: float | None) -> float:
        if value is None or best is None:
            return 1.0
        return min(1.0, float(relative_gap(value, best)))

    def gap(run: Run) -> float | None:
        if run.status in FINISHED:
            return 0.0
        return part(run.objective) + part(run.bound) if run.status in STOPPED else None

    return [gap(run) for run in runs]

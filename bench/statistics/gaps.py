"""How far from done a run ended."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..verify.outcomes import FINISHED, STOPPED, Run

_LEAST_SIZE = 1e-9
"""Below it, an objective is 0 but for rounding."""
WORST_GAP = 2.0
"""A run with neither a solution nor a dual bound gets this gap."""


def relative_gap(one: Any, other: Any) -> Any:
    """Return the distance of two numbers or arrays, as a share of the larger."""
    size = np.maximum(np.maximum(abs(one), abs(other)), _LEAST_SIZE)
    return abs(one - other) / size


def primal_gap(objective: float | None, best: float | None) -> float:
    """Return Berthold's primal gap. It is 1 at most, and 1 with no answer."""
    if objective is None or best is None:
        return 1.0
    return min(1.0, float(relative_gap(objective, best)))


def best_objective(runs: Sequence[Run], sense: str) -> float | None:
    good = (run for run in runs if run.status in (*FINISHED, *STOPPED))
    values = [run.objective for run in good if run.objective is not None]
    return (max if sense == "max" else min)(values, default=None)


def primal_steps(
    points: Iterable[tuple[float, float | None]], best: float | None, deadline: float
) -> list[tuple[float, float]]:
    """Return each time up to the deadline at which the primal gap falls, with that gap."""
    steps = [(0.0, 1.0)]
    for seconds, objective in points:
        if seconds <= deadline and primal_gap(objective, best) < steps[-1][1]:
            steps.append((seconds, primal_gap(objective, best)))
    return [*steps, (deadline, steps[-1][1])]


def primal_integral(run: Run, best: float | None) -> float | None:
    """Return the primal gap summed over the time up to the deadline, in seconds.

    Earlier incumbents are those of the log. With no log, the answer counts from the run's end.
    """
    if not run.deadline_s or run.status not in ("solved", *STOPPED):
        return None
    end = (run.solve_s or 0) + (run.derive_s or 0)
    points = [
        *((seconds, incumbent) for seconds, _, incumbent in run.trace or ()),
        (end, run.objective),
    ]
    steps = primal_steps(points, best, run.deadline_s)
    return math.fsum(gap * (until - since) for (since, gap), (until, _) in pairwise(steps))


def final_gaps(runs: Sequence[Run], sense: str) -> list[float | None]:
    """Return the final gap of each of an instance's runs: from its incumbent to the best known
    solution, plus from there to its bound.

    Each part is a share of that solution's objective, and 1 at most or if it is missing. A run
    that finished has 0, and one that failed has none. With a deadline only the first part counts,
    which is the primal gap.
    """
    best = best_objective(runs, sense)

    def gap(run: Run) -> float | None:
        if run.status not in (*FINISHED, *STOPPED):
            return None
        if run.deadline_s and run.status != "infeasible":
            return primal_gap(run.objective, best)
        if run.status in FINISHED:
            return 0.0
        return primal_gap(run.objective, best) + primal_gap(run.bound, best)

    return [gap(run) for run in runs]

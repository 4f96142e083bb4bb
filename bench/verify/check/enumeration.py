"""Go through every assignment of a small instance, and look beyond the variables' domains."""

import math
from dataclasses import replace
from itertools import product
from time import monotonic

import numpy as np

from ...judge.polishing import BestPoint, best_point
from ...model.model import Floats, Model
from ...tolerances import INTEGRALITY, WELL_SCALED
from ..restriction import Side
from .comparison import Checked, Comparison, Discrepancy, Truth

_RANDOM_OBJECTIVES = 4

_REJECTED = BestPoint(proven=True)


def space_of(comparison: Comparison) -> float:
    """Return the number of assignments."""
    return math.prod(math.inf if domain is None else len(domain) for domain in comparison.domains)


def enumerate_all(comparison: Comparison, shuffle: bool) -> None:
    """Compare every assignment. If time runs out, those that were reached count as probes."""
    size = int(space_of(comparison))
    domains = (domain or () for domain in comparison.domains)
    assignments = np.array(list(product(*domains)), dtype=float).reshape(size, -1)
    if shuffle:
        np.random.default_rng(0).shuffle(assignments)
    reached = _weigh_until_deadline(comparison, assignments)
    for evidence in (checked.evidence for checked in comparison.formulations):
        if reached == size:
            evidence.enumerated, evidence.assignments = 1, size
            evidence.enumerated_size = len(comparison.cells)
        else:
            evidence.probed, evidence.probes = 1, reached
            evidence.probed_size = len(comparison.cells)


def _weigh_until_deadline(comparison: Comparison, assignments: Floats) -> int:
    """Compare assignments until the deadline, and return how many were reached."""
    screens = {side: side.screen(assignments) for side in comparison.sides(comparison.formulations)}
    possible_in_any = np.any([possible for possible, _ in screens.values()], axis=0)
    for number, assignment in enumerate(assignments):
        if monotonic() > comparison.deadline:
            return number
        if not (possible_in_any[number] or _evaluation_accepts(comparison, assignment)):
            continue
        points = dict.fromkeys(screens, _REJECTED)
        for side, (possible, only_point) in screens.items():
            if possible[number]:
                points[side] = only_point(number) or side.best(assignment, comparison.seconds)
        truth = comparison.truth(assignment, points)
        comparison.weigh(assignment, points, truth, comparison.formulations)
    return len(assignments)


def _evaluation_accepts(comparison: Comparison, assignment: Floats) -> bool:
    return comparison.evaluates and comparison.truth(assignment, {}).objective is not None


def look_outside(comparison: Comparison, checked: Checked, enumerated: bool) -> None:
    """Look for points of the model that are no assignment, since it can agree on all that are."""
    side = checked.side
    if _confined(comparison, checked):
        return
    boxed = _boxed(comparison, side)
    point = best_point(boxed, comparison.seconds)
    if point.x is not None and point.objective:
        assignment = side.assignment_at(point.x)
        if stray := _stray(comparison, assignment):
            best = comparison.best and comparison.best[1].objective
            better = enumerated and (not best or point.objective.beats(best, comparison.sense))
            if better or comparison.sense == "none":
                checked.fault = Discrepancy("accepts", assignment, point, Truth(reason=stray))
                return
            checked.evidence.doubt = f"an optimum of it is no answer: {stray}"
    if not side.model.integer[side.columns].all():
        _look_for_fractions(comparison, checked, boxed)


def _boxed(comparison: Comparison, side: Side) -> Model:
    """Return the model within three times each domain's width, so that an unbounded one gives a
    point.
    """
    ends = [(min(d), max(d)) if d else (-WELL_SCALED, WELL_SCALED) for d in comparison.domains]
    low, high = np.array(ends, dtype=float).T
    box = np.sort(side.values_for(np.array([2 * low - high - 1, 2 * high - low + 1])), axis=0)
    lower, upper = side.model.lower.copy(), side.model.upper.copy()
    lower[side.columns] = np.maximum(lower[side.columns], np.floor(box[0]))
    upper[side.columns] = np.minimum(upper[side.columns], np.ceil(box[1]))
    return replace(side.model, lower=lower, upper=upper)


def _look_for_fractions(comparison: Comparison, checked: Checked, boxed: Model) -> None:
    rng, side = np.random.default_rng(0), checked.side
    for _ in range(_RANDOM_OBJECTIVES):
        cost = np.zeros(len(boxed.lower))
        cost[side.columns] = rng.normal(size=len(side.columns))
        if (x := best_point(boxed.minimising(cost), comparison.seconds).x) is None:
            continue
        values = side.assignment_at(x)
        if abs(values - values.round()).max() > INTEGRALITY:
            checked.evidence.doubt = f"it admits fractional answers: {_stray(comparison, values)}"


def _stray(comparison: Comparison, assignment: Floats) -> str:
    for cell, domain, value in zip(
        comparison.cells, comparison.domains, assignment.tolist(), strict=True
    ):
        if abs(value - round(value)) > INTEGRALITY or not (
            domain is None or round(value) in domain
        ):
            return f"{cell.name} = {value:g} is not a value it can take"
    return ""


def _confined(comparison: Comparison, checked: Checked) -> bool:
    """Return whether a glance at the bounds shows that the variables stay in their domains."""
    side, model = checked.side, checked.side.model
    lower, upper = model.lower[side.columns], model.upper[side.columns]
    if not (model.integer[side.columns] | (lower == upper)).all():
        return False
    starts = side.assignment_at(np.nan_to_num(model.lower, neginf=0)).tolist()
    for domain, start, step, span in zip(
        comparison.domains, starts, side.factors.tolist(), (upper - lower).tolist(), strict=True
    ):
        if domain is None:
            if start % 1 or step % 1:
                return False
        elif span >= len(domain) or any(
            start + k * step not in domain for k in range(int(span) + 1)
        ):
            return False
    return True

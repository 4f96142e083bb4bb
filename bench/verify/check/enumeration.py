"""Go through every assignment of a small instance, and look beyond the variables' domains."""

import math
from dataclasses import replace
from itertools import product
from time import monotonic

import numpy as np

from ...model.model import Floats
from ..polishing import Found, search
from .comparison import Checked, Comparison, Difference, Truth

_REJECTED = Found(proven=True)


def space_of(comparison: Comparison) -> float:
    """The number of assignments."""
    return math.prod(math.inf if domain is None else len(domain) for domain in comparison.domains)


def enumerate_all(comparison: Comparison, shuffle: bool) -> None:
    """If time runs out, those that were reached count as probes."""
    size = int(space_of(comparison))
    domains = (domain or () for domain in comparison.domains)
    assignments = np.array(list(product(*domains)), dtype=float).reshape(size, -1)
    if shuffle:
        np.random.default_rng(0).shuffle(assignments)
    sides = [
        *filter(None, [comparison.anchor]),
        *(checked.side for checked in comparison.formulations),
    ]
    screens = [side.screen(assignments) for side in sides]
    possible = np.array([may for may, _ in screens]).T
    for number, assignment in enumerate(assignments):
        if monotonic() > comparison.deadline:
            for evidence in (checked.evidence for checked in comparison.formulations):
                evidence.probed, evidence.probes, evidence.probed_size = (
                    1,
                    number,
                    len(comparison.cells),
                )
            return
        if not possible[number].any() and not (
            comparison.evaluates and comparison.truth(assignment, {}).price
        ):
            continue
        founds = {
            side: (only_point(number) or side.best(assignment, comparison.seconds))
            if may[number]
            else _REJECTED
            for side, (may, only_point) in zip(sides, screens, strict=True)
        }
        comparison.weigh(
            assignment, founds, comparison.truth(assignment, founds), comparison.formulations
        )
    for evidence in (checked.evidence for checked in comparison.formulations):
        evidence.enumerated, evidence.assignments = 1, size
        evidence.enumerated_size = len(comparison.cells)


def look_outside(comparison: Comparison, checked: Checked, enumerated: bool) -> None:
    """A model can agree on every assignment, and still have points that are none."""
    side, model = checked.side, checked.side.model
    if _confined(comparison, checked):
        return
    ends = [(min(d), max(d)) if d else (-1e6, 1e6) for d in comparison.domains]
    low, high = np.array(ends, dtype=float).T
    box = np.sort(side.values_for(np.array([2 * low - high - 1, 2 * high - low + 1])), axis=0)
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[side.columns] = np.maximum(lower[side.columns], np.floor(box[0]))
    upper[side.columns] = np.minimum(upper[side.columns], np.ceil(box[1]))
    boxed = replace(model, lower=lower, upper=upper)  # so that an unbounded model gives a point

    found = search(boxed, comparison.seconds)
    if found.x is not None and found.price and not comparison.allows(side.assignment_at(found.x)):
        best = comparison.best and comparison.best[1].price
        better = enumerated and (not best or found.price.beats(best, comparison.sense))
        if better or comparison.sense == "none":
            truth = Truth(reason=_stray(comparison, side.assignment_at(found.x)))
            checked.fault = Difference("accepts", side.assignment_at(found.x), found, truth)
            return
        checked.evidence.doubt = (
            f"an optimum of it is no answer: {_stray(comparison, side.assignment_at(found.x))}"
        )
    rng = np.random.default_rng(0)
    for _ in range(0 if model.integer[side.columns].all() else 4):
        cost = np.zeros(len(lower))
        cost[side.columns] = rng.normal(size=len(side.columns))
        if (x := search(boxed.minimising(cost), comparison.seconds).x) is not None:
            values = side.assignment_at(x)
            if abs(values - values.round()).max() > 1e-6:
                checked.evidence.doubt = (
                    f"it admits fractional answers: {_stray(comparison, values)}"
                )


def _stray(comparison: Comparison, assignment: Floats) -> str:
    for cell, domain, value in zip(
        comparison.cells, comparison.domains, assignment.tolist(), strict=True
    ):
        if abs(value - round(value)) > 1e-6 or not (domain is None or round(value) in domain):
            return f"{cell.name} = {value:g} is not a value it can take"
    return ""


def _confined(comparison: Comparison, checked: Checked) -> bool:
    """Whether a glance at the bounds shows that the variables stay in their domains."""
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

"""Go through every assignment of a small instance, and look beyond the variables' domains."""

import math
from dataclasses import replace
from itertools import product
from time import monotonic

import numpy as np

from ..model.model import Floats
from .polishing import Found, search
from .trial import Candidate, Difference, Trial, Truth

_REJECTED = Found(proven=True)


def space_of(trial: Trial) -> float:
    """The number of assignments."""
    return math.prod(math.inf if domain is None else len(domain) for domain in trial.domains)


def enumerate_all(trial: Trial, shuffle: bool) -> None:
    """If time runs out, those that were reached count as probes."""
    size = int(space_of(trial))
    domains = (domain or () for domain in trial.domains)
    assignments = np.array(list(product(*domains)), dtype=float).reshape(size, -1)
    if shuffle:
        np.random.default_rng(0).shuffle(assignments)
    sides = [*filter(None, [trial.anchor]), *(candidate.side for candidate in trial.candidates)]
    possible = np.array([side.screen(assignments) for side in sides]).T
    for number, assignment in enumerate(assignments):
        if monotonic() > trial.deadline:
            for evidence in (candidate.evidence for candidate in trial.candidates):
                evidence.probed, evidence.probes, evidence.probed_size = 1, number, len(trial.cells)
            return
        if not possible[number].any() and not (
            trial.evaluates and trial.truth(assignment, {}).price
        ):
            continue
        founds = {
            side: side.best(assignment, trial.seconds) if may else _REJECTED
            for side, may in zip(sides, possible[number], strict=True)
        }
        trial.weigh(assignment, founds, trial.truth(assignment, founds), trial.candidates)
    for evidence in (candidate.evidence for candidate in trial.candidates):
        evidence.enumerated, evidence.assignments = 1, size
        evidence.enumerated_size = len(trial.cells)


def look_outside(trial: Trial, candidate: Candidate, enumerated: bool) -> None:
    """A model can agree on every assignment, and still have points that are none."""
    side, model = candidate.side, candidate.side.model
    if _confined(trial, candidate):
        return
    ends = [(min(d), max(d)) if d else (-1e6, 1e6) for d in trial.domains]
    low, high = np.array(ends, dtype=float).T
    box = np.sort(side.values_for(np.array([2 * low - high - 1, 2 * high - low + 1])), axis=0)
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[side.columns] = np.maximum(lower[side.columns], np.floor(box[0]))
    upper[side.columns] = np.minimum(upper[side.columns], np.ceil(box[1]))
    boxed = replace(model, lower=lower, upper=upper)  # so that an unbounded model gives a point

    found = search(boxed, trial.seconds)
    if found.x is not None and found.price and not trial.allows(side.assignment_at(found.x)):
        best = trial.best and trial.best[1].price
        better = enumerated and (not best or found.price.beats(best, trial.sense))
        if better or trial.sense == "none":
            truth = Truth(reason=_stray(trial, side.assignment_at(found.x)))
            candidate.fault = Difference("accepts", side.assignment_at(found.x), found, truth)
            return
        candidate.evidence.doubt = (
            f"an optimum of it is no answer: {_stray(trial, side.assignment_at(found.x))}"
        )
    rng = np.random.default_rng(0)
    for _ in range(0 if model.integer[side.columns].all() else 4):
        cost = np.zeros(len(lower))
        cost[side.columns] = rng.normal(size=len(side.columns))
        if (x := search(boxed.minimising(cost), trial.seconds).x) is not None:
            values = side.assignment_at(x)
            if abs(values - values.round()).max() > 1e-6:
                candidate.evidence.doubt = f"it admits fractional answers: {_stray(trial, values)}"


def _stray(trial: Trial, assignment: Floats) -> str:
    for cell, domain, value in zip(trial.cells, trial.domains, assignment.tolist(), strict=True):
        if abs(value - round(value)) > 1e-6 or not (domain is None or round(value) in domain):
            return f"{cell.name} = {value:g} is not a value it can take"
    return ""


def _confined(trial: Trial, candidate: Candidate) -> bool:
    """Whether a glance at the bounds shows that the variables stay in their domains."""
    side, model = candidate.side, candidate.side.model
    lower, upper = model.lower[side.columns], model.upper[side.columns]
    if not (model.integer[side.columns] | (lower == upper)).all():
        return False
    starts = side.assignment_at(np.nan_to_num(model.lower, neginf=0)).tolist()
    for domain, start, step, span in zip(
        trial.domains, starts, side.factors.tolist(), (upper - lower).tolist(), strict=True
    ):
        if domain is None:
            if start % 1 or step % 1:
                return False
        elif span >= len(domain) or any(
            start + k * step not in domain for k in range(int(span) + 1)
        ):
            return False
    return True

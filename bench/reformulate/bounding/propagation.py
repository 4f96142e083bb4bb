"""Bounds for the solutions that cost no more than a known one."""

from dataclasses import replace

import numpy as np

from ...model.bounds import implied_bounds
from ...model.constructs.construct import Half
from ...model.editing import with_row
from ...model.model import Floats, Ints, Model
from ...structure.structure import Structure
from ...tolerances import FEASIBILITY

_MAX_ROUNDS = 3
_MAX_PASSES = 100
"""A chain of precedences needs one for each link."""


def bounds_within(structure: Structure, most_cost: float) -> tuple[Floats, Floats]:
    """Return the bounds that propagation gives for solutions of at most this cost."""
    model = structure.model
    costs = model.sign * model.cost
    cut = {j: float(costs[j]) for j in np.flatnonzero(costs).tolist()}, most_cost
    halves = [cut, *((inequality.terms, inequality.limit) for inequality in structure.all)]
    rows = [row for half in halves if (row := _AssignmentRow(structure, half)).assignments]
    bounded: Model = with_row(model, -np.inf, costs, most_cost)
    for _ in range(_MAX_ROUNDS):
        lower, upper = implied_bounds(bounded)
        bounded, before = replace(bounded, lower=lower, upper=upper), upper.copy()
        for _ in range(_MAX_PASSES):
            if not any([row.rule_out(lower, upper) for row in rows]):  # noqa: C419
                break
        if (before == upper).all():
            break
    return lower, upper


class _AssignmentRow:
    def __init__(self, structure: Structure, half: Half) -> None:
        terms, self._limit = half
        touched = dict.fromkeys(filter(None, map(structure.assignment_of.get, terms)))
        spanned = [
            list(one.terms)
            for one in touched
            if 2 * len(terms) > len(one.terms) < 2 * len(one.terms.keys() & terms.keys())
            and len({terms.get(j) for j in one.terms}) > 1
        ]
        self.assignments = [_arrays({j: terms.get(j, 0.0) for j in js}) for js in spanned]
        rest = terms.keys() - {j for js in spanned for j in js} if spanned else ()
        self._rest = _arrays({j: terms[j] for j in rest})

    def rule_out(self, lower: Floats, upper: Floats) -> bool:
        """Fix at 0 the members that do not fit, even with all else at its least. True if any."""
        columns, values = self._rest
        rest = values * np.where(values > 0, lower[columns], upper[columns])
        least = [a[upper[js] > 0].min(initial=np.inf) for js, a in self.assignments]
        if not np.isfinite([*least, *rest]).all():
            return False
        tolerance = 2 * FEASIBILITY * max(1, abs(rest).sum())
        room, changed = self._limit - rest.sum() - sum(least) + tolerance, False
        for (members, coefficients), its_least in zip(self.assignments, least, strict=True):
            too_large = members[(coefficients - its_least > room) & (upper[members] > 0)]
            upper[too_large] = 0
            changed |= len(too_large) > 0
        return changed


def _arrays(terms: dict[int, float]) -> tuple[Ints, Floats]:
    return np.fromiter(terms, np.intp), np.fromiter(terms.values(), float)

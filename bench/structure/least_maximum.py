"""An objective that is the largest of some chosen costs, as in p-centres.

    min z      z ≥ Σ d(i, j)·x(i, j)      Σ over j of x(i, j) = 1

The objective must be one variable, and each of its rows must hold members of one assignment.
"""

from typing import NamedTuple

import numpy as np

from ..model.rounding import quotient
from .inequalities import Inequalities, Inequality


class LeastMaximum(NamedTuple):
    maximum: int
    """The objective's only column. It is in no other rows than `rows`."""
    costs: dict[Inequality, dict[int, float]]
    """It maps each assignment and member to the least value of the maximum if that member is
    chosen.
    """
    floor: float
    """What it is at least in any case."""
    rows: list[Inequality]


def least_maximum(rows: Inequalities) -> LeastMaximum | None:
    maximum = _minimised_column(rows)
    if maximum is None:
        return None
    assignment_of = {j: assignment for assignment in rows.assignments for j in assignment.terms}
    floor, costs = rows.lower[maximum], dict[Inequality, dict[int, float]]()
    for inequality in rows.of[maximum]:
        members = {j: a for j, a in inequality.terms.items() if j != maximum}
        assignment = _sole(set(map(assignment_of.get, members)))
        unit = -inequality.terms[maximum]
        if not assignment or unit < 0 or min(members.values()) < 0:
            return None
        if assignment in costs and not all(rows.binary[j] for j in assignment.terms):
            return None  # fractions could share the cost among the rows
        floor = max(floor, quotient([-inequality.limit], unit))
        listed = costs.setdefault(assignment, dict.fromkeys(assignment.terms, -np.inf))
        for j, a in members.items():
            listed[j] = max(listed[j], quotient([a, -inequality.limit], unit))
    raised = {assignment: _at_least(floor, listed) for assignment, listed in costs.items()}
    return LeastMaximum(maximum, raised, floor, rows.of[maximum])


def _minimised_column(rows: Inequalities) -> int | None:
    """Return the column that is the whole objective of a linear model, if it is in some row."""
    model = rows.model
    costly: list[int] = np.flatnonzero(model.cost).tolist()
    if len(costly) != 1 or model.quadratic or model.constructs:
        return None
    (column,) = costly
    return column if model.sign * model.cost[column] > 0 and rows.of[column] else None


def _sole(assignments: set[Inequality | None]) -> Inequality | None:
    return assignments.pop() if len(assignments) == 1 else None


def _at_least(floor: float, costs: dict[int, float]) -> dict[int, float]:
    return {j: max(cost, floor) for j, cost in costs.items()}

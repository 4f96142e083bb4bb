"""An objective that is the largest of some costs, each chosen from a list, as in p-centres."""

from typing import NamedTuple

import numpy as np

from ..model.rounding import quotient
from .inequalities import Inequalities, Inequality


class LeastMaximum(NamedTuple):
    maximum: int
    """The objective's only column. It is in no other rows than `rows`."""
    costs: dict[Inequality, dict[int, float]]
    """By assignment and member, what the maximum is at least if that one is chosen."""
    floor: float
    """What it is at least in any case."""
    rows: list[Inequality]


def least_maximum(rows: Inequalities) -> LeastMaximum | None:
    model = rows.model
    costly = np.flatnonzero(model.cost).tolist()
    if len(costly) != 1 or model.quadratic or model.constructs:
        return None
    (maximum,) = costly
    if model.sign * model.cost[maximum] < 0 or not rows.of[maximum]:
        return None
    assignment_of = {j: assignment for assignment in rows.assignments for j in assignment.terms}
    floor, costs = rows.lower[maximum], dict[Inequality, dict[int, float]]()
    for inequality in rows.of[maximum]:
        members = {j: a for j, a in inequality.terms.items() if j != maximum}
        assignments = {assignment_of.get(j) for j in members}
        unit = -inequality.terms[maximum]
        assignment = assignments.pop() if len(assignments) == 1 else None
        if not assignment or unit < 0 or min(members.values()) < 0:
            return None
        if assignment in costs and not all(rows.binary[j] for j in assignment.terms):
            return None  # fractions could share the cost among the rows
        floor = max(floor, quotient([-inequality.limit], unit))
        listed = costs.setdefault(assignment, dict.fromkeys(assignment.terms, -np.inf))
        for j, a in members.items():
            listed[j] = max(listed[j], quotient([a, -inequality.limit], unit))
    at_least_the_floor = {
        assignment: {j: max(cost, floor) for j, cost in listed.items()}
        for assignment, listed in costs.items()
    }
    return LeastMaximum(maximum, at_least_the_floor, floor, rows.of[maximum])

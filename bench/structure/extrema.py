"""Maxima, minima and absolute values that a modeller wrote with big-M rows.

    y ≥ e(k)      y ≤ e(k) + M·(1 − z(k))      Σ z(k) = 1

Rows keep y ≥ e for each of some sums e, and a choice makes y ≤ e for one of them. So y is their
maximum, provided that each M is large enough for its row to be idle in the other cases.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from ..model.draft import Terms
from ..model.rounding import without_noise
from .case_bounds import Box
from .choices import Choice, limit_in
from .inequalities import Inequalities, Inequality

_MAX_OPERANDS = 100
"""Every two of them are compared."""


@dataclass(frozen=True)
class WrittenExtremum:
    choice: Choice
    result: int
    sign: int
    """1 for a maximum, and −1 for a minimum."""
    operands: dict[int | None, Terms]
    """It maps each case to the operand that the result equals in that case."""
    limits: set[int]
    """The rows that keep the result beyond each operand."""


class _Case(NamedTuple):
    """The row that binds in it: Σ a·x ≤ limit."""

    inequality: Inequality
    terms: dict[int, float]
    limit: float


def written_extrema(rows: Inequalities, choices: list[Choice]) -> list[WrittenExtremum]:
    extrema, taken = [], set[int]()
    binaries = {j for choice in choices for j in choice.binaries}
    for choice in choices:
        extremum = _as_extremum(rows, choice)
        if extremum and taken.isdisjoint(extremum.limits):
            columns = (j for terms in extremum.operands.values() for j in terms.linear)
            if binaries.isdisjoint([extremum.result, *columns]):
                extrema.append(extremum)
                taken |= extremum.limits
    return extrema


def _as_extremum(rows: Inequalities, choice: Choice) -> WrittenExtremum | None:
    cases = _cases(choice)
    if not cases:
        return None
    opposites = [_opposite(rows, case) for case in cases.values()]
    limits = {inequality.row for inequality in opposites if inequality}
    if None in opposites:
        return None
    first, *others = (case.terms for case in cases.values())
    for result, a in first.items():
        if all(a * terms.get(result, 0) > 0 for terms in others):
            operands = {key: _solved_for(result, case) for key, case in cases.items()}
            extremum = WrittenExtremum(choice, result, 1 if a > 0 else -1, operands, limits)
            if _ms_suffice(rows, extremum, cases):
                return extremum
    return None


def _cases(choice: Choice) -> dict[int | None, _Case]:
    """Return the cases, if each has one row that binds in it alone."""
    if not len(choice.switched) == len(choice.cases) <= _MAX_OPERANDS:
        return {}
    cases = {}
    for inequality in choice.switched:
        limits = {case: limit_in(inequality, case) for case in choice.cases}
        case = min(limits, key=limits.__getitem__)
        limit = without_noise(limits[case], abs(inequality.limit))
        cases[case] = _Case(inequality, choice.rest(inequality), limit)
    return cases if len(cases) == len(choice.cases) else {}


def _opposite(rows: Inequalities, case: _Case) -> Inequality | None:
    """Return the row that says Σ a·x ≥ limit."""
    column = min(case.terms, key=lambda j: len(rows.of[j]))
    wanted = _solved_for(column, case)
    for other in rows.of[column]:
        fits = other.alone and len(other.terms) == len(case.terms)
        if fits and other.terms[column] * case.terms[column] < 0:  # noqa: SIM102
            if _solved_for(column, _Case(other, other.terms, other.limit)) == wanted:
                return other
    return None


def _solved_for(column: int, case: _Case) -> Terms:
    unit = case.terms[column]
    linear = {j: without_noise(-a / unit) for j, a in case.terms.items() if j != column}
    return Terms(linear, constant=without_noise(case.limit / unit) + 0.0)


def _ms_suffice(
    rows: Inequalities, extremum: WrittenExtremum, cases: dict[int | None, _Case]
) -> bool:
    """Return whether each M is large enough within the implied bounds of the operands' columns."""
    box, sign = Box(*rows.implied, rows.integer), extremum.sign
    for idle, chosen in permutations(cases, 2):
        row, ours, theirs = cases[idle], extremum.operands[idle], extremum.operands[chosen]
        room = (limit_in(row.inequality, chosen) - row.limit) / abs(row.terms[extremum.result])
        columns = ours.linear.keys() | theirs.linear.keys()
        lead = {j: sign * (theirs.linear.get(j, 0) - ours.linear.get(j, 0)) for j in columns}
        if box.most(lead) + sign * (theirs.constant - ours.constant) > room:
            return False
    return True

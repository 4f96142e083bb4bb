"""Rows that hold one number above another, always or when binaries say so.

    t(j) ≥ t(i) + d − M·(1 − y)

A row is one if it has exactly two variables that are not binary, with opposite coefficients.
"""

from collections.abc import Container
from dataclasses import dataclass

from ..model.rounding import quotient
from .inequalities import Inequalities, Inequality


@dataclass(frozen=True, eq=False, slots=True)
class Difference:
    """head ≥ tail + lag, where the lag depends on the `binaries`."""

    inequality: Inequality
    tail: int
    head: int
    binaries: dict[int, float]

    def lag(self, binary: int = -1, value: int = 1) -> float:
        """Return the least lag if this binary has this value."""
        unit, limit = self.inequality.terms[self.tail], self.inequality.limit
        terms = [a * value if j == binary else min(a, 0) for j, a in self.binaries.items()]
        return quotient([*terms, -limit], unit)

    def lag_if(self, ones: Container[int]) -> float:
        """Return the lag if these binaries are 1, and the others 0."""
        terms = [a for j, a in self.binaries.items() if j in ones]
        return quotient([*terms, -self.inequality.limit], self.inequality.terms[self.tail])


def differences(rows: Inequalities) -> list[Difference]:
    return [one for inequality in rows.all if (one := _as_difference(rows, inequality))]


def _as_difference(rows: Inequalities, inequality: Inequality) -> Difference | None:
    terms = inequality.terms
    numbers = [j for j in terms if not rows.binary[j]]
    if len(numbers) != 2 or terms[numbers[0]] != -terms[numbers[1]]:
        return None
    head, tail = sorted(numbers, key=terms.__getitem__)
    return Difference(inequality, tail, head, {j: a for j, a in terms.items() if rows.binary[j]})

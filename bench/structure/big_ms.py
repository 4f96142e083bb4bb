"""Big-M rows.

    Σ a·x ≤ b + M·(1 − y)      or      Σ a·x ≤ b + M·y

Any one-sided row with a free binary is taken for one, unless it only counts binaries. The binary
with the largest coefficient has the M.
"""

from dataclasses import dataclass

from .inequalities import Inequalities, Inequality


@dataclass(frozen=True, slots=True)
class BigM:
    inequality: Inequality
    binaries: list[int]
    """The largest coefficient first. That one is the M."""


def big_ms(rows: Inequalities) -> list[BigM]:
    one_sided = (inequality for inequality in rows.all if inequality.alone)
    return [big_m for inequality in one_sided if (big_m := _as_big_m(rows, inequality))]


def _as_big_m(rows: Inequalities, inequality: Inequality) -> BigM | None:
    terms = inequality.terms
    free = [j for j in terms if rows.binary[j] and rows.lower[j] < rows.upper[j]]
    if len(terms) < 2 or not free:
        return None
    free.sort(key=lambda j: -abs(terms[j]))
    only_counts = len(free) == len(terms) and abs(terms[free[0]]) == abs(terms[free[-1]])
    return None if only_counts else BigM(inequality, free)

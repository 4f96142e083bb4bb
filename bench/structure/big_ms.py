"""Big-M rows: one value of a binary makes the row bind, and the other gives it M more room."""

from dataclasses import dataclass

from .inequalities import Inequalities, Inequality


@dataclass(frozen=True, slots=True)
class BigM:
    inequality: Inequality
    binaries: list[int]
    """The largest coefficient first. That one is the M."""


def big_ms(rows: Inequalities) -> list[BigM]:
    found = []
    for each in (each for each in rows.all if each.alone and len(each.terms) > 1):
        terms = each.terms
        free = [j for j in terms if rows.binary[j] and rows.lower[j] < rows.upper[j]]
        free.sort(key=lambda j: -abs(terms[j]))
        if free and (len(free) < len(terms) or abs(terms[free[0]]) > abs(terms[free[-1]])):
            found.append(BigM(each, free))
    return found

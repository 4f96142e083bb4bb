"""Numbers that a solver's tolerances cannot cope with."""

from typing import NamedTuple

import numpy as np

from ...tolerances import DROPPED_COEFFICIENT, FEASIBILITY, INTEGRALITY, WELL_SCALED
from ...wording import count
from ..examination import Account, Examination, Findings

_LEAK_WEIGHT, _RANGE_WEIGHT, _PENALTY_WEIGHT = 0.7, 0.4, 0.15
_USUAL_GAP = 1e-4
"""The relative gap at which HiGHS, Gurobi and CPLEX stop by default."""
_USUAL_COST = 0.25
"""The quantile of the costs that a penalty is held against."""


class _Leak(NamedTuple):
    room: float
    row: int
    binary: int


def numerics(seen: Examination) -> Findings:
    leaks = _leaks(seen)
    if leaks:
        yield from _leaking_big_ms(seen, leaks)
    yield from _wide_rows(seen, except_for=[leak.row for leak in leaks])
    yield from _penalties(seen)


def _leaks(seen: Examination) -> list[_Leak]:
    leaks = []
    for big_m in seen.structure.big_ms:
        terms, y = big_m.inequality.terms, big_m.binaries[0]
        ratio = abs(terms[y]) / max(abs(a) for j, a in terms.items() if j != y)
        if round(ratio) >= WELL_SCALED:
            leaks.append(_Leak(INTEGRALITY * ratio, big_m.inequality.row, y))
    return leaks


def _leaking_big_ms(seen: Examination, leaks: list[_Leak]) -> Findings:
    worst = max(leaks)
    account = Account(
        "The big-M is a million times the other coefficients or more in "
        f"{count(len(leaks), 'row')}, as in {seen.example(worst.row)}.",
        f"Solvers take `{seen.structure.model.columns.names[worst.binary]}` for an integer "
        "if it is off "
        f"by {INTEGRALITY:g}. That gives the row room for {worst.room:,.0f} while it should bind, "
        "so an answer can be wrong.",
        "Use the smallest M that your data allow, or measure the amounts in larger units.",
    )
    rows, binaries = [leak.row for leak in leaks], [leak.binary for leak in leaks]
    yield seen.finding("numerics", _LEAK_WEIGHT, rows, binaries, account)


def _wide_rows(seen: Examination, except_for: list[int]) -> Findings:
    model = seen.structure.model
    largest, least = np.zeros(len(model.row_lower)), np.full(len(model.row_lower), np.inf)
    np.maximum.at(largest, model.entries.row, abs(model.entries.value))
    np.minimum.at(least, model.entries.row, abs(model.entries.value))
    extreme = least <= DROPPED_COEFFICIENT * np.maximum(1, largest)
    extreme[except_for] = False
    if not (rows := np.flatnonzero(extreme).tolist()):
        return
    account = Account(
        f"The coefficients of {count(len(rows), 'row')} are tiny or far apart, as in "
        f"{seen.example(rows[0])}.",
        f"Solvers drop a coefficient of {DROPPED_COEFFICIENT:g} or less, and let a row be missed "
        f"by about {FEASIBILITY:g}. Here the least is {least[rows[0]]:g} and the largest "
        f"{largest[rows[0]]:g}.",
        "Choose units that bring the coefficients nearer to 1.",
    )
    yield seen.finding("numerics", _RANGE_WEIGHT, rows, (), account)


def _penalties(seen: Examination) -> Findings:
    model = seen.structure.model
    sizes = abs(model.cost[model.cost != 0])
    if not len(sizes):
        return
    usual = float(np.quantile(sizes, _USUAL_COST, method="lower"))
    costs = model.sign * model.cost
    dear = np.flatnonzero(costs >= WELL_SCALED * usual).tolist()
    penalties = [j for j in dear if _is_slack(seen, j) and _may_be_paid(seen, j, costs[j])]
    if not penalties:
        return
    dearest = max(penalties, key=costs.__getitem__)
    account = Account(
        f"`{model.columns.names[dearest]}` lets a row be missed at a cost of {costs[dearest]:g}, "
        f"while many other costs are {usual:g} or less.",
        f"For each unit of that penalty, the usual relative gap of {_USUAL_GAP:g} hides a "
        f"difference of {_USUAL_GAP * costs[dearest]:,.0f}, and rounding errors grow with it.",
        "Make the penalty only as large as it has to be, or minimise it first and the other costs "
        "in a second solve.",
    )
    yield seen.finding("numerics", _PENALTY_WEIGHT, (), penalties, account)


def _is_slack(seen: Examination, column: int) -> bool:
    """Return whether the column is a slack: it is in one row only, and its lower bound is 0.

    A start-up is in more, and is no penalty.
    """
    structure = seen.structure
    rows = {inequality.row for inequality in structure.of[column]}
    return len(rows) == 1 and structure.lower[column] == 0


def _may_be_paid(seen: Examination, column: int, cost: float) -> bool:
    """Return whether the LP or the best answer may pay this penalty."""
    x, bound, best = seen.lp.x, seen.lp.bound, seen.best
    if x is None or bound is None:
        return False
    return bool(x[column] > FEASIBILITY or (best is not None and abs(best - bound) >= cost / 2))

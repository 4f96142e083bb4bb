"""Find a few rows and bounds without which a model would take an assignment.

Every row may give way at a cost. Those that the other side's point satisfies give way last.
"""

import math

import numpy as np

from ...judge.judging import ObjectiveValue, excess
from ...judge.polishing import best_point
from ...model.draft import Column, Draft, Row, Terms
from ...model.model import Floats, Model
from ...model.names import match_keys
from ...tolerances import FEASIBILITY, HARMLESS
from ..restriction import Side

Witness = tuple[Side, Floats]
"""A model with one of its points."""

_SEARCH_S = 2.0
_GAP = 0.2
"""A short list will do; it need not be the shortest."""
_COST_OF_DEFINITIONS = 10
"""Equations and bounds mostly say what a variable is, and seldom hold the mistake."""
_COST_OF_SATISFIED = 1000


def forbidding_rows(
    side: Side, assignment: Floats, objective: ObjectiveValue | None, witness: Witness | None
) -> list[Row]:
    """Return the rows that forbid the assignment or, with `objective`, keep the model from reaching
    it.
    """
    model, values = side.model, side.values_for(assignment)
    original, elastic = model.draft(), side.at(assignment).draft()
    bounds = [_as_row(j, column) for j, column in enumerate(original.columns)]
    outside = (values < model.lower[side.columns]) | (values > model.upper[side.columns])
    if outside.any():
        return [bounds[j] for j in side.columns[outside]]
    rows = [*original.rows, *(bounds[j] for j in _bounds_into_rows(elastic))]
    suspects = _suspects(model, witness) if witness else {row.name for row in rows}
    if objective:
        _require(elastic, objective, model.sign)
    costs = [_cost(row, suspects, is_bound=r >= len(original.rows)) for r, row in enumerate(rows)]
    forbidding = [rows[r] for r in _giving_way(elastic, costs)]
    # If only innocent rows can reach the objective, it is the costs that differ.
    innocent = suspects.isdisjoint(row.name for row in forbidding)
    return [] if objective and innocent else forbidding


def _as_row(j: int, column: Column) -> Row:
    return Row(f"the bounds of {column.name}", "", column.lower, Terms({j: 1.0}), column.upper)


def _bounds_into_rows(draft: Draft) -> list[int]:
    free = [j for j, c in enumerate(draft.columns) if c.lower < c.upper and not c.binary]
    for j in free:
        column = draft.columns[j]
        draft.rows.append(_as_row(j, column))
        column.lower, column.upper = -math.inf, math.inf
    return free


def _require(draft: Draft, objective: ObjectiveValue, sign: int) -> None:
    limit = float(objective.value) - draft.objective.constant + sign * (objective.slack + HARMLESS)
    lower, upper = (limit, math.inf) if draft.maximize else (-math.inf, limit)
    terms = Terms(draft.objective.linear, draft.objective.products)
    draft.rows.append(Row("", "", lower, terms, upper))


def _cost(row: Row, suspects: set[str], is_bound: bool) -> float | None:
    """Return the cost of relaxing a row, or None if it is not the modeller's."""
    if not row.name:
        return None
    cost = _COST_OF_DEFINITIONS if is_bound or row.lower == row.upper else 1
    return cost if row.name in suspects else cost * _COST_OF_SATISFIED


def _giving_way(draft: Draft, costs: list[float | None]) -> list[int]:
    """Return the rows that give way, where that is cheapest.

    `costs` are those of the first rows.
    """
    draft.objective, draft.maximize, row_of = Terms(), False, {}
    for r, (row, cost) in enumerate(zip(draft.rows, costs, strict=False)):
        for side, sign in (row.lower, 1.0), (row.upper, -1.0):
            if cost is not None and math.isfinite(side):
                slack = draft.add_column(Column("", "", 0, math.inf))
                row.terms.linear[slack], draft.objective.linear[slack] = sign, cost
                row_of[slack] = r
    x = best_point(Model.of(draft), _SEARCH_S, gap=_GAP).x
    if x is None:
        return []
    return list(dict.fromkeys(r for slack, r in row_of.items() if x[slack] > FEASIBILITY))


def _suspects(model: Model, witness: Witness) -> set[str]:
    """Return the rows and bounds that the other side's point breaks, or has no values for."""
    side, point = witness
    known = dict(zip(match_keys(side.model.columns.names), point.tolist(), strict=True))
    x = np.array([known.get(key, np.nan) for key in match_keys(model.columns.names)])
    broken = excess(model, np.nan_to_num(x)) > 0
    broken[model.entries.row[np.isnan(x)[model.entries.column]]] = True
    outside = ~((model.lower <= x) & (x <= model.upper))
    rows = {model.rows.names[r] for r in np.flatnonzero(broken).tolist()}
    return rows | {
        f"the bounds of {model.columns.names[j]}" for j in np.flatnonzero(outside).tolist()
    }

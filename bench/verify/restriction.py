"""What a model makes of given values for the variables that are compared."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import Infeasible
from ..judge.judging import objective_value_at, violation
from ..judge.polishing import BestPoint, best_point, polished
from ..model.draft import Column, Row, Terms
from ..model.editing import fixed
from ..model.model import Bools, Floats, Model
from ..model.names import match_keys
from ..solvers.quiet import QUIET
from ..solvers.warm_lp import WarmLp
from ..tolerances import FEASIBILITY, FLOAT_NOISE, OWN_SOLVES, STRICT


def shared_cells(
    one: Model, other: Model, groups: Collection[str] | None = None
) -> tuple[list[Terms], list[Terms], list[Column]]:
    """Return the discrete variables of one name and index in both: as terms in each, and as in
    `other`.

    With `groups`, only those; it is then enough that one of the two has them discrete.
    """

    def compared(ours: Column, theirs: Column) -> bool:
        if ours.name in one.added:
            return False
        if groups is None:
            return ours.integer and theirs.integer
        return (ours.integer or theirs.integer) and (ours.group in groups or theirs.group in groups)

    our_cells, our_terms, their_terms, columns = _cells(one), [], [], []
    for key, (theirs, terms) in _cells(other).items():
        if key not in our_cells:
            continue
        ours, in_our_model = our_cells[key]
        if compared(ours, theirs):
            our_terms.append(in_our_model)
            their_terms.append(terms)
            lower, upper = min(ours.lower, theirs.lower), max(ours.upper, theirs.upper)
            columns.append(replace(theirs, lower=lower, upper=upper))
    return our_terms, their_terms, columns


def _cells(model: Model) -> dict[str, tuple[Column, Terms]]:
    bounds = model.lower.tolist(), model.upper.tolist(), model.integer.tolist()
    cells = [(c, Terms({j: 1.0})) for j, c in enumerate(map(Column, *model.columns, *bounds))]
    cells += [(column, Terms(constant=column.lower)) for column in model.constants]
    return dict(zip(match_keys([column.name for column, _ in cells]), cells, strict=True))


class Side:
    """A formulation's model, with a column for each of the variables that are compared."""

    def __init__(self, name: str, model: Model, cells: Sequence[Terms]) -> None:
        self.name, self.width = name, len(model.lower)
        links: dict[int, tuple[float, float]] = {}  # variable = factor * column + constant
        draft = None
        for terms in cells:
            if len(terms.linear) == 1 and terms.linear.keys().isdisjoint(links):
                ((column, factor),) = terms.linear.items()
                links[column] = factor, terms.constant
            else:  # give the expression a column of its own
                draft = draft or model.draft()
                column = draft.add_column(Column("", "", -math.inf, math.inf))
                links[column] = 1.0, terms.constant
                draft.rows.append(Row("", "", 0, Terms({**terms.linear, column: -1.0}), 0))
        self.model = Model.of(draft).separated_like(model) if draft else model
        self.columns = np.array(list(links), dtype=np.intp)
        self.factors, self._constants = np.array(list(links.values())).reshape(-1, 2).T
        self._free = self.model.integer.copy()
        self._free[self.columns] = False

    def assignment_at(self, x: Floats) -> Floats:
        return np.asarray(x[self.columns] * self.factors + self._constants)

    def values_for(self, assignments: Floats) -> Floats:
        return np.asarray((assignments - self._constants) / self.factors)

    def at(self, assignment: Floats) -> Model:
        return fixed(self.model, self.columns, self.values_for(assignment))

    def best(self, assignment: Floats, seconds: float, second: bool = False) -> BestPoint:
        """Return the best that the other variables can do."""
        values, model = self.values_for(assignment), self.model
        if not self._within_bounds(values):
            return BestPoint(proven=True)
        if len(values) == len(model.lower):
            x = values[np.argsort(self.columns)]
            return BestPoint(proven=True) if violation(model, x) else self._proven(x)
        lp_may_do = not (second or model.quadratic or model.constructs)
        if lp_may_do and (by_lp := self._by_lp(values, seconds)):
            return by_lp
        best = best_point(self.at(assignment), seconds, second=second)
        return (
            best if best.x is None else replace(best, objective=objective_value_at(model, best.x))
        )

    def _proven(self, x: Floats) -> BestPoint:
        return BestPoint(x, objective_value_at(self.model, x), proven=True)

    def _within_bounds(self, values: Floats) -> Any:
        lower, upper = self.model.lower[self.columns], self.model.upper[self.columns]
        whole = ~self.model.integer[self.columns] | (abs(values - values.round()) <= FEASIBILITY)
        return (whole & (values >= lower - FEASIBILITY) & (values <= upper + FEASIBILITY)).all(
            axis=-1
        )

    def _by_lp(self, values: Floats, seconds: float) -> BestPoint | None:
        """Return the best point, if the LP relaxation settles it.

        The warm LP is far quicker than a MIP, and mostly decides.
        """
        claim, x, _ = self._lp.solve_at(self.columns, values, seconds)
        if claim == "infeasible":
            return BestPoint(proven=True)
        if claim != "optimal" or (abs(x - x.round())[self._free] > FLOAT_NOISE).any():
            return None
        try:
            x = polished(self.model, x)
        except Infeasible:
            return None
        kept = np.allclose(x[self.columns], values, rtol=0, atol=OWN_SOLVES)
        return self._proven(x) if kept else None

    @cached_property
    def _lp(self) -> WarmLp:
        return WarmLp(self.model, QUIET["highs"])

    def screen(self, assignments: Floats) -> tuple[Bools, Callable[[int], BestPoint | None]]:
        """Rule out what bounds alone rule out, for many assignments at once.

        The function gives an assignment's point with no LP, if those bounds leave only one.
        """
        values = self.values_for(assignments)
        known = dict(zip(self.columns.tolist(), values.T, strict=True))
        low, high, within_reach = _bounds_given(self.model, known)
        unknown = [j for j in range(len(low)) if j not in known]

        def only_point(number: int) -> BestPoint | None:
            point = np.empty(len(low))
            point[self.columns] = values[number]
            for j in unknown:
                least, most = (end[number] if np.ndim(end) else end for end in (low[j], high[j]))
                if least != most or (self._free[j] and least % 1):
                    return None
                point[j] = least
            return None if violation(self.model, point, STRICT) else self._proven(point)

        return self._within_bounds(values) & within_reach, only_point


def _bounds_given(model: Model, known: dict[int, Floats]) -> tuple[list[Any], list[Any], Any]:
    """Return the other columns' bounds and whether the rows can hold, for arrays of values of some
    columns.

    A row with one free variable bounds it. Any other row has to be within reach of the bounds.
    """
    low, high, others = model.lower.tolist(), model.upper.tolist(), []
    for row in model.draft().rows:
        if not known.keys() >= set(row.terms.factors()):
            continue
        free = {j: a for j, a in row.terms.linear.items() if j not in known}
        given = {j: a for j, a in row.terms.linear.items() if j in known}
        value = Terms(given, row.terms.products).at(known)
        if len(free) != 1:
            others.append((row, free, value))
            continue
        ((j, a),) = free.items()
        least, most = (row.lower, row.upper) if a > 0 else (row.upper, row.lower)
        low[j] = np.maximum(low[j], (least - value) / a)
        high[j] = np.minimum(high[j], (most - value) / a)
    within_reach = True
    for row, free, value in others:
        within_reach &= value + _least(free, low, high) <= row.upper + FEASIBILITY
        within_reach &= value + _least(free, high, low) >= row.lower - FEASIBILITY
    return low, high, within_reach


def _least(terms: dict[int, float], low: list[Any], high: list[Any]) -> Any:
    """Return the least that the terms can be. With the bounds swapped, it is the most."""
    return sum(a * (low[j] if a > 0 else high[j]) for j, a in terms.items())

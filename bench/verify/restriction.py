"""What a model makes of given values for the variables that are compared."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import Infeasible
from ..model.draft import Column, Row, Terms
from ..model.editing import fixed
from ..model.model import Bools, Floats, Model
from ..model.names import match_keys
from .polishing import QUIET, Found, polished, search
from .tolerance import STRICT, TOLERANCE, missed, price_at


def shared_cells(
    one: Model, other: Model, groups: Collection[str] | None = None
) -> tuple[list[Terms], list[Terms], list[Column]]:
    """The discrete variables of one name and index in both: as terms in each, and as in `other`.

    With `groups`, only those; it is then enough that one of the two has them discrete.
    """
    ours, theirs = _cells(one), _cells(other)
    keys = [key for key in theirs if key in ours]
    if groups is None:
        keys = [key for key in keys if ours[key][0].integer and theirs[key][0].integer]
    else:
        keys = [key for key in keys if ours[key][0].integer or theirs[key][0].integer]
        keys = [key for key in keys if {ours[key][0].group, theirs[key][0].group} & set(groups)]
    keys = [key for key in keys if ours[key][0].name not in one.helpers]
    columns = [
        replace(b, lower=min(a.lower, b.lower), upper=max(a.upper, b.upper))
        for a, b in ((ours[key][0], theirs[key][0]) for key in keys)
    ]
    return [ours[key][1] for key in keys], [theirs[key][1] for key in keys], columns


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
        self.model = Model.of(draft) if draft else model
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

    def best(self, assignment: Floats, seconds: float, second: bool = False) -> Found:
        """The best that the other variables can do."""
        values, model = self.values_for(assignment), self.model
        if not self._within_bounds(values):
            return Found(proven=True)
        if len(values) == len(model.lower):
            x = values[np.argsort(self.columns)]
            return Found(proven=True) if missed(model, x) else Found(x, price_at(model, x), True)
        if not (second or model.quadratic or model.sos) and (found := self._by_lp(values, seconds)):
            return found
        found = search(self.at(assignment), seconds, second=second)
        return found if found.x is None else replace(found, price=price_at(model, found.x))

    def _within_bounds(self, values: Floats) -> Any:
        lower, upper = self.model.lower[self.columns], self.model.upper[self.columns]
        whole = ~self.model.integer[self.columns] | (abs(values - values.round()) <= TOLERANCE)
        return (whole & (values >= lower - TOLERANCE) & (values <= upper + TOLERANCE)).all(axis=-1)

    def _by_lp(self, values: Floats, seconds: float) -> Found | None:
        """The warm LP is far quicker than a MIP, and mostly decides."""
        from ..solvers.highs import run

        lp = self._lp
        lp.setOptionValue("time_limit", lp.getRunTime() + seconds)
        lp.changeColsBounds(len(values), self.columns.astype(np.int32), values, values)
        run(lp)
        status = lp.getModelStatus().name
        if status == "kInfeasible":
            return Found(proven=True)
        x = np.array(lp.getSolution().col_value)
        if status != "kOptimal" or (abs(x - x.round())[self._free] > 1e-12).any():
            return None
        try:
            x = polished(self.model, x)
        except Infeasible:
            return None
        kept = np.allclose(x[self.columns], values, rtol=0, atol=1e-9)
        return Found(x, price_at(self.model, x), True) if kept else None

    @cached_property
    def _lp(self) -> Any:
        from ..solvers.highs import loaded  # not above: the main process loads no solver

        return loaded(self.model.relaxed(), QUIET["highs"] | {"presolve": "off"})

    def screen(self, assignments: Floats) -> tuple[Bools, Callable[[int], Found | None]]:
        """Rule out what bounds alone rule out, for many assignments at once.

        A row with one free variable bounds it. Any other row has to be within reach of the bounds.
        The function gives an assignment's point with no LP, if those bounds leave only one.
        """
        values = self.values_for(assignments)
        x: Any = dict(zip(self.columns.tolist(), values.T, strict=True))
        low, high = self.model.lower.tolist(), self.model.upper.tolist()
        possible: Bools = self._within_bounds(values)
        others = []
        for row in self.model.draft().rows:
            if any(i not in x or j not in x for i, j in row.terms.products):
                continue
            free = {j: a for j, a in row.terms.linear.items() if j not in x}
            known = {j: a for j, a in row.terms.linear.items() if j in x}
            value = Terms(known, row.terms.products).at(x)
            if len(free) != 1:
                others.append((row, free, value))
                continue
            ((j, a),) = free.items()
            least, most = (row.lower, row.upper)[:: 1 if a > 0 else -1]
            low[j] = np.maximum(low[j], (least - value) / a)
            high[j] = np.minimum(high[j], (most - value) / a)
        for row, free, value in others:
            least = value + sum(a * (low[j] if a > 0 else high[j]) for j, a in free.items())
            most = value + sum(a * (high[j] if a > 0 else low[j]) for j, a in free.items())
            possible &= (least <= row.upper + TOLERANCE) & (row.lower <= most + TOLERANCE)

        def only_point(number: int) -> Found | None:
            point = np.empty(len(low))
            point[self.columns] = values[number]
            for j in (j for j in range(len(low)) if j not in x):
                least, most = (end[number] if np.ndim(end) else end for end in (low[j], high[j]))
                if least != most or (self._free[j] and least % 1):
                    return None
                point[j] = least
            holds = not missed(self.model, point, STRICT)
            return Found(point, price_at(self.model, point), True) if holds else None

        return possible, only_point

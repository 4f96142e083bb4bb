"""What a model makes of given values for the problem's variables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import FormbenchError
from ..model.model import Column, FlatModel, Row, Terms
from ..solvers import adapter
from ..solvers.base import Settings

_EPSILON = 1e-7
_SLACK = 1e-6
_OPTIONS: dict[str, Any] = {
    "highs": {"output_flag": False, "presolve": "off", "mip_heuristic_run_feasibility_jump": False},
    "scip": {"display/verblevel": 0},
}


@dataclass(frozen=True)
class Point:
    """The model's best point. `x` is None if there is none because the model is unbounded."""

    objective: float
    x: Sequence[float] | None


class Restriction:
    """A model in which some of the problem's variables, given by position, are to be fixed."""

    def __init__(self, model: FlatModel, positions: Sequence[int]) -> None:
        columns, rows = list(model.columns), list(model.rows)
        self._links: dict[int, tuple[float, float]] = {}  # variable = factor * column + constant
        for position in positions:
            terms = model.own[position]
            if len(terms.linear) == 1 and terms.linear.keys().isdisjoint(self._links):
                ((column, factor),) = terms.linear.items()
                self._links[column] = factor, terms.constant
            else:  # give the expression a column of its own
                self._links[len(columns)] = 1.0, terms.constant
                rows.append(Row(0, Terms({**terms.linear, len(columns): -1.0}), 0))
                columns.append(Column(-math.inf, math.inf, False))
        self.model = replace(model, columns=columns, rows=rows)
        self._fixed = np.array(list(self._links), dtype=np.int32)
        self._free_integers = [
            j for j, c in enumerate(columns) if c.integer and j not in self._links
        ]
        self._quadratic = model.quadratic

    def best_points(self, assignments: NDArray[np.float64]) -> Iterator[Point | None]:
        """For each row of values, the best that the other variables can do; None if infeasible."""
        factors, constants = np.array(list(self._links.values())).reshape(-1, 2).T
        values = (assignments - constants) / factors
        for row, possible in zip(values, self._screen(values), strict=True):
            yield self._complete(row) if possible else None

    def _screen(self, values: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Rule out what bounds alone rule out, for all assignments at once.

        A row with one free variable bounds it. Any other row has to be within reach of the bounds.
        """
        x: Any = dict(zip(self._links, values.T, strict=True))
        low: list[Any] = [column.lower for column in self.model.columns]
        high: list[Any] = [column.upper for column in self.model.columns]
        possible = np.ones(len(values), dtype=bool)
        for j, value in x.items():
            possible &= _at_most(low[j], value) & _at_most(value, high[j])
            if self.model.columns[j].integer:
                possible &= abs(value - np.round(value)) <= _EPSILON
        others = []
        for row in self.model.rows:
            if any(i not in x or j not in x for i, j, _ in row.terms.quadratic):
                continue
            free = {j: a for j, a in row.terms.linear.items() if j not in x}
            known = {j: a for j, a in row.terms.linear.items() if j in x}
            value = Terms(known, row.terms.quadratic).at(x)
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
            possible &= _at_most(least, row.upper) & _at_most(row.lower, most)
        return possible

    def _complete(self, values: NDArray[np.float64]) -> Point | None:
        if len(values) == len(self.model.columns):
            x = values[np.argsort(self._fixed)].tolist()
            return Point(self.model.objective.at(x), x)
        if not self._quadratic:  # the warm LP is far quicker than a MIP, and mostly decides
            self._lp.changeColsBounds(len(values), self._fixed, values, values)
            self._lp.run()
            status = self._lp.getModelStatus().name
            if status == "kInfeasible":
                return None
            x = self._lp.getSolution().col_value
            integral = all(abs(x[j] - round(x[j])) <= _EPSILON for j in self._free_integers)
            if status == "kOptimal" and integral:
                return Point(self.model.objective.at(x), x)
        columns = list(self.model.columns)
        for j, value in zip(self._links, values.tolist(), strict=True):
            columns[j] = Column(value, value, False)
        return best_point(replace(self.model, columns=columns))

    @cached_property
    def _lp(self) -> Any:
        from ..solvers.highs import loaded

        return loaded(self.model.relaxed(), _OPTIONS["highs"])


def best_point(model: FlatModel) -> Point | None:
    name = "scip" if model.quadratic else "highs"
    solver = adapter(name)(model, Settings(time_limit=60, options=_OPTIONS[name]))
    solver.load()
    solver.run()
    answer = solver.answer()
    if answer.claim == "infeasible":
        return None
    if "unbounded" in answer.claim:
        feasible = model.has_objective and best_point(replace(model, objective=Terms({})))
        return Point(math.inf if model.maximize else -math.inf, None) if feasible else None
    if answer.claim != "optimal" or answer.values is None:
        raise FormbenchError("a small instance is too hard to solve; make `small` smaller")
    return Point(model.objective.at(answer.values), answer.values)


def _at_most(one: Any, other: Any) -> Any:
    return one <= other + _SLACK

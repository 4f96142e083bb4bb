"""The maps between a model's solutions and those of the variant that one recipe makes of it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import FormbenchError
from ..model.editing import fixed, without_rows
from ..model.model import Floats, Ints, Model
from ..solvers.quiet import solve_quietly
from ..tolerances import FEASIBILITY

Formula = Callable[[Sequence[float]], float]
"""A column's value, from those of the others. They are numbered as in the recipe."""
JointFormula = Callable[[Sequence[float]], Mapping[int, float]]
"""The values of several columns that are found together, such as the routes of a fleet."""

_COMPLETION_S = 60.0


@dataclass(frozen=True, eq=False)
class Map:
    """A map takes the solutions of one model to those of `target`.

    A recipe numbers the columns of both together: the original's, and then those that it adds.
    """

    target: Model
    source_columns: Ints
    target_columns: Ints
    formulas: Mapping[int, Formula]
    """The formulas are in an order in which they can be evaluated."""
    joint_formulas: Sequence[JointFormula]
    """They come after those."""
    solved_for: Collection[int]
    """Columns with no formula, whose values an LP gives."""
    retyped: Collection[int]
    """Columns that may be integers only in the target. If one is a fraction, an LP moves them."""

    def __call__(self, x: Floats) -> Floats:
        """Map a point. It is not judged here, so that a slip in a recipe shows."""
        width = max(self.source_columns.max(initial=0), self.target_columns.max(initial=0)) + 1
        both = np.zeros(width)
        both[self.source_columns[: len(x)]] = x[: len(self.source_columns)]
        values = both.tolist()
        for column, formula in self.formulas.items():
            values[column] = formula(values)
        for joint_formula in self.joint_formulas:
            for column, value in joint_formula(values).items():
                values[column] = value
        point = np.zeros(len(self.target.lower))
        point[: len(self.target_columns)] = np.array(values)[self.target_columns]
        free = self._places(self.solved_for)
        retyped = self._places(self.retyped)
        if (point[retyped] % 1 != 0)[self.target.integer[retyped]].any():
            free = np.union1d(free, retyped)
        return completed(self.target, point, free) if len(free) else point

    def _places(self, columns: Collection[int]) -> Ints:
        return np.flatnonzero(np.isin(self.target_columns, list(columns)))


def zero(_: Sequence[float]) -> float:
    """Return 0, for a column that has a value only if a joint formula gives it one."""
    return 0.0


def completed(model: Model, x: Floats, free: Ints) -> Floats:
    """Return the point with the best values for these columns; as it is, if no values fit."""
    held = np.setdiff1d(np.arange(len(x)), free)
    rest = _without_settled_rows(fixed(model, held, x[held]), free)
    for leeway in 0, FEASIBILITY / 2:  # the point itself may hold only within the tolerance
        rest = replace(rest, row_lower=rest.row_lower - leeway, row_upper=rest.row_upper + leeway)
        answer = solve_quietly(rest, _COMPLETION_S)
        if answer.claim == "unbounded":
            answer = solve_quietly(rest.minimising(0), _COMPLETION_S)
        if answer.values is not None:
            point, solved = x.copy(), np.asarray(answer.values)
            point[free] = np.where(model.integer, solved.round(), solved)[free]
            return point
        if answer.claim != "infeasible":
            raise FormbenchError("the LP that carries a solution over a recipe has no answer")
    return x


def _without_settled_rows(model: Model, free: Ints) -> Model:
    """Return the model without the rows in which no column is free. The judge looks at those."""
    settled = np.ones(len(model.row_lower), dtype=bool)
    settled[model.entries.row[np.isin(model.entries.column, free)]] = False
    settled[model.products.row[model.products.row >= 0]] = False
    open_constructs = [c for c in model.constructs if np.isin(c.columns, free).any()]
    return replace(without_rows(model, settled), constructs=open_constructs)

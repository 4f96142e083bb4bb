"""A model's LP relaxation in HiGHS, kept warm for many solves with small changes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..model.constructs.construct import Relation
from ..model.model import Floats, Ints, Model
from .base import Claim

_NO_LIMIT = 2**31 - 1


class LpAnswer(NamedTuple):
    claim: Claim | None
    """It is None if HiGHS failed."""
    x: Floats
    duals: Floats
    """For an infeasible LP these are a dual ray, which is all 0 if HiGHS has none."""


class WarmLp:
    def __init__(
        self, model: Model, options: Mapping[str, Any] | None = None, iterations: int = _NO_LIMIT
    ) -> None:
        """`iterations` is for all solves together."""
        from . import highs  # not above: the main process loads no solver

        self._model, self._highs, self._iterations_left = model, highs, iterations
        usual = {"output_flag": False, "presolve": "off"}  # presolve would discard the basis
        self._lp = highs.loaded(model.relaxed(), usual | dict(options or {}))

    def set_costs(self, costs: Floats) -> None:
        self._lp.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._lp.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def add_relations(self, relations: Sequence[Relation]) -> None:
        for lower, terms, upper in relations:
            places, factors = np.array(list(terms), np.int32), np.array(list(terms.values()))
            self._lp.addRow(lower, upper, len(places), places, factors)

    def solve(self, seconds: float = math.inf) -> LpAnswer:
        lp = self._lp
        lp.setOptionValue("time_limit", lp.getRunTime() + seconds)
        lp.setOptionValue("simplex_iteration_limit", max(self._iterations_left, 0))
        self._highs.run(lp)
        if self._iterations_left < _NO_LIMIT:
            self._iterations_left -= max(lp.getInfo().simplex_iteration_count, 0)
        solution = lp.getSolution()
        claim = self._highs.CLAIMS.get(lp.getModelStatus().name)
        duals = self._dual_ray() if claim == "infeasible" else np.array(solution.row_dual)
        return LpAnswer(claim, np.array(solution.col_value), duals)

    def _dual_ray(self) -> Floats:
        _, exists, ray = self._lp.getDualRay()
        return np.array(ray) if exists else np.zeros(self._lp.getNumRow())

    def solve_at(self, columns: Ints, values: Floats, seconds: float = math.inf) -> LpAnswer:
        """Solve with these columns at these values, for this solve only."""
        self.set_bounds(columns, values, values)
        answer = self.solve(seconds)
        self.set_bounds(columns, self._model.lower[columns], self._model.upper[columns])
        return answer

"""Bounds from a model's LP relaxation that hold whatever the LP solver's errors are."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..errors import FormbenchError
from ..model.bounds import implied_bounds, rounded_rows
from ..model.editing import without_products
from ..model.model import Floats, Model
from ..solvers.warm_lp import WarmLp
from ..tolerances import EPSILON, FEASIBILITY
from .editor import NotApplicable

_MAX_WORK = 2 * 10**7
"""LPs times their size. A limit on time would make the derived model depend on the machine."""


def affordable(model: Model, lps: int) -> bool:
    return lps * (model.nonzeros + len(model.lower)) <= _MAX_WORK


def warm_lp(model: Model) -> WarmLp:
    """Rows with products are left out."""
    try:
        return WarmLp(without_products(model))
    except FormbenchError as error:
        raise NotApplicable(f"it needs LPs, and {error}") from None


class LpBounds:
    """`failed` counts the LPs that ended with no answer."""

    def __init__(self, model: Model) -> None:
        self._model, self._lp, self.failed = without_products(model), warm_lp(model), 0

    @cached_property
    def _box(self) -> tuple[Floats, Floats]:
        return implied_bounds(self._model)

    @cached_property
    def _tolerances(self) -> Floats:
        return np.where(rounded_rows(self._model), FEASIBILITY, 0)

    def most(self, terms: Mapping[int, float], column: int, value: float) -> float:
        """No less than the sum can be if the column has this value; infinite if nothing is shown.

        It rests on the LP's multipliers alone, which give a true bound however inexact they are
        (Neumaier and Shcherbina), with every rounding error added.
        """
        model = self._model
        gain = np.zeros(len(model.lower))
        gain[list(terms)] = list(terms.values())
        scale = -model.sign * 2.0 ** math.frexp(abs(gain).max())[1]
        self._lp.set_costs(gain / scale)
        answer = self._lp.solve_at(np.array([column]), np.array([float(value)]))
        if answer.claim in (None, "timeout", "memout"):
            self.failed += 1
        if answer.claim != "optimal":
            return math.inf
        lower, upper = (end.copy() for end in self._box)
        lower[column] = upper[column] = value
        duals = scale * answer.duals
        return _dual_bound(model, gain, duals, lower, upper) + float(abs(duals) @ self._tolerances)

    @property
    def remark(self) -> str:
        return f" {self.failed:,} of the LPs failed, and gave no bound." if self.failed else ""


def _dual_bound(model: Model, gain: Floats, duals: Floats, lower: Floats, upper: Floats) -> float:
    sides = np.where(duals > 0, model.row_upper, model.row_lower)
    duals = np.where(np.isfinite(sides), duals, 0.0)
    row, column, value = model.entries
    reduced = gain - np.bincount(column, duals[row] * value, len(gain))
    sizes = abs(gain) + np.bincount(column, abs(duals[row] * value), len(gain))
    error = (np.bincount(column, minlength=len(gain)) + 2) * EPSILON * sizes
    with np.errstate(invalid="ignore"):  # 0 times an infinite bound adds nothing
        corners = [(reduced + e) * end for e in (error, -error) for end in (lower, upper)]
    parts = np.where(np.isnan(corners), 0.0, corners).max(axis=0)
    terms = np.concatenate([duals * np.where(duals != 0, sides, 0.0), parts])
    return math.fsum(terms) + 4 * EPSILON * float(abs(terms).sum())

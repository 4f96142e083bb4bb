"""A model's LP relaxation, kept warm, for the bounds and the cuts that recipes need."""

import math
from collections.abc import Mapping

import numpy as np

from ..errors import FormbenchError
from ..model.bounds import implied_bounds
from ..model.editing import without_products
from ..model.model import Floats, Model
from ..model.rounding import EPSILON
from .recipe import NotApplicable

_MAX_WORK = 2 * 10**7
"""LPs times their size. A limit on time would make the derived model depend on the machine."""


def affordable(model: Model, lps: int) -> bool:
    return lps * (model.nonzeros + len(model.lower)) <= _MAX_WORK


class Relaxation:
    """Rows with products are left out. `failed` counts the LPs that ended with no answer."""

    def __init__(self, model: Model) -> None:
        from ..solvers import highs  # not above: the main process loads no solver

        self._model, self._run, self.failed = without_products(model), highs.run, 0
        self._box: tuple[Floats, Floats] | None = None
        try:
            self._lp = highs.loaded(
                self._model.relaxed(), {"output_flag": False, "presolve": "off"}
            )
        except FormbenchError as error:
            raise NotApplicable(f"it needs LPs, and {error}") from None

    def optimum(self) -> Floats:
        self._run(self._lp)
        if (status := self._lp.getModelStatus()).name != "kOptimal":
            outcome = self._lp.modelStatusToString(status).lower()
            raise NotApplicable(f"the LP relaxation has no optimum (HiGHS says {outcome})")
        return np.array(self._lp.getSolution().col_value)

    def add_count_limit(self, columns: list[int], most: float) -> None:
        self._lp.addRow(
            -math.inf, most, len(columns), np.array(columns, np.int32), np.ones(len(columns))
        )

    def most(self, terms: Mapping[int, float], column: int, value: float) -> float:
        """No less than the sum can be if the column has this value; infinite if nothing is shown.

        It rests on the LP's multipliers alone, which give a true bound however inexact they are
        (Neumaier and Shcherbina), with every rounding error added.
        """
        model, lp, width = self._model, self._lp, len(self._model.lower)
        if self._box is None:
            self._box = implied_bounds(model)
        gain = np.zeros(width)
        gain[list(terms)] = list(terms.values())
        scale = 2.0 ** math.frexp(abs(gain).max())[1]
        lp.changeColsCost(width, np.arange(width, dtype=np.int32), -model.sign * gain / scale)
        lp.changeColBounds(column, value, value)
        self._run(lp)
        status, duals = lp.getModelStatus().name, np.array(lp.getSolution().row_dual)
        lp.changeColBounds(column, model.lower[column], model.upper[column])
        if status != "kOptimal":
            self.failed += status not in ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible")
            return math.inf
        lower, upper = (end.copy() for end in self._box)
        lower[column] = upper[column] = value
        return _dual_bound(model, gain, -model.sign * scale * duals, lower, upper)

    @property
    def remark(self) -> str:
        return f" {self.failed:,} of the LPs failed, and gave no bound." * bool(self.failed)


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

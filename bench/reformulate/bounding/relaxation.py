"""Bounds from a model's LP relaxation that hold whatever the LP solver's errors are."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ...errors import FormbenchError
from ...model.bounds import implied_bounds, rounded_rows
from ...model.editing import without_products
from ...model.model import Floats, Model
from ...solvers.warm_lp import WarmLp
from ...tolerances import EPSILON, FEASIBILITY, WHOLE_MARGIN
from ..editor import NotApplicable

_MAX_WORK = 2 * 10**7
"""LPs times their size. A limit on time would make the derived model depend on the machine."""
_MAX_SIMPLEX_WORK = 2 * 10**9
"""Iterations times the size, over all solves of one LP: some ten seconds."""


def affordable_lps(model: Model) -> int:
    return _MAX_WORK // _size(model)


def _size(model: Model) -> int:
    return model.nonzeros + len(model.lower)


def warm_lp(model: Model, share: float = 1.0) -> WarmLp:
    """Return the LP relaxation with this share of the most work.

    Rows with products are left out.
    """
    iterations = int(share * _MAX_SIMPLEX_WORK / max(_size(model), 1))
    try:
        return WarmLp(without_products(model), iterations=iterations)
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

    def most(self, terms: Mapping[int, float], given: Mapping[int, float] | None = None) -> float:
        """Return an upper bound on the sum, with the given columns at their values. It may be ∞.

        It is −∞ if values are given, and the LP is proved to have no solution with them.
        It rests on the LP's multipliers alone, which give a true bound however inexact they are
        (Neumaier and Shcherbina), with every rounding error added.
        """
        model = self._model
        gain = np.zeros(len(model.lower))
        gain[list(terms)] = list(terms.values())
        scale = -model.sign * 2.0 ** math.frexp(abs(gain).max())[1]
        self._lp.set_costs(gain / scale)
        columns, values = (
            np.fromiter(given or (), np.intp),
            np.fromiter((given or {}).values(), float),
        )
        answer = self._lp.solve_at(columns, values)
        if answer.claim in (None, "timeout", "memout"):
            self.failed += 1
        lower, upper = (end.copy() for end in self._box)
        lower[columns] = upper[columns] = values
        if given and answer.claim == "infeasible":
            return -math.inf if _proves_empty(model, answer.duals, lower, upper) else math.inf
        if answer.claim != "optimal":
            return math.inf
        duals = scale * answer.duals
        return _dual_bound(model, gain, duals, lower, upper) + float(abs(duals) @ self._tolerances)

    @property
    def remark(self) -> str:
        return f" {self.failed:,} of the LPs failed, and gave no bound." if self.failed else ""


def is_infeasible(model: Model) -> bool:
    """Return whether multipliers prove that even the LP has no solution."""
    is_empty = np.diff(model.starts) == 0
    if (is_empty & ((model.row_lower > FEASIBILITY) | (model.row_upper < -FEASIBILITY))).any():
        return True
    answer = warm_lp(model.minimising(0)).solve()
    return answer.claim == "infeasible" and _proves_empty(
        model, answer.duals, model.lower, model.upper
    )


def _proves_empty(model: Model, ray: Floats, lower: Floats, upper: Floats) -> bool:
    """Return whether the ray is a Farkas proof that no point of the box satisfies the rows."""
    nothing, margin = np.zeros(len(model.lower)), 2 * FEASIBILITY * abs(ray).sum()
    bounds = (_dual_bound(model, nothing, sign * ray, lower, upper) for sign in (1, -1))
    return any(bound < -margin for bound in bounds)


def bounds_by_reduced_costs(model: Model, duals: Floats, most_cost: float) -> tuple[Floats, Floats]:
    """Return bounds on the integers that hold in every solution that costs no more.

    Any multipliers give true bounds.
    """
    gain, duals = -model.sign * model.cost, _usable(model, -model.sign * duals)
    most_gain = _dual_bound(model, gain, duals, model.lower, model.upper)
    tolerances = np.where(rounded_rows(model), FEASIBILITY, 0)
    room = most_gain + float(abs(duals) @ tolerances) + most_cost
    reduced, error = _reduced_gains(model, gain, duals)
    costly = model.integer & (abs(reduced) > 2 * error + FEASIBILITY) & math.isfinite(room)
    steps = np.floor(max(room, 0) / (abs(reduced) - error)[costly] + WHOLE_MARGIN)
    lower, upper, rises = model.lower.copy(), model.upper.copy(), reduced[costly] > 0
    lower[costly] = np.where(rises, np.maximum(lower[costly], upper[costly] - steps), lower[costly])
    upper[costly] = np.where(rises, upper[costly], np.minimum(upper[costly], lower[costly] + steps))
    return lower, upper


def _usable(model: Model, duals: Floats) -> Floats:
    """Return the duals, with 0 for each side of a row that is infinite."""
    sides = np.where(duals > 0, model.row_upper, model.row_lower)
    return np.where(np.isfinite(sides), duals, 0.0)


def _reduced_gains(model: Model, gain: Floats, duals: Floats) -> tuple[Floats, Floats]:
    """Return the reduced costs, with a bound on the rounding error of each."""
    row, column, value = model.entries
    reduced = gain - np.bincount(column, duals[row] * value, len(gain))
    sizes = abs(gain) + np.bincount(column, abs(duals[row] * value), len(gain))
    return reduced, (np.bincount(column, minlength=len(gain)) + 2) * EPSILON * sizes


def _dual_bound(model: Model, gain: Floats, duals: Floats, lower: Floats, upper: Floats) -> float:
    duals = _usable(model, duals)
    sides = np.where(duals > 0, model.row_upper, model.row_lower)
    reduced, error = _reduced_gains(model, gain, duals)
    with np.errstate(invalid="ignore"):  # 0 times an infinite bound adds nothing
        corners = [(reduced + e) * end for e in (error, -error) for end in (lower, upper)]
    parts = np.where(np.isnan(corners), 0.0, corners).max(axis=0)
    terms = np.concatenate([duals * np.where(duals != 0, sides, 0.0), parts])
    return math.fsum(terms) + 4 * EPSILON * float(abs(terms).sum())

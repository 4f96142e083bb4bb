"""The bounds that a model's linear rows imply, for every point that the judge accepts."""

import numpy as np

from ..tolerances import EPSILON, FEASIBILITY, LARGEST_WHOLE
from .model import Bools, Floats, Model
from .rounding import maybe_rounded

_LEAST_ROUNDS = 50
_MAX_WORK = 10**6
"""Rounds times nonzeros, for further rounds. A chain of rows needs one for each link."""
_LEAST_GAIN = 1e-3
"""A bound must move by this share of its size.

Rows can tighten each other in ever smaller steps.
"""
_BINARY_FRACTIONS = 1024
"""A quotient of integers is exact if it is a multiple of one such part."""


def implied_bounds(model: Model, rounds: int | None = None) -> tuple[Floats, Floats]:
    """Return the bounds that each row gives its columns from those of the others, in rounds.

    They include every row that has a single integer variable.
    """
    entries = _Entries(model)
    column, is_upper = entries.column, entries.value > 0
    lower, upper = model.lower.copy(), model.upper.copy()
    for _ in range(rounds or _LEAST_ROUNDS + min(len(lower), _MAX_WORK // (len(column) + 1))):
        limit, tighter = entries.limits(lower, upper)
        if not tighter.any() or (lower > upper).any():
            break
        np.minimum.at(upper, column[tighter & is_upper], limit[tighter & is_upper])
        np.maximum.at(lower, column[tighter & ~is_upper], limit[tighter & ~is_upper])
    return lower + 0.0, upper + 0.0


class _Entries:
    """These are the entries of each finite side Σ a·x ≤ b of each linear row.

    All arrays are by entry.
    """

    def __init__(self, model: Model) -> None:
        linear = ~np.isin(model.entries.row, model.products.row)
        entries = model.entries
        row, column, value = entries.row[linear], entries.column[linear], entries.value[linear]
        sides = np.concatenate([model.row_upper, -model.row_lower])
        row = np.concatenate([row, row + len(model.row_lower)])
        finite = np.isfinite(sides[row])
        self.row = row[finite]
        self.column = np.tile(column, 2)[finite]
        self.value = np.concatenate([value, -value])[finite]
        self._side = sides[self.row]
        self._integer = model.integer[self.column]
        self._has_integral_data = _is_integral(self._side) & _is_integral(self.value)
        self._length = self._row_sum(np.ones(len(self.row)))
        self._rounded = np.tile(rounded_rows(model), 2)[self.row]

    def _row_sum(self, values: Floats | Bools) -> Floats:
        return np.asarray(np.bincount(self.row, values)[self.row], dtype=float)

    @np.errstate(over="ignore", invalid="ignore")
    def limits(self, lower: Floats, upper: Floats) -> tuple[Floats, Bools]:
        """Return the bound that each entry gives its column, and whether that is a real gain."""
        value, is_upper = self.value, self.value > 0
        least = value * np.where(is_upper, lower[self.column], upper[self.column])
        unbounded = np.isinf(least)
        least[unbounded] = 0
        others_bounded = self._row_sum(unbounded) == unbounded
        limit = (self._side - (self._row_sum(least) - least)) / value
        limit += (self._rounding_error(least, limit) + self._tolerance(least, limit)) / value
        whole = np.where(is_upper, np.floor(limit), np.ceil(limit))
        limit = np.where(self._integer, whole, limit)
        gain = np.where(is_upper, upper[self.column] - limit, limit - lower[self.column])
        least_gain = _LEAST_GAIN * np.maximum(_LEAST_GAIN, abs(limit))
        is_a_bound = self._integer & (self._length == 1)
        return limit, others_bounded & (gain > np.where(is_a_bound, 0, least_gain))

    def _rounding_error(self, least: Floats, limit: Floats) -> Floats:
        """Return the rounding error of each row's activity.

        Integers add up exactly. Any other sum is off by a share of its largest terms.
        """
        size = self._row_sum(abs(least)) + abs(self._side)
        exact = (self._row_sum(~_is_integral(least)) == 0) & (size < LARGEST_WHOLE)
        exact &= self._has_integral_data & _is_integral(limit * _BINARY_FRACTIONS)
        return np.where(exact, 0, (self._length + 3) * EPSILON * size)

    def _tolerance(self, least: Floats, limit: Floats) -> Floats:
        """Return the judge's tolerance for the row, if that can admit another integer value."""
        continuous_terms = self._row_sum(np.where(self._integer, 0, abs(least)))
        continuous_terms += np.where(self._integer, 0, abs(self.value * limit))
        allowed = FEASIBILITY * np.maximum(1, continuous_terms)
        return np.where(self._integer | self._rounded, allowed, 0)


def _is_integral(values: Floats) -> Bools:
    """Return which values are integers. This is several times as fast as `values % 1 == 0`."""
    return np.asarray(np.isfinite(values) & (values == np.floor(values)))


def rounded_rows(model: Model) -> Bools:
    """Return those with a number that may have been rounded, so that the tolerance matters."""
    entries = model.entries
    rounded = maybe_rounded(model.row_lower) | maybe_rounded(model.row_upper)
    rounded[entries.row[maybe_rounded(entries.value)]] = True
    return rounded


def objective_is_bounded(model: Model, lower: Floats, upper: Floats) -> bool:
    """Return whether these bounds alone keep the objective from getting ever better."""
    cost, (row, i, j, _) = model.sign * model.cost, model.products
    factors = np.concatenate([i[row < 0], j[row < 0]])
    ends = lower[cost > 0], upper[cost < 0], lower[factors], upper[factors]
    return all(np.isfinite(end).all() for end in ends)

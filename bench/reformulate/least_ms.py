"""The least M that each big-M row needs, by bounds, by other rows, by propagation and by LPs.

Write the row as g + M·y ≤ b + M, so that y = 1 makes it g ≤ b. If g ≤ U in every solution with
y = 0, then U − b will do for M. The new row holds in every solution and implies the old one, so
all rows can be changed at once. The same goes for a row that y = 0 makes bind.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice

import numpy as np

from ..model.bounds import implied_bounds
from ..model.draft import Draft
from ..model.editing import fixed
from ..model.rounding import EPSILON, at_most, meant, up
from ..structure.big_ms import BigM
from ..structure.inequalities import Inequality
from ..structure.structure import Structure
from .relaxation import Relaxation, affordable

_FRUITLESS_TRIES = 2
"""After so many LPs or propagations have shown nothing new, a group of rows gets no more."""
_TRIES_AFTER_A_GAIN = 30
_ROUNDS = 8
_OTHER_ROWS, _ROWS_SEEN = 6, 60


@dataclass(frozen=True)
class Tightened:
    big_m: BigM
    terms: dict[int, float]
    limit: float

    @property
    def ms(self) -> tuple[float, float]:
        """Before and after."""
        y = self.big_m.binaries[0]
        return abs(self.big_m.inequality.terms[y]), abs(self.terms[y])

    def apply_to(self, draft: Draft) -> None:
        row = draft.rows[self.big_m.inequality.row]
        sign = 1 if row.upper < math.inf else -1
        row.terms.linear |= {j: sign * a for j, a in self.terms.items()}
        row.lower, row.upper = (-math.inf, self.limit) if sign > 0 else (-self.limit, math.inf)


class LeastMs:
    def __init__(self, found: Structure, lps: bool = True) -> None:
        self._found, self._fruitless = found, Counter[tuple[str, int]]()
        self._lps = lps and affordable(found.model, len(found.big_ms))
        self._solved = False

    @cached_property
    def _lp(self) -> Relaxation:
        self._solved = True
        return Relaxation(self._found.model)

    @property
    def remark(self) -> str:
        return self._lp.remark if self._solved else ""

    def __iter__(self) -> Iterator[Tightened]:
        lower, upper = self._found.implied
        for big_m in self._found.big_ms if all(map(float.__le__, lower, upper)) else ():
            terms, limit = dict(big_m.inequality.terms), big_m.inequality.limit
            for number, y in enumerate(big_m.binaries[:8]):
                rest = {j: a for j, a in terms.items() if j != y}
                most = _rounded(self._found, rest, _most(rest, lower, upper))
                if not number:
                    most = self._by_other_rows(big_m.inequality, rest, y, most)
                if not (shrunk := _shrunk(terms[y], limit, most, min(map(abs, rest.values())))):
                    break
                terms[y], limit = shrunk
            if terms != big_m.inequality.terms:
                yield Tightened(big_m, terms, limit)

    def _by_other_rows(self, own: Inequality, rest: dict[int, float], y: int, most: float) -> float:
        found, idle = self._found, int(own.terms[y] < 0)  # the value of y that gives room
        if len(rest) > 1:
            near = (
                e
                for e in found.of[next(iter(rest))][:_ROWS_SEEN]
                if e is not own and _covers(e, rest)
            )
            for other in islice(near, _OTHER_ROWS):
                most = min(most, _rounded(found, rest, _most_within(found, rest, other, y, idle)))
        for way in (self._by_lp, self._by_propagation) if self._lps else ():
            if (
                self._fruitless[tries := (way.__name__, found.row_groups[own.row])]
                < _FRUITLESS_TRIES
            ):
                known = min(most, own.limit - min(own.terms[y], 0))
                if (shown := _rounded(found, rest, way(rest, y, idle))) < known - 1e-4 * abs(known):
                    most, self._fruitless[tries] = shown, -_TRIES_AFTER_A_GAIN
                else:
                    self._fruitless[tries] += 1
        return most

    def _by_lp(self, terms: dict[int, float], y: int, value: int) -> float:
        return self._lp.most(terms, y, value)

    def _by_propagation(self, terms: dict[int, float], y: int, value: int) -> float:
        model = fixed(self._found.model, np.array([y]), np.array([float(value)]))
        lower, upper = implied_bounds(model, rounds=_ROUNDS)
        return _most(terms, lower.tolist(), upper.tolist()) if (lower <= upper).all() else math.inf


def _covers(other: Inequality, terms: dict[int, float]) -> bool:
    """Whether it has most of these columns, with their signs."""
    half = len(terms) / 2
    return (
        len(other.terms) > half
        and sum(a * other.terms.get(j, 0) > 0 for j, a in terms.items()) > half
    )


def _most(terms: dict[int, float], lower: Sequence[float], upper: Sequence[float]) -> float:
    return at_most([a * (upper[j] if a > 0 else lower[j]) for j, a in terms.items()])


def _most_within(
    found: Structure, terms: dict[int, float], other: Inequality, y: int, value: int
) -> float:
    """The most that the sum can be under one other row. Any multiple of that row gives a bound."""
    columns = list(terms | other.terms)
    gain, weight = (np.array([each.get(j, 0.0) for j in columns]) for each in (terms, other.terms))
    lower, upper = (
        np.array([value if j == y else end[j] for j in columns]) for end in found.implied
    )
    multiples = np.unique(gain[gain * weight > 0] / weight[gain * weight > 0])[:, None]
    if not len(multiples) or not np.isfinite(upper - lower).all():
        return math.inf
    multiples = multiples[:: 1 + len(multiples) // 32]
    reduced, reach = gain - multiples * weight, np.maximum(abs(lower), abs(upper))
    bounds = multiples[:, 0] * other.limit + np.maximum(reduced * lower, reduced * upper).sum(
        axis=1
    )
    sizes = multiples[:, 0] * abs(other.limit) + (abs(gain) + multiples * abs(weight)) @ reach
    return float((bounds + (len(columns) + 4) * EPSILON * sizes).min())


def _rounded(found: Structure, terms: dict[int, float], most: float) -> float:
    """Down to a multiple of the least coefficient, if the sum can only be such a multiple."""
    unit = min(map(abs, terms.values()))
    if abs(most / unit) < 1e6 and all(
        found.integer[j] and meant(a / unit) % 1 == 0 for j, a in terms.items()
    ):
        return min(most, math.floor(most / unit + 1e-5) * unit)
    return most


def _shrunk(big: float, limit: float, most: float, unit: float) -> tuple[float, float] | None:
    """The binary's new coefficient and the row's new limit, if that is a real gain."""
    if not math.isfinite(most):
        return None
    binding = Fraction(limit) - Fraction(max(big, 0))
    ratio = (Fraction(most) - binding) / Fraction(unit)
    whole = meant(float(ratio)) % 1 == 0  # as in a scaled row, where nothing needs rounding up
    need = (round(ratio) if whole else up(ratio, 7)) * unit
    if not 1e-6 * unit < need < abs(big) * (1 - 1e-4):
        return None
    if big < 0:
        return -need, limit
    new_limit = float(binding + Fraction(need))
    exact = abs(Fraction(new_limit) - Fraction(need) - binding) <= 1e-10 * min(1, unit)
    return (need, new_limit) if exact else None

"""The least M that each big-M row needs, by bounds, by other rows, by propagation and by LPs.

Write the row as g + M·y ≤ b + M, so that y = 1 makes it g ≤ b. If g ≤ U in every solution with
y = 0, then U − b will do for M. The new row holds in every solution and implies the old one, so
all rows can be changed at once. The same goes for a row that y = 0 makes bind. If U ≤ b,
or if no solution has y = 0, then the row needs no M at all.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import islice
from random import Random

import numpy as np

from ...model.bounds import implied_bounds, rounded_rows
from ...model.editing import fixed
from ...model.model import Bools
from ...model.rounding import rounded_up, sum_rounded_up, without_noise
from ...structure.big_ms import BigM
from ...structure.inequalities import Inequality
from ...structure.structure import Structure
from ...tolerances import EPSILON, EXACT_SUM, FEASIBILITY, WELL_SCALED, floor_whole
from .relaxation import LpBounds, affordable_lps

_FRUITLESS_LPS, _FRUITLESS_PROPAGATIONS = 6, 2
"""After so many tries have shown nothing new, a group of rows gets no more."""
_FEW_ROWS = 40
"""With no more big-M rows, each gets its LP, so the result does not depend on their order."""
_TRIES_AFTER_A_GAIN = 30
_PROPAGATION_ROUNDS = 8
_MAX_BINARIES = 8
"""Only so many binaries of a row are tried.

The rest have small coefficients, with little to gain.
"""
_ROWS_SEEN, _ROWS_TRIED, _MULTIPLES_TRIED = 60, 6, 32
"""These keep the search among other rows linear in the model's size."""
_LEAST_GAIN = 1e-4
"""An M must shrink by this share to be worth a new row."""
_M_DIGITS = 7

Sum = dict[int, float]


@dataclass(frozen=True)
class Tightened:
    big_m: BigM
    terms: Sum
    limit: float

    @property
    def row(self) -> int:
        return self.big_m.inequality.row

    @property
    def old_m(self) -> float:
        return abs(self.big_m.inequality.terms[self.big_m.binaries[0]])

    @property
    def new_m(self) -> float:
        return abs(self.terms.get(self.big_m.binaries[0], 0.0))


class LeastMs:
    """Iterate over it for the rows whose M can shrink."""

    def __init__(self, structure: Structure, lps: bool = True) -> None:
        self._structure = structure
        lower, upper = structure.implied
        self._undecided = {j for j in range(len(lower)) if lower[j] < upper[j]}
        open_rows = sum(big_m.binaries[0] in self._undecided for big_m in structure.big_ms)
        self._with_lps = lps and open_rows <= affordable_lps(structure.model)
        self._tries_every_row = open_rows <= _FEW_ROWS
        self.gave_up = lps and not self._with_lps
        """It is true if some rows got no LP, so that a smaller M may have gone unseen."""
        self.has_used_the_whole_model = False
        """It is true once an LP or a propagation has shown a smaller M."""
        self._lp: LpBounds | None = None
        self._fruitless = Counter[tuple[str, int]]()

    @property
    def remark(self) -> str:
        return self._lp.remark if self._lp else ""

    def __iter__(self) -> Iterator[Tightened]:
        if all(map(float.__le__, *self._structure.implied)):
            big_ms = self._structure.big_ms
            in_mixed_order = Random(0).sample(big_ms, len(big_ms))  # a file may list layer by layer
            tightened = filter(None, map(self._tightened, in_mixed_order))
            yield from sorted(tightened, key=lambda one: one.row)

    def _tightened(self, big_m: BigM) -> Tightened | None:
        """Return the row with its least Ms, if any shrinks.

        Only its first binary gets more than the bounds.
        """
        inequality = big_m.inequality
        terms, limit = dict(inequality.terms), inequality.limit
        for y in big_m.binaries[:_MAX_BINARIES]:
            rest = {j: a for j, a in terms.items() if j != y}
            most = by_rows = self._whole(rest, _most(rest, *self._structure.implied))
            if y == big_m.binaries[0]:
                idle = 1 if terms[y] < 0 else 0  # the value of y that gives room
                by_rows = min(most, self._by_other_rows(inequality, rest, y, idle))
                most = self._by_whole_model(inequality, rest, y, idle, by_rows)
            # A solver's presolve sees for itself that a few rows make an M needless.
            may_vanish = most < by_rows
            shrunk = _shrunk(terms[y], limit, most, min(map(abs, rest.values())), may_vanish)
            if not shrunk:
                break
            terms[y], limit = shrunk
            if not terms[y]:
                del terms[y]
                break
        return Tightened(big_m, terms, limit) if terms != inequality.terms else None

    def _by_other_rows(self, inequality: Inequality, rest: Sum, y: int, idle: int) -> float:
        if len(rest) == 1:  # its bound has all that one other row can say
            return math.inf
        seen = self._structure.of[next(iter(rest))][:_ROWS_SEEN]
        similar = (other for other in seen if other is not inequality and _covers(other, rest))
        bounds = (self._most_within(rest, other, y, idle) for other in islice(similar, _ROWS_TRIED))
        return self._whole(rest, min(bounds, default=math.inf))

    def _by_whole_model(
        self, inequality: Inequality, rest: Sum, y: int, idle: int, most: float
    ) -> float:
        if not self._with_lps or y not in self._undecided:
            return most
        by_the_row_itself = inequality.limit - min(inequality.terms[y], 0)
        ways = (self._by_lp, _FRUITLESS_LPS), (self._by_propagation, _FRUITLESS_PROPAGATIONS)
        for way, patience in ways:
            tries = way.__name__, self._structure.row_groups[inequality.row]
            if self._fruitless[tries] >= patience and not self._tries_every_row:
                self.gave_up = True
                continue
            known, shown = min(most, by_the_row_itself), self._whole(rest, way(rest, y, idle))
            if shown < known - _LEAST_GAIN * abs(known):
                most, self._fruitless[tries] = shown, -_TRIES_AFTER_A_GAIN
                self.has_used_the_whole_model = True
                if most == -math.inf:
                    break
            else:
                self._fruitless[tries] += 1
        return most

    def _by_lp(self, terms: Sum, y: int, value: int) -> float:
        self._lp = self._lp or LpBounds(self._structure.model)
        return self._lp.most(terms, {y: value})

    def _by_propagation(self, terms: Sum, y: int, value: int) -> float:
        model = fixed(self._structure.model, np.array([y]), np.array([float(value)]))
        lower, upper = implied_bounds(model, rounds=_PROPAGATION_ROUNDS)
        return _most(terms, lower.tolist(), upper.tolist()) if (lower <= upper).all() else math.inf

    @cached_property
    def _rounded_rows(self) -> Bools:
        return rounded_rows(self._structure.model)

    def _most_within(self, terms: Sum, other: Inequality, y: int, value: int) -> float:
        """Return the most that the sum can be under one other row.

        Any multiple of that gives a bound.
        """
        columns = list(terms | other.terms)
        gain = np.array([terms.get(j, 0.0) for j in columns])
        weight = np.array([other.terms.get(j, 0.0) for j in columns])
        lower, upper = (
            np.array([value if j == y else end[j] for j in columns])
            for end in self._structure.implied
        )
        same_sign = gain * weight > 0
        multiples = np.unique(gain[same_sign] / weight[same_sign])
        if not len(multiples) or not np.isfinite(upper - lower).all():
            return math.inf
        multiples = multiples[:: 1 + len(multiples) // _MULTIPLES_TRIED]
        limit = other.limit + (FEASIBILITY if self._rounded_rows[other.row] else 0)
        reduced = gain - np.outer(multiples, weight)
        bounds = multiples * limit + np.maximum(reduced * lower, reduced * upper).sum(axis=1)
        reach = np.maximum(abs(lower), abs(upper))
        sizes = multiples * abs(limit) + (abs(gain) + np.outer(multiples, abs(weight))) @ reach
        return float((bounds + (len(columns) + 4) * EPSILON * sizes).min())

    def _whole(self, terms: Sum, most: float) -> float:
        """Round a bound down to a multiple of the least coefficient, if the sum can only be such a
        multiple.
        """
        unit = min(map(abs, terms.values()))
        integer = self._structure.integer
        in_units = all(integer[j] and without_noise(a / unit) % 1 == 0 for j, a in terms.items())
        if in_units and abs(most / unit) < WELL_SCALED:
            return floor_whole(most / unit) * unit
        return most


def _covers(other: Inequality, terms: Sum) -> bool:
    """Return whether it has most of these columns, with their signs."""
    half = len(terms) / 2
    if len(other.terms) <= half:
        return False
    return len([j for j, a in terms.items() if a * other.terms.get(j, 0) > 0]) > half


def _most(terms: Sum, lower: Sequence[float], upper: Sequence[float]) -> float:
    return sum_rounded_up([a * (upper[j] if a > 0 else lower[j]) for j, a in terms.items()])


def _least_m(most: float, binding: Fraction, unit: float) -> float | None:
    """Return the M that lets the sum reach its most, unless that M is tiny or negative."""
    ratio = (Fraction(most) - binding) / Fraction(unit)
    whole = without_noise(float(ratio)) % 1 == 0  # as in a scaled row: nothing needs rounding up
    needed = (round(ratio) if whole else rounded_up(ratio, _M_DIGITS)) * unit
    return needed if needed > unit / WELL_SCALED else None


def _shrunk(
    big: float, limit: float, most: float, unit: float, may_vanish: bool
) -> tuple[float, float] | None:
    """Return the binary's new coefficient and the row's new limit, if that is a real gain."""
    if most == math.inf:
        return None
    binding = Fraction(limit) - Fraction(max(big, 0))
    needed = 0.0 if may_vanish and most <= binding else _least_m(most, binding, unit)
    if needed is None or needed >= abs(big) * (1 - _LEAST_GAIN):
        return None
    if big < 0:
        return -needed, limit
    new_limit = float(binding + Fraction(needed))
    lost = abs(Fraction(new_limit) - Fraction(needed) - binding)
    return (needed, new_limit) if lost <= 10 * EXACT_SUM * min(1, unit) else None

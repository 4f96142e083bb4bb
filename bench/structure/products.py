"""Variables that rows tie to the product of two others, as McCormick's do.

    z ≤ x      z ≤ y      z ≥ x + y − 1

Each way to read a variable as a product is tested at the corners of its factors' bounds.
"""

import math
from collections.abc import Iterator
from itertools import combinations, product

from ..model.draft import Draft, Row, Terms, pair
from ..model.rounding import without_noise
from .helpers import Helper, pushes, uses_of

_MAX_PARTNERS = 6
"""A product shares its short rows with its two factors, and with few other columns."""

Corner = tuple[float, float]
"""A value of each factor."""


def written_products(draft: Draft) -> list[Helper]:
    """Return the variables that stand for products. None of them is a factor of another."""
    uses, taken = uses_of(draft), draft.irreplaceable()
    helpers: dict[int, Helper] = {}
    # A factor is in the rows of all its products, so the columns in fewest rows go first.
    for column in sorted(uses, key=lambda j: len(uses[j])):
        if column in taken:
            continue
        for helper in _as_products(draft, column, uses[column]):
            if helpers.keys().isdisjoint(helper.value.factors()):
                helpers[column] = helper
                taken.update(helper.value.factors())
                break
    return [helpers[column] for column in sorted(helpers)]


def _as_products(draft: Draft, z: int, uses: list[int]) -> Iterator[Helper]:
    """Return each way to read the column z as a product."""
    short = {r: draft.rows[r] for r in uses if _is_short(draft.rows[r])}
    partners = {j for row in short.values() for j in row.terms.linear} - {z}
    if len(partners) > _MAX_PARTNERS:
        return
    for both in combinations(sorted(partners), 2):
        x, y = both if draft.columns[both[0]].binary else both[::-1]
        guess = _Product(draft, z, x, y)
        if not guess.fits_columns():
            continue
        defining = {r: row for r, row in short.items() if guess.is_allowed_by(row)}
        held = guess.held_by(list(defining.values()))
        if held and pushes(draft, z, (r for r in uses if r not in defining)) <= held:
            value = Terms(products={pair(x, y): 1.0})
            yield Helper(z, value, tuple(defining), exact=len(held) == 2)


def _is_short(row: Row) -> bool:
    return len(row.terms.linear) <= 3 and not row.terms.products


class _Product:
    """The guess that z = x·y, for a binary x. Rows are linear, so the corners of the box decide."""

    def __init__(self, draft: Draft, z: int, x: int, y: int) -> None:
        self._z, self._x, self._y = z, x, y
        self._column, self._binary, self._other = (draft.columns[j] for j in (z, x, y))
        self._corners = list(product((0.0, 1.0), (self._other.lower, self._other.upper)))

    def fits_columns(self) -> bool:
        column, other = self._column, self._other
        if not self._binary.binary or not math.isfinite(other.upper - other.lower):
            return False
        if column.integer and not other.integer:
            return False
        return all(column.lower <= x * y <= column.upper for x, y in self._corners)

    def is_allowed_by(self, row: Row) -> bool:
        if not row.terms.linear.keys() <= {self._z, self._x, self._y}:
            return False
        return all(min(self._slacks(row, corner)) >= 0 for corner in self._corners)

    def held_by(self, rows: list[Row]) -> set[int]:
        """Return the directions in which these rows and its bounds keep z from leaving x·y."""
        bounds = Row("", "", self._column.lower, Terms({self._z: 1.0}), self._column.upper)
        # Between the ends of a continuous factor, a row is tight only if it is so at both.
        edges = [self._corners[:2], self._corners[2:]]
        stretches = [[corner] for corner in self._corners] if self._other.binary else edges

        def held(direction: int, stretch: list[Corner]) -> bool:
            return any(self._stops(row, direction, stretch) for row in (*rows, bounds))

        return {way for way in (1, -1) if all(held(way, stretch) for stretch in stretches)}

    def _stops(self, row: Row, direction: int, corners: list[Corner]) -> bool:
        side = 0 if row.terms.linear[self._z] * direction > 0 else 1
        return all(self._slacks(row, corner)[side] == 0 for corner in corners)

    def _slacks(self, row: Row, corner: Corner) -> tuple[float, float]:
        """Return the slack of z = x·y to the row's upper and lower side, in units of z."""
        linear, (x, y) = row.terms.linear, corner
        terms = [linear[self._z] * x * y, linear.get(self._x, 0) * x, linear.get(self._y, 0) * y]
        unit = abs(linear[self._z])
        size = max(map(abs, terms)) / unit
        over_upper = math.fsum([*terms, -row.upper]) / unit
        over_lower = math.fsum([*terms, -row.lower]) / unit
        return without_noise(-over_upper, size), without_noise(over_lower, size)

"""Variables that tell whether two binaries differ, as the edges of a cut or as products do.

    y ≤ x(i) + x(j)    y ≤ 2 − x(i) − x(j)      or      y ≥ x(i) − x(j)    y ≥ x(j) − x(i)
    or McCormick's rows for y = x(i)·x(j)

Any variable y counts whose short rows have just two other variables, both binary. The four values
of those two give four upper and four lower bounds on y. Each set of four equals an affine function
plus c·xor(i, j). If c is not 0, that bounds xor(i, j) by a linear function.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..model.draft import Terms
from ..model.rounding import without_noise
from .inequalities import Inequalities, Inequality

_CORNERS = (0, 0), (1, 0), (0, 1), (1, 1)
_LONGEST_ROW = 3
_EXACT_WEIGHTS = 0.5, 1.0, 2.0
"""Dividing by these values of |c| is exact."""
_LEAST_COEFFICIENT = 0.1
"""With a smaller coefficient, the tolerance of a row would leave y too much room."""


class Parity(NamedTuple):
    """It claims that two binaries differ, or that they are equal."""

    first: int
    second: int
    differ: bool
    penalty: Terms
    """In every solution this is at least 0, and it is at least 1 if the claim is false."""


def parities(rows: Inequalities) -> list[Parity]:
    found: list[Parity] = []
    for y, its_rows in enumerate(rows.of):
        short = [row for row in its_rows if 1 < len(row.terms) <= _LONGEST_ROW]
        if len(short) > 1 and (pair := _two_binaries_beside(rows, y, short)):
            found += _claims_by(rows, y, pair, short)
    return found


def _two_binaries_beside(
    rows: Inequalities, y: int, short: Sequence[Inequality]
) -> tuple[int, int] | None:
    others: set[int] = set()
    for row in short:
        others |= row.terms.keys() - {y}
        if len(others) > 2 or abs(row.terms[y]) < _LEAST_COEFFICIENT:
            return None
    if len(others) < 2 or not all(rows.binary[j] for j in others):
        return None
    return min(others), max(others)


def _claims_by(
    rows: Inequalities, y: int, pair: tuple[int, int], short: Sequence[Inequality]
) -> Iterator[Parity]:
    """Yield the claim from the upper bounds of y, and that from the upper bounds of −y."""
    for sign, bound in (1, rows.upper[y]), (-1, -rows.lower[y]):
        limiting = [row for row in short if sign * row.terms[y] > 0]
        most = [
            min([bound, *(_most_at(row, y, pair, corner) for row in limiting)])
            for corner in _CORNERS
        ]
        if all(value % 1 == 0 for value in most) and (claim := _claim(y, sign, pair, most)):
            yield claim


def _most_at(row: Inequality, y: int, pair: tuple[int, int], corner: tuple[int, int]) -> float:
    used = sum(row.terms.get(j, 0.0) * value for j, value in zip(pair, corner, strict=True))
    return without_noise((row.limit - used) / abs(row.terms[y]))


def _claim(y: int, sign: int, pair: tuple[int, int], most: Sequence[float]) -> Parity | None:
    """Return the claim that follows if sign·y is at most these values at the four corners.

    That is room + c·xor ≥ 0, where room is an affine function minus sign·y.
    """
    neither, only_first, only_second, both = most
    weight = (only_first + only_second - neither - both) / 2
    if abs(weight) not in _EXACT_WEIGHTS:
        return None
    room = {
        pair[0]: only_first - neither - weight,
        pair[1]: only_second - neither - weight,
        y: -sign,
    }
    linear = {j: a / abs(weight) for j, a in room.items() if a}
    differ = weight > 0  # then 1 + room / c ≥ 1 − xor, and otherwise room / |c| ≥ xor
    return Parity(*pair, differ, Terms(linear, constant=neither / abs(weight) + float(differ)))

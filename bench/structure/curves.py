"""Piecewise linear functions that a modeller wrote with big-M rows.

    |y − a(k)·x − b(k)| ≤ M·(1 − z(k))      l(k) − M·(1 − z(k)) ≤ x ≤ u(k) + M·(1 − z(k))

The rows of a choice must be about two things only: a sum x, and a column y. In each case they then
leave an interval for x, and lines that y lies above or below. If one line decides on all of the
interval, the case is a segment, whatever the Ms are.
"""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import chain, pairwise
from typing import NamedTuple

from ..model.constructs.curve import Segment, Vertex
from ..model.rounding import noise, without_noise
from ..tolerances import HARMLESS
from .case_bounds import Box
from .choices import Choice, limit_in
from .inequalities import Inequalities, Inequality

_CANDIDATES_FOR_Y = 2
"""The columns in fewest rows. The rows for the intervals have x alone."""


@dataclass(frozen=True)
class WrittenCurve:
    choice: Choice
    x: dict[int, float]
    y: int
    side: int
    """1 if y is at least the curve's value, −1 if it is at most that, and 0 if it equals it."""
    segments: dict[int | None, Segment]
    """Each case has its segment, from left to right. A case that cannot hold has none."""


class _Row(NamedTuple):
    """of_x·x + of_y·y ≤ the limit of the case."""

    of_x: float
    of_y: float
    inequality: Inequality


Heights = tuple[float, float]
"""These are a line's values at the two ends of an interval."""


def written_curves(rows: Inequalities, choices: list[Choice]) -> list[WrittenCurve]:
    @cache
    def numbers(inequality: Inequality) -> list[int]:
        return [j for j in inequality.terms if not rows.binary[j]]

    curves = []
    for choice in choices:
        uses = Counter(chain.from_iterable(map(numbers, choice.switched)))
        not_in_all = [j for j in uses if uses[j] < len(choice.switched)]
        candidates = sorted(not_in_all, key=uses.__getitem__)[:_CANDIDATES_FOR_Y]
        readings = filter(None, (_as_curve(rows, choice, y) for y in candidates))
        if curve := next(readings, None):
            curves.append(curve)
    binaries = {j for curve in curves for j in curve.choice.binaries}
    return [curve for curve in curves if binaries.isdisjoint([*curve.x, curve.y])]


def _as_curve(rows: Inequalities, choice: Choice, y: int) -> WrittenCurve | None:
    if not (in_the_plane := _in_the_plane(choice, y)):
        return None
    x, plane = in_the_plane
    sides = {-1 if row.of_y > 0 else 1 for row in plane if row.of_y}
    box = Box(*rows.implied, rows.integer)
    reach = -box.most({j: -a for j, a in x.items()}), box.most(x)
    segments = {}
    for case in choice.cases:
        left, right = _interval(plane, case, reach)
        if left > right + HARMLESS:
            continue
        interval = left, max(left, right)
        if not (heights := _common_line(rows, y, plane, case, interval, sides)):
            return None
        segments[case] = Segment(*map(Vertex, interval, heights))
    has_a_slope = any(segment.slope for segment in segments.values())
    if len(segments) < 2 or not has_a_slope:
        return None
    joined = _joined(segments)
    if any(one.end.x > other.start.x for one, other in pairwise(joined.values())):
        return None  # it would be no function
    return WrittenCurve(choice, x, y, sum(sides), joined)


def _in_the_plane(choice: Choice, y: int) -> tuple[dict[int, float], list[_Row]] | None:
    """Return the sum x and the rows, if each has y and a multiple of that sum, and nothing else."""
    x: dict[int, float] = {}
    plane = []
    for inequality in choice.switched:
        rest = choice.rest(inequality)
        of_y = rest.pop(y, 0.0)
        of_x = rest[min(rest)] if rest else 0.0
        shares = {j: without_noise(a / of_x) for j, a in rest.items()}
        x = x or shares
        if shares and shares != x:
            return None
        plane.append(_Row(of_x, of_y, inequality))
    return (x, plane) if x else None


def _limit(row: _Row, case: int | None, unit: float) -> float:
    """Return the row's limit in a case, without the noise that subtracting an M brings."""
    size = abs(row.inequality.limit / unit)
    return without_noise(limit_in(row.inequality, case) / unit, size)


def _interval(
    plane: list[_Row], case: int | None, reach: tuple[float, float]
) -> tuple[float, float]:
    left, right = reach
    for row in plane:
        if not row.of_y and row.of_x > 0:
            right = min(right, _limit(row, case, row.of_x))
        elif not row.of_y:
            left = max(left, _limit(row, case, row.of_x))
    return left + 0.0, right + 0.0


def _common_line(
    rows: Inequalities,
    y: int,
    plane: list[_Row],
    case: int | None,
    interval: tuple[float, float],
    sides: set[int],
) -> Heights | None:
    """Return the line that decides on each side, if that is one and the same."""
    if not all(map(math.isfinite, interval)):
        return None
    deciding = []
    for side in sides:
        lines = [_heights(row, case, interval) for row in plane if side * row.of_y < 0]
        deciding.append(_deciding(lines, rows.lower[y] if side > 0 else rows.upper[y], side))
    one, other = deciding[0], deciding[-1]
    return (
        one if one and other and _is_within(one, other, 1) and _is_within(other, one, 1) else None
    )


def _heights(row: _Row, case: int | None, interval: tuple[float, float]) -> Heights:
    at_zero, slope = _limit(row, case, row.of_y), -row.of_x / row.of_y
    left, right = (without_noise(at_zero + slope * x, abs(at_zero)) + 0.0 for x in interval)
    return left, right


def _deciding(lines: list[Heights], bound: float, side: int) -> Heights | None:
    """Return the line that leaves each other line idle, unless y's own bound does so."""
    flat = bound, bound
    binding = [line for line in lines if not _is_within(line, flat, side)]
    best = max(binding, key=lambda line: side * sum(line), default=flat)
    return best if all(_is_within(line, best, side) for line in binding) else None


def _is_within(line: Heights, other: Heights, side: int) -> bool:
    """Return whether one line asks no more of y than the other does."""
    return all(side * (a - b) <= noise(a) for a, b in zip(line, other, strict=True))


def _joined(segments: dict[int | None, Segment]) -> dict[int | None, Segment]:
    """Return the segments in order.

    A start that differs from the end before it only by noise becomes that end.
    """
    joined: dict[int | None, Segment] = {}
    end = Vertex(math.inf, math.inf)
    for case in sorted(segments, key=lambda case: (segments[case].start.x, segments[case].end.x)):
        segment = segments[case]
        if segment.start.x == end.x and abs(segment.start.y - end.y) <= HARMLESS:
            segment = Segment(end, end if segment.start == segment.end else segment.end)
        joined[case], end = segment, segment.end
    return joined

"""A piecewise linear function: two columns lie on one of some segments, or on a ray at an end.

At a jump, either of the two values is allowed, and none between them, as in CPLEX and Gurobi.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar, NamedTuple, Self

from ...tolerances import FEASIBILITY, LARGEST_M
from .construct import Construct, Piece, Point, Relation, difference


class Vertex(NamedTuple):
    x: float
    y: float


class Segment(NamedTuple):
    """A segment runs from left to right. It may be a single point."""

    start: Vertex
    end: Vertex

    @property
    def slope(self) -> float:
        width = self.end.x - self.start.x
        return (self.end.y - self.start.y) / width if width else 0.0


class Line(NamedTuple):
    """Through a vertex, for x from `least` to `most`. Either may be infinite."""

    vertex: Vertex
    slope: float
    least: float
    most: float

    def at(self, x: float) -> float:
        return self.vertex.y + self.slope * (x - self.vertex.x) if self.slope else self.vertex.y


@dataclass(frozen=True, slots=True)
class Curve(Construct):
    kind: ClassVar[str] = "piecewise linear function"

    x: int
    y: int
    segments: Sequence[Segment]
    """They run from left to right. Those of a function that was found in rows may leave gaps."""
    before: float | None = None
    """The slope of the ray on the left, if there is one."""
    after: float | None = None

    @classmethod
    def through(
        cls, name: str, x: int, y: int, points: Sequence[Vertex], *slopes: float | None
    ) -> Self:
        """Return the curve through these points.

        Points with the same x make a jump. `slopes` are `before` and `after`.
        """
        sloped = [Segment(one, other) for one, other in pairwise(points) if one.x < other.x]
        ends = {vertex for segment in sloped for vertex in segment}
        single = [Segment(point, point) for point in points if point not in ends]
        segments = sorted(dict.fromkeys([*sloped, *single]), key=lambda s: (s.start.x, s.end.x))
        for end, slope in zip((0, -1), slopes, strict=False):  # a ray begins at the outer point
            if slope is not None and segments[end][end] != points[end]:
                segments.insert(len(segments) if end else 0, Segment(points[end], points[end]))
        return cls(name, x, y, segments, *slopes)

    @property
    def columns(self) -> Sequence[int]:
        return [self.x, self.y]

    @property
    def points(self) -> list[Vertex]:
        vertices = [vertex for segment in self.segments for vertex in segment]
        return [vertices[0], *(later for earlier, later in pairwise(vertices) if later != earlier)]

    @property
    def points_with_rays(self) -> list[Vertex]:
        """Return the points, with a further one on each ray whose slope differs from the outer
        piece's.
        """
        first, last = self.segments[0], self.segments[-1]
        return [*_on_ray(first, self.before, -1), *self.points, *_on_ray(last, self.after, 1)]

    def lines(self) -> Iterator[Line]:
        first, last = self.segments[0].start, self.segments[-1].end
        if self.before is not None:
            yield Line(first, self.before, -math.inf, first.x)
        yield from (Line(s.start, s.slope, s.start.x, s.end.x) for s in self.segments)
        if self.after is not None:
            yield Line(last, self.after, last.x, math.inf)

    def lines_within(self, least: float, most: float) -> Iterator[Line]:
        """Cut to this range of x. One that misses it only by noise keeps its nearest point."""
        for line in self.lines():
            left, right = max(line.least, least), min(line.most, most)
            if left <= right:
                yield line._replace(least=left, most=right)
            elif left - right <= FEASIBILITY:
                nearest = min(max(left, line.least), line.most)
                yield line._replace(least=nearest, most=nearest)

    def within(self, least: float, most: float) -> Self:
        """Return the curve for these bounds on x. A ray stays only where there is no bound."""
        least = least if least >= -LARGEST_M else -math.inf
        most = most if most <= LARGEST_M else math.inf
        lines = list(self.lines_within(least, most)) or [self._first_point()]
        before = lines[0].slope if lines[0].least == -math.inf else None
        after = lines[-1].slope if lines[-1].most == math.inf else None
        ends = {(s.start, s.end.x): s.end for s in self.segments}
        segments = [_finite_part(line, ends.get((line.vertex, line.most))) for line in lines]
        return replace(
            self, segments=_without_needless_points(segments), before=before, after=after
        )

    def _first_point(self) -> Line:
        start = self.segments[0].start
        return Line(start, 0.0, start.x, start.x)

    def pieces(self) -> Iterable[Piece]:
        for line in self.lines():
            side = line.at(0.0)
            on_the_line = Relation(side, difference(self.y, self.x, line.slope), side)
            yield [Relation(line.least, {self.x: 1.0}, line.most), on_the_line]

    def is_standard(self, lower: Point, upper: Point) -> bool:
        """Return whether the curve has a value for every x within the bounds."""
        lines = list(self.lines())
        without_gaps = all(one.most == other.least for one, other in pairwise(lines))
        return bool(
            without_gaps and lines[0].least <= lower[self.x] <= upper[self.x] <= lines[-1].most
        )

    def renumbered(self, place: Mapping[int, int]) -> Self:
        return replace(self, x=place[self.x], y=place[self.y])


def _on_ray(outer: Segment, slope: float | None, way: int) -> list[Vertex]:
    if outer.start != outer.end and slope in (None, outer.slope):
        return []
    end = outer.end if way > 0 else outer.start
    return [Vertex(end.x + way, end.y + way * (slope or 0.0))]


def _finite_part(line: Line, end: Vertex | None) -> Segment:
    """Return a line's finite part, which for a ray is its end.

    `end` is the vertex as it was given, with no rounding error.
    """
    finite = [x for x in (line.least, line.most) if math.isfinite(x)]
    right = end or Vertex(finite[-1], line.at(finite[-1]))
    return Segment(right if finite[0] == right.x else Vertex(finite[0], line.at(finite[0])), right)


def _without_needless_points(segments: list[Segment]) -> list[Segment]:
    """Return the segments without needless points.

    A single point says nothing if a neighbour has it too.
    """
    kept: list[Segment] = []
    for segment in segments:
        if kept and kept[-1].start == kept[-1].end == segment.start:
            kept.pop()
        if not (kept and kept[-1].end == segment.start == segment.end):
            kept.append(segment)
    return kept

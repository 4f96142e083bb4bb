"""Where a solution lies on a curve. From that come the values of every encoding's columns."""

from collections.abc import Sequence
from typing import NamedTuple

from ..model.constructs.curve import Curve, Segment, Vertex


class Place(NamedTuple):
    number: int
    """This is the number of the segment."""
    share: float
    """The point lies at this share of the way along the segment."""


class Places:
    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._latest: tuple[Vertex, Place] | None = None
        self.vertices: list[Vertex] = []
        self.ends: list[tuple[int, int]] = []
        """It has the numbers of each segment's vertices."""
        for start, end in curve.segments:
            self.ends.append((self._numbered(start), self._numbered(end)))

    def _numbered(self, vertex: Vertex) -> int:
        if self.vertices[-1:] != [vertex]:
            self.vertices.append(vertex)
        return len(self.vertices) - 1

    def of(self, x: Sequence[float]) -> Place:
        """Return where x lies on the curve.

        A point on a ray is at its end. All columns of a curve ask in turn, so one is kept.
        """
        point, segments = Vertex(x[self._curve.x], x[self._curve.y]), self._curve.segments
        if not self._latest or self._latest[0] != point:
            if self._curve.before is not None and point.x < segments[0].start.x:
                self._latest = point, Place(0, 0.0)
            elif self._curve.after is not None and point.x > segments[-1].end.x:
                self._latest = point, Place(len(segments) - 1, 1.0)
            else:
                self._latest = point, nearest_place(segments, point)
        return self._latest[1]

    def number(self, x: Sequence[float]) -> int:
        return self.of(x).number

    def weight(self, vertex: int, x: Sequence[float]) -> float:
        number, share = self.of(x)
        start, end = self.ends[number]
        return (1 - share if vertex == start else 0.0) + (share if vertex == end else 0.0)

    def share_on(self, segment: int, x: Sequence[float]) -> float:
        number, share = self.of(x)
        return share if number == segment else 0.0

    def share_passed(self, segment: int, x: Sequence[float]) -> float:
        return 1.0 if self.number(x) > segment else self.share_on(segment, x)

    def reaches(self, segment: int, x: Sequence[float]) -> float:
        return 1.0 if self.number(x) >= segment else 0.0


def nearest_place(segments: Sequence[Segment], point: Vertex) -> Place:
    def distance(place: Place) -> float:
        (start, end), share = segments[place.number], place.share
        return max(
            abs(a + share * (b - a) - at) for a, b, at in zip(start, end, point, strict=True)
        )

    return min(
        (Place(number, _share(s, point.x)) for number, s in enumerate(segments)), key=distance
    )


def _share(segment: Segment, x: float) -> float:
    width = segment.end.x - segment.start.x
    return min(max((x - segment.start.x) / width, 0.0), 1.0) if width else 0.0

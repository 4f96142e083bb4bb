"""A special ordered set: at most `level` of its members are not 0, and those are neighbours."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from .construct import Construct, Piece, Point, equals


@dataclass(frozen=True, slots=True)
class OrderedSet(Construct):
    kind: ClassVar[str] = "special ordered set"

    level: int
    members: Sequence[int]
    """The members are in the order of their weights."""

    @property
    def columns(self) -> Sequence[int]:
        return self.members

    @property
    def starts(self) -> range:
        """Return the places at which the members that are not 0 can begin."""
        return range(max(len(self.members) - self.level, 0) + 1)

    def pieces(self) -> Iterable[Piece]:
        return map(self._piece, self.starts)

    def piece_near(self, x: Point) -> Piece:
        return self._piece(self.start_near(x))

    def start_near(self, x: Point) -> int:
        """Return the first place of the neighbouring members with the largest sum."""
        sizes = [abs(x[j]) for j in self.members]
        if len(sizes) <= self.level:
            return 0
        return int(np.convolve(sizes, np.ones(self.level), "valid").argmax())

    def _piece(self, start: int) -> Piece:
        others = *self.members[:start], *self.members[start + self.level :]
        return [equals(j, 0.0) for j in others]

    @property
    def content(self) -> tuple[Any, ...]:
        """Return the content without the kind, as the digests of stored results have it."""
        return self.level, list(self.members)

    def renumbered(self, place: Mapping[int, int]) -> Self:
        return replace(self, members=[place[j] for j in self.members])

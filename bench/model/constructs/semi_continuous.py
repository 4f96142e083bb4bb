"""A semi-continuous or semi-integer variable: it is 0, or at least as far from 0 as a threshold."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from .construct import Construct, Piece, Point, Relation, equals


@dataclass(frozen=True, slots=True)
class SemiContinuous(Construct):
    kind: ClassVar[str] = "semi-continuous variable"

    column: int
    threshold: float
    """Its sign is that of the other values. The column's own bound is their far end."""

    @property
    def columns(self) -> Sequence[int]:
        return [self.column]

    def pieces(self) -> Iterable[Piece]:
        least, most = self._beyond(-math.inf, math.inf)
        return [equals(self.column, 0.0)], [Relation(least, {self.column: 1.0}, most)]

    def range_if_used(self, lower: Point, upper: Point) -> tuple[float, float]:
        """Return what solvers and files take as its bounds."""
        return self._beyond(float(lower[self.column]), float(upper[self.column]))

    def _beyond(self, least: float, most: float) -> tuple[float, float]:
        return (self.threshold, most) if self.threshold > 0 else (least, self.threshold)

    def is_standard(self, lower: Point, upper: Point) -> bool:
        near_end = lower if self.threshold > 0 else upper
        least, most = self.range_if_used(lower, upper)
        return bool(near_end[self.column] == 0 and least <= most)

    def renumbered(self, place: Mapping[int, int]) -> Self:
        return replace(self, column=place[self.column])

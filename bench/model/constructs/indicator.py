"""An indicator constraint: if a binary has a given value, a linear relation holds."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from .construct import Construct, Piece, Point, Relation, equals


@dataclass(frozen=True, slots=True)
class Indicator(Construct):
    kind: ClassVar[str] = "indicator constraint"

    binary: int
    value: int
    relation: Relation
    """An equation, or one with a single side. It has terms, and the binary is not among them."""

    @property
    def columns(self) -> Sequence[int]:
        return [self.binary, *self.relation.terms]

    @property
    def side(self) -> tuple[str, float]:
        """Return e, G or L, and the right-hand side."""
        lower, _, upper = self.relation
        if lower == upper:
            return "E", lower
        return ("L", upper) if lower == float("-inf") else ("G", lower)

    def pieces(self) -> Iterable[Piece]:
        return self._idle(), self._active()

    def piece_near(self, x: Point) -> Piece:
        return self._active() if round(x[self.binary]) == self.value else self._idle()

    def _idle(self) -> Piece:
        return [equals(self.binary, 1 - self.value)]

    def _active(self) -> Piece:
        return [equals(self.binary, self.value), self.relation]

    def renumbered(self, place: Mapping[int, int]) -> Self:
        terms = {place[j]: a for j, a in self.relation.terms.items()}
        return replace(
            self, binary=place[self.binary], relation=self.relation._replace(terms=terms)
        )

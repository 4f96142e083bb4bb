"""A column that equals the largest or the least of some others, and perhaps of a constant."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

from .construct import Construct, Piece, Point, Relation, difference


class Branch(NamedTuple):
    """factor·column, or with no column the factor alone."""

    factor: float
    column: int | None

    def at(self, x: Point) -> float:
        return self.factor if self.column is None else float(self.factor * x[self.column])


@dataclass(frozen=True, slots=True)
class Envelope(Construct):
    """What a maximum, a minimum and an absolute value share: the result is one of its branches."""

    result: int

    @property
    @abstractmethod
    def branches(self) -> list[Branch]: ...

    @property
    def sign(self) -> int:
        """Return 1 if the result is the largest of them, and −1 if it is the least."""
        return 1

    @property
    def columns(self) -> Sequence[int]:
        operands = (branch.column for branch in self.branches if branch.column is not None)
        return [self.result, *dict.fromkeys(operands)]

    def value(self, x: Point) -> float:
        return self._deciding(x).at(x)

    def _deciding(self, x: Point) -> Branch:
        return max(self.branches, key=lambda branch: self.sign * branch.at(x))

    def beyond(self, branch: Branch, sign: int) -> Relation:
        """Return the row result ≥ branch if the sign is 1, and result ≤ branch if it is −1."""
        terms, side = {self.result: 1.0}, branch.factor
        if branch.column is not None:
            terms, side = difference(self.result, branch.column, branch.factor), 0.0
        return Relation(side, terms, math.inf) if sign > 0 else Relation(-math.inf, terms, side)

    def limits(self) -> list[Relation]:
        """Return the relations that always hold."""
        return [self.beyond(branch, self.sign) for branch in self.branches]

    def pieces(self) -> Iterable[Piece]:
        limits = self.limits()
        return ([*limits, self.beyond(branch, -self.sign)] for branch in self.branches)

    def piece_near(self, x: Point) -> Piece:
        return [*self.limits(), self.beyond(self._deciding(x), -self.sign)]


@dataclass(frozen=True, slots=True)
class Extremum(Envelope):
    kind: ClassVar[str] = "minimum or maximum"

    largest: bool
    operands: Sequence[int]
    constant: float | None = None

    @property
    def sign(self) -> int:
        return 1 if self.largest else -1

    @property
    def branches(self) -> list[Branch]:
        constants = [] if self.constant is None else [Branch(self.constant, None)]
        return [*(Branch(1.0, j) for j in self.operands), *constants]

    def renumbered(self, place: Mapping[int, int]) -> Self:
        return replace(self, result=place[self.result], operands=[place[j] for j in self.operands])

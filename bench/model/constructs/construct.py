"""What every construct can do. Only encodings, readers, writers and adapters ask for its kind.

A construct holds if one of its pieces does, and a piece is a few linear relations. That is all that
the judge knows of it.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias, TypeVar

from ...tolerances import SUM_ROUNDING

Point: TypeAlias = Any
"""Values by column: a list or an array."""


Half: TypeAlias = tuple[Mapping[int, float], float]
"""It is the pair (a, b) of one side of a row, Σ a·x ≤ b."""


class Relation(NamedTuple):
    """lower ≤ Σ a·x ≤ upper."""

    lower: float
    terms: Mapping[int, float]
    upper: float

    def miss(self, x: Point) -> float:
        """Return the violation on the scale of the judge's tolerance, to which integral values add
        nothing.
        """
        values = [a * x[j] for j, a in self.terms.items()]
        activity = sum(values)
        miss = max(self.lower - activity, activity - self.upper)
        if miss <= 0:
            return 0.0
        inexact = [value for j, value in zip(self.terms, values, strict=True) if x[j] % 1]
        scale = max(1, sum(v for v in inexact if v > 0), -sum(v for v in inexact if v < 0))
        return float(max(miss - SUM_ROUNDING * sum(map(abs, values)), 0) / scale)

    def halves(self) -> Iterable[Half]:
        """Return each finite side, as (a, b) in Σ a·x ≤ b."""
        if self.upper < math.inf:
            yield self.terms, self.upper
        if self.lower > -math.inf:
            yield {j: -a for j, a in self.terms.items()}, -self.lower


Piece: TypeAlias = list[Relation]


def equals(column: int, value: float) -> Relation:
    return Relation(value, {column: 1.0}, value)


def difference(one: int, other: int, factor: float = 1.0) -> dict[int, float]:
    """Return the terms of one − factor·other. The two may be the same column."""
    terms = {one: 1.0}
    terms[other] = terms.get(other, 0.0) - factor
    return {j: a for j, a in terms.items() if a}


@dataclass(frozen=True, slots=True)
class Construct(ABC):
    kind: ClassVar[str]
    """Messages use this name, such as "special ordered set"."""

    name: str

    @property
    @abstractmethod
    def columns(self) -> Sequence[int]: ...

    @abstractmethod
    def pieces(self) -> Iterable[Piece]: ...

    @abstractmethod
    def renumbered(self, place: Mapping[int, int]) -> Self:
        """Return the construct with each column at its new place."""

    def piece_near(self, x: Point) -> Piece:
        return min(self.pieces(), key=lambda piece: _miss(piece, x))

    def violation(self, x: Point) -> float:
        """Return how far the point is from satisfying it; 0 if it does."""
        return _miss(self.piece_near(x), x)

    def is_standard(self, lower: Point, upper: Point) -> bool:
        """Return whether, with these bounds, it has the form that solvers and files mean by its
        kind.
        """
        return True

    @property
    def content(self) -> tuple[Any, ...]:
        """Return all of it that a solver gets, for the model's digest."""
        return self.kind, *(getattr(self, field.name) for field in fields(self)[1:])

    def renamed(self, name: str) -> Self:
        return replace(self, name=name)


def _miss(piece: Piece, x: Point) -> float:
    return max((relation.miss(x) for relation in piece), default=0.0)


ConstructT = TypeVar("ConstructT", bound=Construct)


def of_kind(kind: type[ConstructT], constructs: Iterable[Construct]) -> list[ConstructT]:
    return [construct for construct in constructs if isinstance(construct, kind)]

"""A binary that is 1 just if all of some binaries are, or just if any of them is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from .construct import Construct, Piece, equals


@dataclass(frozen=True, slots=True)
class Logic(Construct):
    kind: ClassVar[str] = "logical and or or"

    result: int
    is_and: bool
    operands: Sequence[int]

    @property
    def columns(self) -> Sequence[int]:
        return [self.result, *self.operands]

    def pieces(self) -> Iterable[Piece]:
        """Return the pieces.

        One operand with the deciding value settles it. Otherwise all have the other value.
        """
        deciding = 0.0 if self.is_and else 1.0
        yield [equals(j, 1 - deciding) for j in self.columns]
        yield from ([equals(self.result, deciding), equals(j, deciding)] for j in self.operands)

    def renumbered(self, place: Mapping[int, int]) -> Self:
        return replace(self, result=place[self.result], operands=[place[j] for j in self.operands])

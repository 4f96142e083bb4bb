"""A column that equals the absolute value of another."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from .extremum import Branch, Envelope


@dataclass(frozen=True, slots=True)
class AbsoluteValue(Envelope):
    kind: ClassVar[str] = "absolute value"

    operand: int

    @property
    def branches(self) -> list[Branch]:
        return [Branch(1.0, self.operand), Branch(-1.0, self.operand)]

    def renumbered(self, place: Mapping[int, int]) -> Self:
        return replace(self, result=place[self.result], operand=place[self.operand])

"""A special ordered set: at most `level` of its columns are not 0, and those are neighbours."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from .construct import Construct


@dataclass(frozen=True, slots=True)
class OrderedSet:
    kind: ClassVar[str] = "special ordered set"

    name: str
    level: int
    columns: Sequence[int]
    """In the order of their weights."""

    @property
    def content(self) -> tuple[Any, ...]:
        return self.level, list(self.columns)

    def violation(self, x: Any) -> float:
        """The largest value among those that would have to be 0."""
        return max((abs(float(x[j])) for j in self.values_near(x)), default=0.0)

    def values_near(self, x: Any) -> dict[int, float]:
        """0 for all but the neighbours with the largest sum."""
        members = list(self.columns)
        if len(members) <= self.level:
            return {}
        sizes = [abs(x[j]) for j in members]
        start = int(np.convolve(sizes, np.ones(self.level), "valid").argmax())
        return dict.fromkeys(members[:start] + members[start + self.level :], 0.0)

    def renumbered(self, place: Mapping[int, int]) -> Self:
        return replace(self, columns=[place[j] for j in self.columns])

    def renamed(self, name: str) -> Self:
        return replace(self, name=name)


def ordered_sets(constructs: Iterable[Construct]) -> list[OrderedSet]:
    return [construct for construct in constructs if isinstance(construct, OrderedSet)]

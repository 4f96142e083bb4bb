"""What every construct can do. Only readers, writers and solver adapters ask for its kind."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol, Self


class Construct(Protocol):
    """A frozen dataclass. A point `x` is indexed by column."""

    kind: ClassVar[str]
    """As a message names it, such as "special ordered set"."""

    @property
    def name(self) -> str: ...

    @property
    def columns(self) -> Sequence[int]: ...

    @property
    def content(self) -> tuple[Any, ...]:
        """All of it that a solver gets, as plain values, for the model's digest."""

    def violation(self, x: Any) -> float:
        """How far the point is from satisfying it; 0 if it does."""

    def values_near(self, x: Any) -> dict[int, float]:
        """Values, by column, that are near the point's and satisfy it whatever the others are."""

    def renumbered(self, place: Mapping[int, int]) -> Self:
        """With each column at its new place."""

    def renamed(self, name: str) -> Self: ...

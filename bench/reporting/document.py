"""The blocks that a report is made of. All their text is plain; each format escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Heading:
    level: int
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    alert: bool = False


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Card:
    title: str
    headline: str
    text: str


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


@dataclass(frozen=True)
class Number:
    """A table cell that sorts by its value."""

    value: float | None
    text: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Number]]
    file: str | None = None
    """The stem of its LaTeX file, if it gets one."""

    @property
    def numeric(self) -> list[bool]:
        return [isinstance(cell, Number) for cell in self.rows[0]]


@dataclass(frozen=True)
class Picture:
    file: str
    caption: str
    svg: str


@dataclass(frozen=True)
class Gallery:
    pictures: Sequence[Picture]


Block: TypeAlias = Heading | Paragraph | Bullets | Code | Cards | Table | Gallery

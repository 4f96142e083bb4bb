"""The blocks that a report is made of. All their text is plain; each format escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import TypeAlias

from ..storage.folder import numbered, slug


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


@dataclass(frozen=True)
class Code:
    text: str
    anchor: str = ""


@dataclass(frozen=True)
class Choice:
    """What to use for one problem on one solver."""

    name: str
    gain: str
    standing: str
    decided: bool
    link: str


@dataclass(frozen=True)
class Choices:
    solvers: Sequence[str]
    rows: Mapping[str, Sequence[Choice | None]]


@dataclass(frozen=True)
class Alert:
    text: str
    links: Sequence[tuple[str, str]] = ()
    """Names that follow the text, each with the anchor of its counterexample."""


@dataclass(frozen=True)
class Alerts:
    items: Sequence[Alert]


@dataclass(frozen=True)
class Number:
    """A table cell that sorts by its value."""

    value: float | None
    text: str

    def __str__(self) -> str:
        return self.text


class Marked(str):
    """A table cell that stands out."""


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

    def without_blank_columns(self) -> "Table":
        kept = [
            any(getattr(row[k], "value", "") is not None for row in self.rows)
            for k in range(len(self.columns))
        ]
        columns, *rows = (list(compress(cells, kept)) for cells in (self.columns, *self.rows))
        return Table(self.caption, columns, rows, self.file)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Picture:
    file: str
    caption: str
    svg: str


@dataclass(frozen=True)
class Gallery:
    pictures: Sequence[Picture]
    wide: bool = False


@dataclass(frozen=True)
class Section:
    """Closed until it is asked for."""

    anchor: str
    title: str
    teaser: str
    blocks: Sequence["Block"]


Block: TypeAlias = (
    Heading | Paragraph | Bullets | Code | Choices | Alerts | Table | Gallery | Section
)


class FileNames:
    """Stems that stay distinct even if names differ only in characters that files cannot have."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, *words: str) -> str:
        stem = "-".join(map(slug, words))
        name = next(name for name in numbered(stem) if name not in self._taken)
        self._taken.add(name)
        return name

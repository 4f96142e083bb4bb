"""The blocks that a report is made of. All their text is plain; each format escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, compress
from typing import TypeAlias

from ...storage.folder import numbered, slug

_ROWS_ON_A_PAGE, _GROUPS_ON_A_PAGE = 45, 4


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
    """These names follow the text, each with the anchor of its counterexample."""


@dataclass(frozen=True)
class Alerts:
    items: Sequence[Alert]

    @classmethod
    def of(cls, warning: str | None) -> "Alerts":
        """Return a block with this warning, or an empty block if there is none."""
        return cls([Alert(warning)] if warning else [])


@dataclass(frozen=True)
class Number:
    """A table cell that sorts by its value."""

    value: float | None
    text: str
    is_best: bool = False

    def __str__(self) -> str:
        return self.text


class Grouped(str):
    """The heading of a column that belongs to a group of columns, as "highs: nodes" does."""

    group: str
    short: str

    def __new__(cls, group: str, short: str) -> "Grouped":
        heading = super().__new__(cls, f"{group}: {short}")
        heading.group, heading.short = group, short
        return heading


class Marked(str):
    """A table cell that stands out."""


@dataclass(frozen=True)
class Table:
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str | Number]]
    file: str | None = None
    """The stem of its LaTeX and CSV files, if it gets those."""

    @property
    def numeric(self) -> list[bool]:
        return [isinstance(cell, Number) for cell in self.rows[0]]

    @property
    def groups(self) -> list[tuple[str, list[int]]]:
        """Return each group with its columns. A column on its own has a group with no name."""
        groups: list[tuple[str, list[int]]] = []
        for place, column in enumerate(self.columns):
            name = column.group if isinstance(column, Grouped) else ""
            if not (name and groups and groups[-1][0] == name):
                groups.append((name, []))
            groups[-1][1].append(place)
        return groups

    @property
    def short_columns(self) -> list[str]:
        return [column.short if isinstance(column, Grouped) else column for column in self.columns]

    def parts(self) -> list["Table"]:
        """Return it in parts that each fit on a page. Each has the columns that are in no group."""
        loose = [places[0] for name, places in self.groups if not name]
        named = [places for name, places in self.groups if name]
        column_sets = [
            [*loose, *chain.from_iterable(named[first : first + _GROUPS_ON_A_PAGE])]
            for first in range(0, max(len(named), 1), _GROUPS_ON_A_PAGE)
        ]
        parts: list[Table] = []
        for places in column_sets:
            for first in range(0, len(self.rows), _ROWS_ON_A_PAGE):
                lines = self.columns, *self.rows[first : first + _ROWS_ON_A_PAGE]
                columns, *rows = ([line[place] for place in places] for line in lines)
                parts.append(Table("Continued." if parts else self.caption, columns, rows))  # type: ignore[arg-type]
        return parts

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

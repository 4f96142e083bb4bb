"""What a recipe is, and the pieces that several of them use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from ..errors import FormbenchError
from ..model.draft import Column, Draft, Row, Terms


class NotApplicable(FormbenchError):
    """The message says why a recipe leaves this model alone."""


@dataclass(frozen=True)
class Change:
    """What a recipe did to a draft."""

    sentence: str
    proved: bool = True
    """Whether the conditions that the recipe checked guarantee an exact formulation."""


@dataclass(frozen=True)
class Recipe:
    name: str
    factor: str
    """The factor that it is a level of."""
    apply: Callable[[Draft], Change]
    """Edits the draft, or raises NotApplicable."""


def named(names: Iterable[str], most: int = 4) -> str:
    distinct = [f"`{name}`" for name in dict.fromkeys(names)]
    more = [f"{len(distinct) - most} more"] * (len(distinct) > most)
    *first, last = [*distinct[:most], *more] or [""]
    return f"{', '.join(first)} and {last}" if first else last


def counted(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'s' * (amount != 1)}"


def fresh_group(draft: Draft, wanted: str) -> str:
    """A name for new columns, and the start of those of new rows, that the model does not use."""
    groups = {item.group for items in (draft.columns, draft.rows) for item in items}
    while any(group.startswith(wanted) for group in groups):
        wanted += "_new"
    return wanted


def add_helper(draft: Draft, group: str, lower: float, upper: float, integer: bool = False) -> int:
    name = f"{group}[{len(draft.columns)}]"
    return draft.add_column(Column(name, group, lower, upper, integer))


def add_row(
    draft: Draft, group: str, lower: float, terms: Iterable[tuple[int, float]], upper: float
) -> str:
    row = Row(f"{group}[{len(draft.rows)}]", group, lower, Terms(), upper)
    for column, factor in terms:
        row.terms.add(column, factor)
    draft.rows.append(row)
    return row.name

"""What a recipe is, and the pieces that several of them use."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from enum import Enum, StrEnum

from ..errors import FormbenchError
from ..model.draft import Column, Draft, Row, Terms
from ..model.model import MAX_MODEL_SIZE
from ..structure.structure import Structure


class NotApplicable(FormbenchError):
    """The message says why a recipe leaves this model alone."""


class Guarantee(StrEnum):
    """The strongest first. A chain has its weakest link's."""

    SAME_SOLUTIONS = "same-solutions"
    SAME_OPTIMUM = "same-optimum"
    TESTED = "tested"

    @classmethod
    def weakest(cls, guarantees: Iterable["Guarantee"]) -> "Guarantee":
        return max(guarantees, key=list(cls).index, default=cls.SAME_SOLUTIONS)


class Feature(Enum):
    """What a recipe needs in a model, or produces there for the next one. The value names it."""

    PRODUCTS = "products, and no McCormick rows that stand for them"
    MCCORMICK_ROWS = "McCormick rows"
    HELPER_ROWS = "variable that stands for a product"
    HELPERS = "variable that could be a helper"
    BIG_MS = "big-M row"
    SWITCHES = "row of the form Σ x ≤ M·y with a binary y"
    CONFLICTS = "rows that forbid two binaries to be 1 together"
    SYMMETRY = "interchangeable copies, such as equal bins"
    RANKS = "ranks or loads that rise along the arcs of a route"
    NETWORKS = "network whose arcs binaries open, with two demands or more"
    MACHINES = "three or more jobs that big-M rows keep from overlapping"

    def found_in(self, found: Structure) -> bool:
        tests: dict[Feature, Callable[[], object]] = {
            Feature.PRODUCTS: lambda: found.model.quadratic or found.links,
            Feature.MCCORMICK_ROWS: lambda: not found.model.quadratic and found.links,
            Feature.HELPER_ROWS: lambda: found.model.helpers or found.links,
            Feature.HELPERS: found.model.integer.any,
            Feature.SYMMETRY: lambda: found.symmetries.tables or not found.symmetries.complete,
        }
        return bool(tests[self]() if self in tests else getattr(found, self.name.lower()))


@dataclass(frozen=True)
class Change:
    """What a recipe did to a draft."""

    sentence: str
    loosened: Collection[str] = ()
    """Columns that stay, but whose values in an answer need not hold in the original."""


@dataclass(frozen=True)
class Recipe:
    name: str
    apply: Callable[[Draft, Structure], Change]
    """Edits the draft, which is a copy of the structure's model, or raises NotApplicable."""
    guarantee: Guarantee
    factor: str
    """What it decides. A chain has at most one recipe of each factor."""
    needs: Feature
    produces: Collection[Feature] = ()
    """What it makes or keeps that is worth another recipe. Only one that needs this follows it."""


def require_room(draft: Draft, more: int, limit: int | None = None) -> None:
    limit = min(limit or MAX_MODEL_SIZE, MAX_MODEL_SIZE)
    if (size := len(draft.columns) + len(draft.rows) + more) > limit:
        raise NotApplicable(
            f"it would make {size:,} variables and rows, which is over the limit of {limit:,}"
        )


def fresh_group(draft: Draft, wanted: str) -> str:
    """A name for new columns, and the start of those of new rows, that the model does not use."""
    names = [*draft.dropped, *(c.name for c in draft.columns), *(r.name for r in draft.rows)]
    while any(name.startswith(wanted) for name in names):
        wanted += "_new"
    return wanted


def add_helper(draft: Draft, group: str, lower: float, upper: float, integer: bool = False) -> int:
    name = f"{group}[{len(draft.columns)}]"
    return draft.add_column(Column(name, group, lower, upper, integer))


def add_row(
    draft: Draft, group: str, lower: float, terms: Iterable[tuple[int, float]], upper: float
) -> str:
    linear: dict[int, float] = {}
    for column, factor in terms:
        if factor and column in linear:
            add_safely(Terms(linear), column, factor)
        elif factor:
            linear[column] = float(factor)
    draft.rows.append(row := Row(f"{group}[{len(draft.rows)}]", group, lower, Terms(linear), upper))
    return row.name


def add_safely(terms: Terms, column: int, factor: float) -> None:
    """Add to a coefficient, unless rounding would lose part of the smaller of the two numbers."""
    old = terms.linear.pop(column, 0.0)
    small, large = sorted((old, factor), key=abs)
    if abs((total := large + small) - large - small) > 1e-11 * min(1, abs(small)):
        raise NotApplicable(f"the coefficients {large:g} and {small:g} cannot be added exactly")
    if total:
        terms.linear[column] = total


def drop_rows(draft: Draft, rows: Collection[int]) -> None:
    draft.rows = [row for r, row in enumerate(draft.rows) if r not in rows]

"""A model as lists of columns and rows: the form in which it is read, edited and passed on."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..tolerances import SUM_ROUNDING
from .constructs.construct import Construct


@dataclass(slots=True)
class Column:
    name: str
    group: str
    lower: float
    upper: float
    integer: bool = False

    @property
    def binary(self) -> bool:
        return self.integer and self.lower >= 0 and self.upper <= 1

    @property
    def kind(self) -> str:
        """Return B, I or C, for a binary, an integer or a continuous variable."""
        if self.binary:
            return "B"
        return "I" if self.integer else "C"


@dataclass(slots=True)
class Terms:
    """A polynomial of degree two at most, in numbered columns. In a product (i, j), i ≤ j."""

    linear: dict[int, float] = field(default_factory=dict)
    products: dict[tuple[int, int], float] = field(default_factory=dict)
    constant: float = 0.0

    def summands(self, x: Any) -> Iterator[Any]:
        """Return all but the constant, for numbers or for a solver's own variable objects."""
        yield from (factor * x[j] for j, factor in self.linear.items())
        yield from (factor * x[i] * x[j] for (i, j), factor in self.products.items())

    def at(self, x: Any) -> Any:
        return self.constant + sum(self.summands(x))

    def columns(self) -> list[int]:
        return [*self.linear, *self.factors()]

    def factors(self) -> list[int]:
        """Return the columns that are in its products."""
        return [j for both in self.products for j in both]

    def renumbered(self, place: Mapping[int, int]) -> "Terms":
        linear = {place[j]: a for j, a in self.linear.items()}
        products = {pair(place[i], place[j]): a for (i, j), a in self.products.items()}
        return Terms(linear, products, self.constant)

    def negated(self) -> "Terms":
        linear = {j: -a for j, a in self.linear.items()}
        products = {both: -a for both, a in self.products.items()}
        return Terms(linear, products, 0.0 - self.constant)  # a plain minus would give -0.0

    def add(self, column: int, factor: float) -> None:
        _accumulate(self.linear, column, factor)

    def add_product(self, i: int, j: int, factor: float) -> None:
        _accumulate(self.products, pair(i, j), factor)


def pair(i: int, j: int) -> tuple[int, int]:
    return (i, j) if i <= j else (j, i)


def _accumulate(factors: dict[Any, float], key: Any, factor: float) -> None:
    total = factors.get(key, 0.0) + factor
    if abs(total) > SUM_ROUNDING * abs(factor) or not math.isfinite(total):
        factors[key] = total
    else:
        factors.pop(key, None)


@dataclass(slots=True)
class Row:
    """A row is lower ≤ terms ≤ upper, where the terms have no constant."""

    name: str
    group: str
    lower: float
    terms: Terms
    upper: float

    def sides(self) -> list[tuple[str, float]]:
        """Return the row as an equation (E) or as one-sided rows (G, L), each with its right-hand
        side.
        """
        if self.lower == self.upper:
            return [("E", self.lower)]
        return [side for side in (("G", self.lower), ("L", self.upper)) if math.isfinite(side[1])]

    def halves(self) -> Iterator[tuple[dict[int, float], float]]:
        """Return the linear part of each finite side, as (a, b) in Σ a·x ≤ b."""
        if self.upper < math.inf:
            yield self.terms.linear, self.upper
        if self.lower > -math.inf:
            yield {j: -a for j, a in self.terms.linear.items()}, -self.lower


@dataclass(slots=True)
class Draft:
    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    objective: Terms = field(default_factory=Terms)
    maximize: bool = False
    constructs: list[Construct] = field(default_factory=list)
    declared: list[Terms] = field(default_factory=list)
    """The problem's declared variables, in the order of `cells`."""
    constants: list[Column] = field(default_factory=list)
    """Discrete variables that the modeller fixed, which are no columns."""
    added: frozenset[str] = frozenset()
    """The names of the columns that recipes have made. They mean nothing in another model."""
    dropped: frozenset[str] = frozenset()
    """The names of columns that are gone. No new column may pass for one of them."""
    objective_name: str = ""
    library: str = "pyomo"
    """What it was written with; "file" for an LP or MPS file."""

    def add_column(self, column: Column) -> int:
        self.columns.append(column)
        return len(self.columns) - 1

    def all_terms(self) -> Iterator[Terms]:
        yield self.objective
        yield from (row.terms for row in self.rows)

    def irreplaceable(self) -> set[int]:
        """Return the columns that are declared, are factors of a product, or are in a construct."""
        declared = {j for terms in self.declared for j in terms.linear}
        factors = {j for terms in self.all_terms() for j in terms.factors()}
        return declared | factors | {j for construct in self.constructs for j in construct.columns}

    def drop_columns(self, dropped: Collection[int]) -> dict[int, int]:
        """Drop columns that are in no terms any more, and return the new place of each other
        column.
        """
        kept = [j for j in range(len(self.columns)) if j not in dropped]
        place = {old: new for new, old in enumerate(kept)}
        if dropped:
            self.dropped |= {self.columns[j].name for j in dropped}
            self.columns = [self.columns[j] for j in kept]
            self.objective = self.objective.renumbered(place)
            self.declared = [terms.renumbered(place) for terms in self.declared]
            self.constructs = [construct.renumbered(place) for construct in self.constructs]
            for row in self.rows:
                row.terms = row.terms.renumbered(place)
        return place

"""A model as columns and rows: what is solved, measured and checked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..problem.evaluation import TOLERANCE


@dataclass(frozen=True, slots=True)
class Column:
    lower: float
    upper: float
    integer: bool
    var: Any = None
    """The Pyomo variable."""

    @property
    def kind(self) -> str:
        """Binary, integer or continuous, as the letter that solvers use."""
        if not self.integer:
            return "C"
        return "B" if self.lower >= 0 and self.upper <= 1 else "I"

    @property
    def default(self) -> float:
        """A value for a column that the solver left out because nothing constrains it."""
        nearest = min(max(0.0, self.lower), self.upper)
        return math.copysign(math.ceil(abs(nearest)), nearest) if self.integer else nearest


@dataclass(frozen=True, slots=True)
class Terms:
    """A polynomial of degree two at most, in numbered columns."""

    linear: dict[int, float]
    quadratic: Sequence[tuple[int, int, float]] = ()
    constant: float = 0.0

    def summands(self, x: Sequence[Any]) -> Iterator[Any]:
        """All but the constant, for numbers or for a solver's own variable objects."""
        yield from (factor * x[j] for j, factor in self.linear.items())
        yield from (factor * x[i] * x[j] for i, j, factor in self.quadratic)

    def at(self, x: Sequence[Any]) -> Any:
        return self.constant + sum(self.summands(x))

    def slack(self, x: Sequence[float]) -> float:
        """How far solver tolerances can move the value at x."""
        sizes = [*self.summands(x), *self.linear.values(), *(q[2] for q in self.quadratic)]
        return 10 * TOLERANCE * max(1.0, sum(map(abs, sizes)))


@dataclass(frozen=True, slots=True)
class Row:
    lower: float
    terms: Terms
    upper: float
    constraint: Any = None
    """The Pyomo constraint."""

    def sides(self) -> list[tuple[str, float]]:
        """The row as an equation (E) or as one-sided rows (G, L), each with its right-hand side."""
        if self.lower == self.upper:
            return [("E", self.lower)]
        return [side for side in (("G", self.lower), ("L", self.upper)) if math.isfinite(side[1])]


@dataclass(frozen=True)
class FlatModel:
    columns: Sequence[Column]
    rows: Sequence[Row] = ()
    objective: Terms = field(default_factory=lambda: Terms({}))
    maximize: bool = False
    own: Sequence[Terms] = ()
    """The problem's own variables, in the order of `cells`."""
    omitted: str = ""
    """What the Pyomo model has that this form lacks, if anything."""
    pyomo: Any = None

    @property
    def quadratic(self) -> bool:
        return bool(self.objective.quadratic) or any(row.terms.quadratic for row in self.rows)

    @property
    def has_objective(self) -> bool:
        return bool(self.objective.linear or self.objective.quadratic)

    def relaxed(self) -> "FlatModel":
        return replace(self, columns=[replace(column, integer=False) for column in self.columns])

    @property
    def nonzeros(self) -> int:
        return sum(len(row.terms.linear) + len(row.terms.quadratic) for row in self.rows)

    def violated_row(self, x: Sequence[float]) -> Row | None:
        for row in self.rows:
            value = row.terms.at(x)
            if max(row.lower - value, value - row.upper) > row.terms.slack(x):
                return row
        return None

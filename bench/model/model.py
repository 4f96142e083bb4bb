"""The model: arrays with names and groups. It is what is solved, measured, checked and derived."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, pairwise
from typing import Any, NamedTuple, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..errors import FormbenchError
from ..tolerances import FEASIBILITY, SOLVER_INFINITY
from .constructs.construct import Construct
from .draft import Column, Draft, Row, Terms
from .names import distinct
from .separator import Separator

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Bools: TypeAlias = NDArray[np.bool_]

OBJECTIVE = -1
"""The row of the objective's products."""

MAX_MODEL_SIZE = 10_000_000
"""The size is the number of variables plus the number of rows."""


class Labels(NamedTuple):
    names: Sequence[str]
    groups: Sequence[str]


class Entries(NamedTuple):
    """The matrix, sorted by row."""

    row: Ints
    column: Ints
    value: Floats


class Products(NamedTuple):
    row: Ints
    first: Ints
    second: Ints
    value: Floats


class Origin(Protocol):
    """The Pyomo model behind a model, for the solvers and the terms that only Pyomo knows."""

    block: Any
    variables: list[Any]
    constraints: list[Any]
    nonlinear: list[tuple[int, Any]]
    """The row, or OBJECTIVE, of each expression that the arrays lack."""

    def nonlinear_at(self, x: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Model:
    columns: Labels
    lower: Floats
    upper: Floats
    integer: Bools
    cost: Floats
    offset: float
    maximize: bool
    rows: Labels
    row_lower: Floats
    row_upper: Floats
    entries: Entries
    products: Products
    constructs: Sequence[Construct] = ()
    declared: Sequence[Terms] = ()
    constants: Sequence[Column] = ()
    added: frozenset[str] = frozenset()
    dropped: frozenset[str] = frozenset()
    objective_name: str = ""
    library: str = "pyomo"
    """See Draft for these seven."""
    omitted: str = ""
    """What the Pyomo model has that this form lacks, if anything."""
    origin: Origin | None = None
    lazy: Separator | None = None
    """It supplies the constraints that are not written down. A draft does not have it."""
    cuts: Separator | None = None

    @classmethod
    def of(cls, draft: Draft) -> Self:
        # Solvers balk at a model with no column.
        columns, rows = draft.columns or [Column("nothing", "nothing", 0, 0)], draft.rows
        require_size(len(columns) + len(rows))
        integer = np.array([column.integer for column in columns], dtype=bool)
        lower, upper = _limits(columns)
        cost = np.zeros(len(columns))
        cost[list(draft.objective.linear)] = list(draft.objective.linear.values())
        linear = [row.terms.linear for row in rows]
        entries = Entries(
            np.repeat(np.arange(len(rows)), [len(factors) for factors in linear]),
            np.fromiter(chain.from_iterable(linear), np.intp),
            np.fromiter(chain.from_iterable(map(dict.values, linear)), float),
        )
        products = [
            (r, i, j, factor)
            for r, terms in enumerate(draft.all_terms(), OBJECTIVE)
            for (i, j), factor in terms.products.items()
        ]
        *places, factors = np.array(products, dtype=float).reshape(-1, 4).T
        model = cls(
            _labels(columns),
            np.where(integer, np.ceil(lower - FEASIBILITY), lower) + 0.0,  # 0.3 / 0.1 means 3
            np.where(integer, np.floor(upper + FEASIBILITY), upper) + 0.0,
            integer,
            cost,
            draft.objective.constant + 0.0,
            draft.maximize,
            _labels(rows),
            *_limits(rows),
            entries,
            Products._make([*(place.astype(np.intp) for place in places), factors.copy()]),
            tuple(draft.constructs),
            tuple(draft.declared),
            tuple(draft.constants),
            draft.added,
            draft.dropped,
            draft.objective_name,
            draft.library,
        )
        model._require_numbers()
        return model

    def _require_numbers(self) -> None:
        rows = [*self.rows.names, "the objective"]
        for bad, places, names in (
            (_is_no_number(self.entries.value), self.entries.row, rows),
            (_is_no_number(self.products.value), self.products.row, rows),
            (_is_no_number(self.cost), None, self.columns.names),
            (np.array([not np.isfinite(self.offset)]), None, rows[-1:]),
            (~((self.lower < np.inf) & (self.upper > -np.inf)), None, self.columns.names),
            (~((self.row_lower < np.inf) & (self.row_upper > -np.inf)), None, rows),
        ):
            if bad.any():
                name = names[int(bad.argmax() if places is None else places[bad.argmax()])]
                raise FormbenchError(
                    f"{name} has a coefficient or bound that is not a number, or is infinite on "
                    f"the wrong side. Solvers take {SOLVER_INFINITY:g} for infinite; to forbid a "
                    "choice, fix its variable at 0"
                )

    def draft(self) -> Draft:
        """Return a copy to edit, or to read row by row."""
        bounds = self.lower.tolist(), self.upper.tolist(), self.integer.tolist()
        indices, values = self.entries.column.tolist(), self.entries.value.tolist()
        terms = [
            Terms(dict(zip(indices[start:end], values[start:end], strict=True)))
            for start, end in pairwise(self.starts.tolist())
        ]
        costs = {j: cost for j, cost in enumerate(self.cost.tolist()) if cost}
        terms.append(Terms(costs, constant=self.offset))
        for r, i, j, factor in zip(*(part.tolist() for part in self.products), strict=True):
            terms[r].products[i, j] = factor
        return Draft(
            list(map(Column, *self.columns, *bounds)),
            list(map(Row, *self.rows, self.row_lower.tolist(), terms, self.row_upper.tolist())),
            terms[OBJECTIVE],
            self.maximize,
            list(self.constructs),
            [Terms(dict(terms.linear), constant=terms.constant) for terms in self.declared],
            list(self.constants),
            self.added,
            self.dropped,
            self.objective_name,
            self.library,
        )

    @cached_property
    def starts(self) -> Ints:
        """Return where each row begins in `entries`, and where the last one ends."""
        return np.searchsorted(self.entries.row, np.arange(len(self.row_lower) + 1))

    @cached_property
    def digest(self) -> str:
        """Return a digest of all that a solver gets, in its order. Names do not count."""
        hashed = hashlib.blake2b(digest_size=8)
        arrays = self.lower, self.upper, self.integer, self.cost, self.row_lower, self.row_upper
        for array in (*arrays, *self.entries, *self.products):
            hashed.update(b"%d:" % len(array) + array.tobytes())
        nonlinear = [(r, str(part)) for r, part in self.origin.nonlinear] if self.origin else []
        constructs = [construct.content for construct in self.constructs]
        rest = self.offset, self.maximize, constructs, self.omitted, nonlinear
        hashed.update(repr(rest).encode())
        for separator in self.separators:
            hashed.update(repr((separator.is_lazy, separator.code_digest)).encode())
        return hashed.hexdigest()

    @property
    def separators(self) -> list[Separator]:
        return [separator for separator in (self.lazy, self.cuts) if separator]

    def separated_like(self, other: "Model") -> "Model":
        """Return it with the separation functions of a model whose columns it begins with."""
        return replace(self, lazy=other.lazy, cuts=other.cuts) if other.separators else self

    @property
    def quadratic(self) -> bool:
        return len(self.products.row) > 0

    @cached_property
    def binary(self) -> Bools:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def in_constructs(self) -> set[int]:
        return {j for construct in self.constructs for j in construct.columns}

    @property
    def in_quadratic_rows(self) -> Ints:
        """Return the columns with a linear term in a row that has a product."""
        return self.entries.column[np.isin(self.entries.row, self.products.row)]

    @property
    def has_objective(self) -> bool:
        return bool(self.cost.any() or (self.products.row == OBJECTIVE).any())

    @property
    def nonzeros(self) -> int:
        return len(self.entries.row) + int((self.products.row != OBJECTIVE).sum())

    @property
    def sign(self) -> int:
        """Return 1 if the objective is minimised, and −1 if it is maximised."""
        return -1 if self.maximize else 1

    def objective_at(self, x: Floats) -> float:
        row, i, j, factor = self.products
        return float(self.offset + self.cost @ x + (factor * x[i] * x[j])[row == OBJECTIVE].sum())

    def relaxed(self) -> "Model":
        continuous = np.zeros_like(self.integer)
        return replace(self, integer=continuous, constructs=(), lazy=None, cuts=None)

    def minimising(self, cost: Floats | float) -> "Model":
        """Return the model with another, linear objective."""
        products = Products._make(part[self.products.row != OBJECTIVE] for part in self.products)
        costs = np.zeros_like(self.cost) + cost
        return replace(self, cost=costs, offset=0.0, maximize=False, products=products)


def require_size(size: int) -> None:
    if size > MAX_MODEL_SIZE:
        limit = f"the limit of {MAX_MODEL_SIZE:,}"
        raise FormbenchError(f"{size:,} variables and rows are over {limit}")


def _is_no_number(coefficients: Floats) -> Bools:
    return ~(abs(coefficients) < SOLVER_INFINITY)


def _labels(items: Sequence[Column | Row]) -> Labels:
    return Labels(distinct(item.name for item in items), [item.group for item in items])


def _limits(items: Sequence[Column | Row]) -> tuple[Floats, Floats]:
    """Return the lower and upper bounds as arrays, with a solver's infinity made infinite."""
    lower = np.array([item.lower for item in items], dtype=float) + 0.0  # no negative zero
    upper = np.array([item.upper for item in items], dtype=float) + 0.0
    lower[lower <= -SOLVER_INFINITY] = -np.inf
    upper[upper >= SOLVER_INFINITY] = np.inf
    return lower, upper

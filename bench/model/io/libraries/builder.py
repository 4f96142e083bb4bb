"""What the readers of libraries share."""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from typing import Any, TypeAlias

from ....errors import FormbenchError
from ....tolerances import SOLVER_INFINITY
from ...draft import Column, Terms
from ...names import group_of
from ..reading import Reading, cannot_hold, ranked_objectives

Key: TypeAlias = Hashable
"""How a library knows a variable. Names need be neither given nor distinct."""
Values: TypeAlias = Callable[[Key], float | None]
"""The function returns None for a key that the model does not have."""

LinearConstraint: TypeAlias = tuple[float, Iterable[tuple[Key, float]], float]
"""The lower side, each variable with its coefficient, and the upper side."""

CONTINUOUS, INTEGER, BINARY, SEMI_CONTINUOUS, SEMI_INTEGER = _KINDS = "C", "I", "B", "S", "N"
"""The letters that CPLEX and Gurobi use."""


class Identity:
    """A key for a variable whose == makes a row. It keeps that alive, so no other gets its id."""

    __slots__ = ("_variable",)

    def __init__(self, variable: object) -> None:
        self._variable = variable

    def __hash__(self) -> int:
        return id(self._variable)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Identity) and other._variable is self._variable


class Builder(Reading):
    def __init__(self, with_lazy: bool = False) -> None:
        super().__init__()
        self.with_lazy = with_lazy
        """It is true if the user has passed a function for the lazy constraints."""
        self.places: dict[Key, int] = {}

    def variable(
        self, key: Key, name: str | None, lower: float | None, upper: float | None, kind: str
    ) -> None:
        name = name or f"x{len(self.draft.columns)}"
        if kind not in _KINDS:
            raise cannot_hold(name, f"a variable of the type {kind}")
        lower = -math.inf if lower is None or lower <= -SOLVER_INFINITY else lower
        upper = math.inf if upper is None or upper >= SOLVER_INFINITY else upper
        column = Column(name, group_of(name), lower, upper, kind in (INTEGER, SEMI_INTEGER))
        j = self.places[key] = self.draft.add_column(column)
        if kind == BINARY:
            self.make_binary(j)
        if kind in (SEMI_CONTINUOUS, SEMI_INTEGER):
            self.semi_continuous.add(j)

    def columns_of(self, keys: Iterable[Key]) -> list[int]:
        return [self.places[key] for key in keys]

    def terms(
        self,
        linear: Iterable[tuple[Any, Any]],
        products: Iterable[tuple[Any, Any, Any]] = (),
        constant: float = 0.0,
    ) -> Terms:
        terms = Terms(constant=float(constant))
        for key, factor in linear:
            terms.add(self.places[key], float(factor))
        for first, second, factor in products:
            terms.add_product(self.places[first], self.places[second], float(factor))
        return terms

    def row(self, name: str | None, terms: Terms, sense: str, side: float = 0.0) -> None:
        self.add_row(name or "", *between(terms, sense, side))

    def ordered_set(
        self, name: str | None, level: int, weights: Iterable[float], keys: Iterable[Key]
    ) -> None:
        self.add_set(name or "", level, zip(weights, self.columns_of(keys), strict=True))

    def objective(self, terms: Terms, maximize: bool, name: str | None = "") -> None:
        self.draft.objective, self.draft.maximize = terms, maximize
        self.draft.objective_name = name or ""


def between(terms: Terms, sense: str, side: float) -> tuple[float, Terms, float]:
    """Return the terms with their two sides. `sense` begins with <, > or =."""
    lower, upper = sides_of(sense, side)
    return lower, terms, upper


def sides_of(sense: str, side: float) -> tuple[float, float]:
    lower, upper = {"<": (-math.inf, side), ">": (side, math.inf), "=": (side, side)}[sense[0]]
    return float(lower), float(upper)


def blended(objectives: Sequence[tuple[float, float, Terms]]) -> Terms:
    """Return the weighted sum of objectives, each with its priority and its weight."""
    if len({priority for priority, _, _ in objectives}) > 1:
        raise ranked_objectives()
    total = Terms()
    for _, weight, terms in objectives:
        total.constant += weight * terms.constant
        for j, a in terms.linear.items():
            total.add(j, weight * a)
    return total


def unseen_rows(source: str, advice: str = "") -> FormbenchError:
    return FormbenchError(
        f"the model has {source}, which can rule out solutions in ways that formbench cannot see. "
        f"Write all of its rows into the model{advice}. Or, with a model of Pyomo, PuLP or "
        "gurobipy, pass a separation function: `lazy=separate` to `solve`, or "
        '{ model = "f.py:build", lazy = "f.py:separate" } among the `models` of a study'
    )


def require_known_fields(message: Any, known: Collection[str], subject: str = "the model") -> None:
    """Refuse a protocol buffer with an unknown field, such as one that a later version adds."""
    for field, _ in message.ListFields():
        if field.name not in known:
            raise FormbenchError(f"{subject} has `{field.name}`, which formbench cannot hold")

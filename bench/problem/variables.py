"""A problem's own variables, and solutions: assignments to them."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any, TypeAlias

from ..errors import FormbenchError, Infeasible
from ..tolerances import ANSWER_INTEGRALITY, OWN_SOLVES

Solution: TypeAlias = Mapping[str, Any]
"""Each variable has a dict from index to value, or the value itself if it has no index."""

Cell: TypeAlias = tuple[str, Hashable]
"""One scalar of a solution: the variable's name and an index (None if it has none)."""

# Wider than any solver's integrality tolerance: the rounded point is judged exactly anyway.


class Variable:
    """One of a problem's own variables. Every model has a `Var` or `Expression` of that name.

    It is indexed like a Pyomo variable, by the product of `index_sets`. `values` lists the numbers
    it can take, or is `int` for any integer or `float` for any real number.
    """

    def __init__(
        self, *index_sets: Iterable[Hashable], values: Iterable[int] | type[int | float] = (0, 1)
    ) -> None:
        self._sets = [list(index_set) for index_set in index_sets]
        self.values: Sequence[int] | type[int | float] = (
            values if isinstance(values, type | range) else tuple(values)
        )
        self.indices: list[Hashable] = [_index(parts) for parts in product(*self._sets)]

    def _snap(self, value: float) -> float | None:
        """Return the allowed value that a solver's floating-point value stands for, if there is
        one.
        """
        if not math.isfinite(value):
            return None
        nearest = round(value)
        if self.values is float:
            return nearest if abs(value - nearest) < OWN_SOLVES else value
        allowed = isinstance(self.values, type) or nearest in self.values
        return nearest if allowed and abs(value - nearest) <= ANSWER_INTEGRALITY else None

    def _to_json(self, values: Any) -> Any:
        if not self._sets:
            return values
        if not all(indices == list(range(len(indices))) and indices for indices in self._sets):
            return {label(index): values[index] for index in self.indices}
        nested = [values[index] for index in self.indices]
        for width in map(len, self._sets[:0:-1]):
            nested = [nested[start : start + width] for start in range(0, len(nested), width)]
        return nested

    def _flatten(self, given: Any) -> list[Any]:
        if isinstance(given, Mapping):
            by_label = {label(index): value for index, value in given.items()}
            return [by_label[label(index)] for index in self.indices]
        flat = [given]
        for _ in self._sets:
            flat = [item for items in flat for item in items]
        return flat


Variables: TypeAlias = Mapping[str, Variable]


def cells(variables: Variables) -> list[Cell]:
    """Return every scalar of a solution, in the order that flat lists of values use."""
    return [(name, index) for name, variable in variables.items() for index in variable.indices]


def cell_name(cell: Cell) -> str:
    name, index = cell
    return name if index is None else f"{name}[{label(index)}]"


def assemble(variables: Variables, values: Iterable[float]) -> Solution:
    """Return the solution with these values, in the order of `cells`."""
    stream = iter(values)
    solution = {n: dict(zip(v.indices, stream, strict=False)) for n, v in variables.items()}
    return {name: by_index.get(None, by_index) for name, by_index in solution.items()}


def snapped(variables: Variables, values: Sequence[float]) -> Solution:
    """Return the solution with each value rounded to its domain, or raise Infeasible."""
    rounded = []
    for cell, value in zip(cells(variables), values, strict=True):
        if (allowed := variables[cell[0]]._snap(value)) is None:
            raise Infeasible(f"{cell_name(cell)} = {value:g} is not a value it can take")
        rounded.append(allowed)
    return assemble(variables, rounded)


def flatten(variables: Variables, given: Solution) -> list[float]:
    """Return the values of a solution given as dicts or nested lists, in the order of `cells`."""
    values = []
    for name, variable in variables.items():
        try:
            flat = [float(value) for value in variable._flatten(given[name])]
        except (LookupError, TypeError, ValueError):
            flat = None
        if flat is None or len(flat) != len(variable.indices):
            raise FormbenchError(f"a solution needs {len(variable.indices)} numbers for {name!r}")
        values += flat
    return values


def to_json(variables: Variables, solution: Solution) -> dict[str, Any]:
    """Return a solution as nested lists where indices count from 0, otherwise keyed like "1,2"."""
    return {name: variable._to_json(solution[name]) for name, variable in variables.items()}


def _index(parts: tuple[Hashable, ...]) -> Hashable:
    """Return an index as Pyomo spells it: flat, bare if it has one part, None if it has none."""
    if len(parts) == 1 and not isinstance(parts[0], tuple):
        return parts[0]
    flat = tuple(x for part in parts for x in (part if isinstance(part, tuple) else (part,)))
    return flat if len(flat) > 1 else next(iter(flat), None)


def label(index: Hashable) -> str:
    return ",".join(map(str, index)) if isinstance(index, tuple) else str(index)

"""Read a model object. Each library has a file here, which is named as in `problem.libraries`.

A file has two functions. `read(model, builder)` reads all that can change the solutions or the
objective, or refuses it by name. `value_of(model, variable, values)` takes one of the library's
variables, or its own kind of array of them, and gives None for anything else. A library that takes
separation functions also has `linear_constraint(constraint)`.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from ....errors import FormbenchError
from ....problem.libraries import library_of
from ...constructs.construct import Relation
from ...model import Model
from .builder import Builder, Key, Values


@dataclass(frozen=True)
class ReadObject:
    """A user's model object, with what was read of it."""

    source: Any
    model: Model
    places: Mapping[Key, int]
    """The column of each of its variables."""

    @cached_property
    def _reader(self) -> ModuleType:
        return _reader_of(self.source)

    def value(self, variable: Any, solution: Mapping[str, float]) -> Any:
        """Return a variable's value.

        `solution` has the values that are not 0, by the names of the columns.
        """
        names, integer = self.model.columns.names, self.model.integer

        def by_key(key: Key) -> float | None:
            if (j := self.places.get(key)) is None:
                return None
            value = solution.get(names[j], 0)
            return round(value) if integer[j] else float(value)

        return self._in_its_shape(variable, by_key)

    def columns_of(self, variables: Any) -> list[int]:
        """Return the columns of a variable, or of a collection of variables."""
        columns = []

        def note(key: Key) -> float | None:
            if key not in self.places:
                return None
            columns.append(self.places[key])
            return 0.0

        self._in_its_shape(variables, note)
        return columns

    def relation_of(self, constraint: Any) -> Relation:
        """Return a linear constraint in the library's own notation as a relation on the columns."""
        parts = self._reader.linear_constraint(constraint)
        if parts is None:
            raise FormbenchError(
                f"it yields {constraint!s:.60}, which is no linear constraint on the "
                "model's variables"
            )
        lower, linear, upper = parts
        terms: dict[int, float] = {}
        for key, factor in linear:
            if key not in self.places:
                raise FormbenchError(f"{constraint!s:.60} has a variable that the model lacks")
            terms[self.places[key]] = terms.get(self.places[key], 0.0) + float(factor)
        if not np.isfinite(list(terms.values())).all() or np.isnan([lower, upper]).any():
            raise FormbenchError(f"{constraint!s:.60} has a coefficient that is not a number")
        return Relation(float(lower), {j: a for j, a in terms.items() if a}, float(upper))

    def _in_its_shape(self, variable: Any, values: Values) -> Any:
        value = self._reader.value_of(self.source, variable, values)
        if value is not None:
            return value
        if type(variable).__module__.startswith("pandas") and hasattr(variable, "map"):
            return variable.map(lambda one: self._in_its_shape(one, values))
        if isinstance(variable, np.ndarray):
            flat = [self._in_its_shape(one, values) for one in variable.ravel().tolist()]
            return np.array(flat).reshape(variable.shape)
        if isinstance(variable, Mapping):
            return {key: self._in_its_shape(one, values) for key, one in variable.items()}
        if _is_a_collection(variable):
            inner = [self._in_its_shape(one, values) for one in variable]
            return tuple(inner) if isinstance(variable, tuple) else inner
        raise FormbenchError(f"{variable!s:.60} is no variable of the model that was solved")


def _is_a_collection(thing: Any) -> bool:
    """Return whether it is a collection of variables.

    Some libraries can go through an expression or a single variable too.
    """
    is_expression = hasattr(thing, "__neg__") and hasattr(thing, "__mul__")
    can_be_listed = isinstance(thing, Iterable) or type(thing).__name__ == "VarList"
    return can_be_listed and not is_expression and not isinstance(thing, str | bytes)


def _reader_of(source: object) -> ModuleType:
    return import_module(f".{library_of(source)}", __name__)


def from_object(source: object, with_lazy: bool = False) -> ReadObject:
    """Read a model object of any library but Pyomo, which `from_pyomo` reads."""
    builder = Builder(with_lazy)
    _reader_of(source).read(source, builder)
    builder.draft.library = library_of(source) or ""
    return ReadObject(source, Model.of(builder.finished()), builder.places)

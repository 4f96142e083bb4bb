"""Call a user's separation function with the user's own objects, and read what it yields."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from ....errors import FormbenchError
from ....problem.functions import UserFunction
from ...constructs.construct import Relation
from ...model import Floats, Model
from ...separator import Separator
from . import ReadObject

_LIBRARIES = {"pyomo": "Pyomo", "pulp": "PuLP", "gurobipy": "gurobipy"}


def require_separable(library: str | None) -> None:
    if library not in _LIBRARIES:
        kind = f"a model of {library}" if library else "a model file"
        raise FormbenchError(
            f"`lazy` and `cuts` need a model of Pyomo, PuLP or gurobipy, and this is {kind}"
        )


def with_separators(
    read: ReadObject, formulation: str, lazy: UserFunction | None, cuts: UserFunction | None
) -> Model:
    """Return the object's model, with its separation functions."""

    def separator(user: UserFunction | None, is_lazy: bool) -> Separator | None:
        if user is None:
            return None
        # At a fractional point, the value of an integer variable must not be rounded.
        lookup = _Lookup(read if is_lazy else replace(read, model=read.model.relaxed()))

        def separate(x: Floats) -> Iterator[Relation]:
            found = user.function(read.source, lookup.at(x))
            return map(read.relation_of, () if found is None else _several(found))

        about = formulation, user.name, is_lazy, user.code_digest
        return Separator(*about, separate, user.active, replace(read.model, origin=None))

    return replace(read.model, lazy=separator(lazy, True), cuts=separator(cuts, False))


class _Lookup:
    """It makes the function `value` for each point, and remembers each variable's column.

    A separation function asks for every variable at every point, so that must be quick.
    """

    def __init__(self, read: ReadObject) -> None:
        self._read = read
        self._column_of: dict[int, int] = {}
        self._alive: list[object] = []
        """The keys above are ids, which stay unique only while their objects live."""

    def at(self, x: Floats) -> Callable[[Any], Any]:
        model, column_of = self._read.model, self._column_of
        pairs = zip(x.tolist(), model.integer.tolist(), strict=True)
        by_column = [round(value) if integer else value for value, integer in pairs]
        by_name = dict(zip(model.columns.names, by_column, strict=True))

        def value(variable: Any) -> Any:
            if (column := column_of.get(id(variable))) is not None:
                return by_column[column]
            found = self._read.value(variable, by_name)
            if type(found) in (int, float):
                self._remember(variable)
            return found

        return value

    def _remember(self, variable: Any) -> None:
        """Keep the column. A library that makes a new object at each access would fill memory."""
        columns = self._read.columns_of(variable)
        if len(columns) == 1 and len(self._alive) < len(self._read.places):
            self._column_of[id(variable)] = columns[0]
            self._alive.append(variable)


def _several(found: Any) -> Any:
    if isinstance(found, Iterator | list | tuple):
        return found
    raise FormbenchError(
        f"it must yield constraints or return a list of them, not a {type(found).__name__}"
    )

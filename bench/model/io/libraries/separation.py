"""Call a user's separation function with the user's own objects, and read what it yields."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ....errors import FormbenchError
from ....problem.functions import UserFunction
from ...constructs.construct import Relation
from ...model import Model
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
        reader = read if is_lazy else replace(read, model=read.model.relaxed())

        def separate(x: Any) -> Iterator[Relation]:
            by_name = dict(zip(read.model.columns.names, x.tolist(), strict=True))
            found = user.function(read.source, lambda variable: reader.value(variable, by_name))
            return map(read.relation_of, () if found is None else _several(found))

        about = formulation, user.name, is_lazy, user.code_digest
        return Separator(*about, separate, user.active, replace(read.model, origin=None))

    return replace(read.model, lazy=separator(lazy, True), cuts=separator(cuts, False))


def _several(found: Any) -> Any:
    if isinstance(found, Iterator | list | tuple):
        return found
    raise FormbenchError(
        f"it must yield constraints or return a list of them, not a {type(found).__name__}"
    )

"""A model that the caller has in hand, as an object or as a file, made ready for a warm worker.

It is read here and sent as arrays, so nothing is written, and none of the user's code runs in the
worker. Only a model that comes with functions is sent whole.
"""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from secrets import token_hex
from typing import Any, NamedTuple

from ..errors import FormbenchError
from ..model.io.from_file import from_file
from ..model.io.libraries import ReadObject
from ..model.io.libraries.separation import require_separable
from ..model.model import Model
from ..problem.catalog import Source
from ..problem.existing import Existing, model_format, model_stem
from ..problem.functions import FunctionSource, InFile, Pickled
from ..problem.libraries import library_of
from ..study.tasks.survey import sense_of
from .instance import read_object_for
from .sources import existing


class InHand(NamedTuple):
    source: Source
    formulation: str
    read: ReadObject | None
    method_code: FunctionSource | None


def is_in_hand(source: object) -> bool:
    is_file = isinstance(source, str | os.PathLike) and model_format(os.fspath(source))
    return bool(is_file or library_of(source))


def in_hand(given: Any, steps: list[str], functions: Mapping[str, Any]) -> InHand:
    """Read the model. `functions` has any of `lazy`, `cuts` and `method` that are the user's."""
    library, read = library_of(given), None
    separates = not functions.keys().isdisjoint({"lazy", "cuts"})
    if separates:
        require_separable(library)
    if library:
        read, steps = read_object_for(given, steps, with_lazy="lazy" in functions)
        problem, name, model = "model", "model.lp", read.model
    else:
        path = Path(existing(Path(given)))
        problem, name, model = model_stem(path), path.name, from_file(path)
    parts = _function_sources(functions, given if library and functions else None)
    made = parts["model"] if "model" in parts else _arrays_only(model)
    entry = Existing(name, lazy=parts.get("lazy"), cuts=parts.get("cuts"), made=made)
    source = Source(problem, models=(entry,), sense=sense_of(model), stamp=token_hex(8))
    recipe = steps[1:] if steps[:1] == [name] else steps
    return InHand(source, "+".join([name, *recipe]), read, parts.get("method"))


def _arrays_only(model: Model) -> Model:
    if model.omitted:
        raise FormbenchError(
            f"the model has {model.omitted}; name it as FILE.py:NAME, with a solver pyomo:NAME"
        )
    return replace(model, origin=None)


def _function_sources(functions: Mapping[str, Any], model: Any) -> dict[str, FunctionSource]:
    """Return how a worker gets each function, and the model object if the functions need it."""
    in_files = {role: one for role, one in functions.items() if isinstance(one, str)}
    objects = {role: one for role, one in functions.items() if role not in in_files}
    objects |= {} if model is None else {"model": model}
    pickled = Pickled.together(objects) if objects else {}
    return {**pickled, **{role: InFile.read(place, Path()) for role, place in in_files.items()}}

"""Read model objects. For a study, each is written as an LP file that workers can read."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..model.io.libraries import ReadObject, from_object
from ..model.io.libraries.builder import Identity, Key
from ..model.io.to_file import file_content
from ..problem.files import write_atomically
from ..problem.libraries import library_of

GDP = "pyomo.gdp"
"""This stands for the library of an object whose disjunctions were transformed before all else."""


def read_object(source: Any, way: str = "bigm", with_lazy: bool = False) -> ReadObject:
    """Read a model object. `way` says how to write a Pyomo model's disjunctions."""
    if library_of(source) != "pyomo":
        return from_object(source, with_lazy)
    from ..model.io.from_pyomo import fixed_outside_bounds, from_pyomo, twins
    from ..reformulate import gdp

    for warning in fixed_outside_bounds(source):
        warnings.warn(warning, stacklevel=2)
    block, originals = source, {}
    if gdp.is_disjunctive(source):
        block = source.clone()
        originals = {id(copy): variable for variable, copy in twins(source, block)}
        gdp.transform(block, way)
    model = from_pyomo(block, with_lazy=with_lazy)
    assert model.origin
    variables = (originals.get(id(variable), variable) for variable in model.origin.variables)
    places: dict[Key, int] = {Identity(variable): j for j, variable in enumerate(variables)}
    return ReadObject(source, replace(model, library=GDP if originals else "pyomo"), places)


def written(read: ReadObject, path: Path) -> Path:
    write_atomically(path, file_content(read.model, path, read.model.library))
    return path

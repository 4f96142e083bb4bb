"""Build a formulation's model for an instance, inside a worker. It is kept for the next seeds."""

from collections import OrderedDict
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from time import perf_counter
from typing import Any

from ...errors import FormbenchError
from ...model.io.from_file import from_file
from ...model.io.from_pyomo import from_pyomo
from ...model.model import Model
from ...problem.catalog import Source
from ...problem.instance_data import unpack
from ...problem.problem import DIRECT
from ...reformulate import gdp
from ...reformulate.chains import applied, steps_of
from ...reformulate.recipe import Change
from ...solvers.direct import search_model

BUILD_S = 600.0
"""The limit on building a single model."""
_MAX_KEPT = 64
_MAX_KEPT_SIZE = 300_000
"""Nonzeros, rows and columns of all but the latest model."""


@dataclass(frozen=True)
class Built:
    model: Model
    build_s: float
    flatten_s: float
    derive_s: float | None = None
    parent: Model | None = None
    """What a variant's answers are judged in."""

    @cached_property
    def size(self) -> int:
        return self.model.nonzeros + len(self.model.lower) + len(self.model.row_lower)


_kept: OrderedDict[tuple[Any, ...], Built] = OrderedDict()


def built(
    source: Source, text: str, name: str, *, anew: bool = False, pyomo: bool = False
) -> Built:
    """`anew` is for timing the build; `pyomo` keeps the Pyomo model that it came from."""
    key = source, text, name, pyomo
    if name == DIRECT:
        with source.open() as entry:
            return Built(search_model(entry.problem, unpack(entry.problem, text)), 0, 0)
    if anew or key not in _kept:
        with source.open() as entry:
            formulation, recipe = entry.lineage(name)
        steps = steps_of(recipe) if recipe else []
        way = steps.pop(0) if steps and steps[0] in gdp.WAYS else ""
        if steps:
            parent = built(source, text, f"{formulation.name}+{way}".rstrip("+"), anew=anew)
            start = perf_counter()
            model = applied(parent.model, steps, lenient=True)[0]
            derive_s = perf_counter() - start + (parent.derive_s or 0)
            found = replace(parent, model=model, derive_s=derive_s, parent=parent.model)
        else:
            found = original(source, text, formulation.name, way, pyomo)[0]
        _kept.pop(key, None)
        while _kept and (
            len(_kept) >= _MAX_KEPT or sum(kept.size for kept in _kept.values()) > _MAX_KEPT_SIZE
        ):
            _kept.popitem(last=False)
        _kept[key] = found
    return _kept[key]


def original(
    source: Source, text: str, name: str, way: str = "", pyomo: bool = False
) -> tuple[Built, list[Change]]:
    """A declared formulation's model; if it has disjunctions, after a `way` to write them."""
    with source.open() as entry:
        problem, build = entry.problem, entry.formulation(name).builder()
        instance = unpack(problem, source.located(text))
        variables = problem._variables_of(instance)
        start = perf_counter()
        made = build(instance)
        build_s = perf_counter() - start
    if source.models and hasattr(made, "clone") and (way or pyomo):
        made = made.clone()  # it may be the file's one ConcreteModel
    start = perf_counter()
    changes = [gdp.transform(made, way)] if way else []
    derived = perf_counter()
    if isinstance(made, Path) and source.models:
        model = from_file(made)
        build_s, flatten_s = perf_counter() - derived, 0.0
    else:
        model = from_pyomo(made, variables)
        flatten_s = perf_counter() - derived
    if problem.sense != "none":
        if model.maximize != (problem.sense == "max") and (model.has_objective or model.omitted):
            verb = "maximises" if model.maximize else "minimises"
            raise FormbenchError(f'the model {verb}, but the problem has sense="{problem.sense}"')
        model = replace(model, maximize=problem.sense == "max")
    if not (pyomo or model.omitted):
        model = replace(model, origin=None)
    return Built(model, build_s, flatten_s, derived - start if way else None), changes

"""Build a formulation's model for an instance, inside a worker. It is kept for the next seeds."""

import pickle
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from ...errors import FormbenchError
from ...model.io.from_file import from_file
from ...model.io.from_library import from_library
from ...model.io.from_pyomo import from_pyomo
from ...model.model import Model
from ...problem.catalog import Source
from ...problem.digests import digest
from ...problem.files import write_atomically
from ...problem.instance_data import unpack
from ...problem.libraries import NAMES, library_of
from ...problem.problem import DIRECT
from ...solvers.direct import search_model

if TYPE_CHECKING:  # recipes need SciPy, whose import most workers can do without
    from ...reformulate.recipe import Change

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
    skipped: tuple[str, ...] = ()
    """Why steps of its recipe did not apply, as happens on some instances of many."""
    meaningless: Callable[[], str] = str
    """Names the parent's variables that an answer has no true values for."""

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
        if recipe:
            found = _derived(source, text, formulation.name, recipe, anew, pyomo)
        else:
            found = original(source, text, formulation.name, "", pyomo)[0]
        _kept.pop(key, None)
        while _kept and (
            len(_kept) >= _MAX_KEPT or sum(kept.size for kept in _kept.values()) > _MAX_KEPT_SIZE
        ):
            _kept.popitem(last=False)
        _kept[key] = found
    return _kept[key]


def _derived(source: Source, text: str, name: str, recipe: str, anew: bool, pyomo: bool) -> Built:
    from ...reformulate import chains, gdp

    steps = chains.steps_of(recipe)
    way = steps.pop(0) if steps[0] in gdp.WAYS else ""
    if not steps:
        return original(source, text, name, way, pyomo)[0]
    parent = built(source, text, f"{name}+{way}".rstrip("+"), anew=anew)
    start = perf_counter()
    found = chains.applied(parent.model, steps)
    derive_s = perf_counter() - start + (parent.derive_s or 0)
    return replace(
        parent,
        model=found.model,
        derive_s=derive_s,
        parent=parent.model,
        skipped=found.skipped,
        meaningless=partial(found.meaningless, parent.model),
    )


def _read(path: Path, scratch: Path | None) -> Model:
    """A worker that has held a large model is replaced, and the next need not parse it again."""
    if scratch is None:
        return from_file(path)
    if not (copy := scratch / digest(str(path))).exists():
        write_atomically(copy, pickle.dumps(from_file(path)))
    model: Model = pickle.loads(copy.read_bytes())
    return model


def original(
    source: Source, text: str, name: str, way: str = "", pyomo: bool = False
) -> tuple[Built, list["Change"]]:
    """A declared formulation's model; if it has disjunctions, after a `way` to write them."""
    with source.open() as entry:
        problem, build = entry.problem, entry.formulation(name).builder()
        instance = unpack(problem, source.located(text))
        variables = problem._variables_of(instance)
        start = perf_counter()
        made = build(instance)
        build_s = perf_counter() - start
    library = library_of(made) if source.models else None
    if library == "pyomo" and (way or pyomo):
        made = made.clone()  # it may be the file's one ConcreteModel
    start = perf_counter()
    changes = []
    if way:
        from ...reformulate import gdp

        start = perf_counter()
        changes.append(gdp.transform(made, way))
    derived = perf_counter()
    if isinstance(made, Path) and source.models:
        model = _read(made, source.scratch)
        build_s, flatten_s = perf_counter() - derived, 0.0
    elif source.models and not (library or hasattr(made, "component_data_objects")):
        raise FormbenchError(f"{name} is a {type(made).__name__}, and no model of {NAMES}")
    else:
        model = (
            from_library(made) if library not in (None, "pyomo") else from_pyomo(made, variables)
        )
        flatten_s = perf_counter() - derived
    if problem.sense != "none":
        if model.maximize != (problem.sense == "max") and (model.has_objective or model.omitted):
            verb = "maximises" if model.maximize else "minimises"
            raise FormbenchError(f'the model {verb}, but the problem has sense="{problem.sense}"')
        model = replace(model, maximize=problem.sense == "max")
    if not (pyomo or model.omitted):
        model = replace(model, origin=None)
    return Built(model, build_s, flatten_s, derived - start if way else None), changes

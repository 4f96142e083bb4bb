"""Build a formulation's model for an instance, inside a worker. It is kept for the next seeds."""

import pickle
from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, TypeVar

from ...errors import FormbenchError
from ...methods.direct import variables_only
from ...model.fingerprint import fingerprint
from ...model.io.from_file import from_file
from ...model.io.libraries import ReadObject, from_object
from ...model.io.libraries.separation import require_separable, with_separators
from ...model.model import Model
from ...problem.catalog import Source
from ...problem.digests import digest
from ...problem.files import write_atomically
from ...problem.instance_data import unpack
from ...problem.libraries import NAMES, library_of
from ...problem.problem import DIRECT, Sense
from ...problem.variables import Variables

if TYPE_CHECKING:  # recipes need SciPy, whose import most workers can do without
    from ...reformulate.reformulation import Reformulation

ResultT = TypeVar("ResultT")

BUILD_S = 600.0
"""The limit on building a single model."""
_MAX_KEPT = 64
_MAX_KEPT_SIZE = 300_000
"""All kept models but the latest may have so many nonzeros, rows and columns together."""


@dataclass(frozen=True)
class Built:
    model: Model
    build_s: float
    flatten_s: float
    derive_s: float | None = None
    derivation: "Reformulation | None" = None
    """A variant has a derivation, by which its answers are judged in its original."""
    warnings: Sequence[str] = ()
    """What is odd about a model that the user has handed over."""
    read: ReadObject | None = None
    """The user's object, if it was asked for."""

    @property
    def skipped(self) -> tuple[str, ...]:
        """Return why steps of its recipe did not apply, as happens on some instances of many."""
        return self.derivation.skipped if self.derivation else ()

    @cached_property
    def size(self) -> int:
        return self.model.nonzeros + len(self.model.lower) + len(self.model.row_lower)


_kept: OrderedDict[tuple[Any, ...], Built] = OrderedDict()


def built(
    source: Source,
    text: str,
    name: str,
    *,
    anew: bool = False,
    with_object: bool = False,
    deriving: Callable[[], object] = lambda: None,
) -> Built:
    """Return a formulation's model. `anew` is for timing the build.

    `with_object` keeps the user's object, for a solver behind Pyomo or a method of the user's.

    `deriving` is called when the original is built, and a recipe begins.
    """
    key = source, text, name, with_object
    if name == DIRECT:
        with source.open() as entry:
            return Built(variables_only(entry.problem, unpack(entry.problem, text)), 0, 0)
    if anew or key not in _kept:
        with source.open() as entry:
            formulation, recipe = entry.lineage(name)
        if recipe:
            made = _derived(source, text, formulation.name, recipe, anew, with_object, deriving)
        else:
            made = original(source, text, formulation.name, "", with_object)[0]
        _kept.pop(key, None)
        while _kept and (
            len(_kept) >= _MAX_KEPT or sum(kept.size for kept in _kept.values()) > _MAX_KEPT_SIZE
        ):
            _kept.popitem(last=False)
        _kept[key] = made
    return _kept[key]


def _derived(
    source: Source,
    text: str,
    name: str,
    recipe: str,
    anew: bool,
    with_object: bool,
    deriving: Callable[[], object],
) -> Built:
    from ...reformulate import chains, gdp

    steps = chains.steps_of(recipe)
    way = steps.pop(0) if steps[0] in gdp.WAYS else ""
    if not steps:
        return original(source, text, name, way, with_object)[0]
    parent = built(source, text, f"{name}+{way}".rstrip("+"), anew=anew, with_object=with_object)
    deriving()
    start = perf_counter()
    derivation = chains.applied(parent.model, steps)
    derive_s = perf_counter() - start + (parent.derive_s or 0)
    return replace(parent, model=derivation.model, derive_s=derive_s, derivation=derivation)


def _read(path: Path, scratch: Path | None) -> Model:
    """Read a model file, and keep a copy.

    A worker that has held a large model is replaced, and the next need not parse it again.
    """
    if scratch is None:
        return from_file(path)
    if not (copy := scratch / digest(str(path))).exists():
        write_atomically(copy, pickle.dumps(from_file(path)))
    model: Model = pickle.loads(copy.read_bytes())
    return model


def original(
    source: Source, text: str, name: str, way: str = "", with_object: bool = False
) -> tuple[Built, list[str]]:
    """Return a declared formulation's model; if it has disjunctions, after a `way` to write them.

    It comes with a sentence on what was done to them.
    """
    with source.open() as entry:
        problem, build = entry.problem, entry.formulation(name).builder()
        lazy, cuts = source.separation_of(entry.formulation(name))
        instance = unpack(problem, source.located(text))
        variables = problem._variables_of(instance)
        made, build_s = _timed(partial(build, instance))
    if lazy or cuts:
        require_separable(library_of(made))
    if source.models and library_of(made) == "pyomo" and way:
        made = made.clone()  # it may be the file's one ConcreteModel
    sentences, derive_s = [], None
    if way:
        from ...reformulate import gdp

        sentence, derive_s = _timed(partial(gdp.transform, made, way))
        sentences.append(sentence)
    read, flatten_s = _timed(partial(_flattened, source, name, made, variables, bool(lazy)))
    model = with_separators(read, name, lazy, cuts) if lazy or cuts else read.model
    if isinstance(made, Path):  # reading the file is all the building that there is
        build_s, flatten_s = flatten_s, 0.0
    _require_the_first_build(source, build_key(text, name, way), model)
    model = _with_sense(model, problem.sense)
    if not (with_object or model.omitted):
        model = replace(model, origin=None)
    warnings = _warnings_on(made) if source.models else []
    kept = read if with_object and library_of(made) else None
    return Built(model, build_s, flatten_s, derive_s, warnings=warnings, read=kept), sentences


def _warnings_on(made: Any) -> list[str]:
    if library_of(made) != "pyomo":
        return []
    from ...model.io.from_pyomo import fixed_outside_bounds

    return fixed_outside_bounds(made)


def build_key(text: str, name: str, way: str) -> str:
    return digest(text, name, way)


def _require_the_first_build(source: Source, key: str, model: Model) -> None:
    """Refuse a model that differs from its first build.

    Otherwise runs on different models would be compared, and a solver blamed for that.
    """
    first = dict(source.first_builds).get(key)
    if first and fingerprint(model) != first:
        raise FormbenchError(
            "the model has other numbers each time it is built. If it draws random data, name a "
            "function that sets the seed and then returns the model, as in FILE.py:build"
        )


def _timed(work: Callable[[], ResultT]) -> tuple[ResultT, float]:
    start = perf_counter()
    result = work()
    return result, perf_counter() - start


def _flattened(
    source: Source, name: str, made: Any, variables: Variables, with_lazy: bool
) -> ReadObject:
    if not source.models or hasattr(made, "component_data_objects") or library_of(made) == "pyomo":
        from ...model.io.from_pyomo import as_read, from_pyomo  # Pyomo takes long to import

        return as_read(made, from_pyomo(made, variables, with_lazy))
    if isinstance(made, Path | Model):
        return ReadObject(made, _read(made, source.scratch) if isinstance(made, Path) else made, {})
    if not library_of(made):
        raise FormbenchError(f"{name} is a {type(made).__name__}, and no model of {NAMES}")
    return from_object(made, with_lazy)


def _with_sense(model: Model, sense: Sense) -> Model:
    if sense == "none":
        return model
    if model.maximize != (sense == "max") and (model.has_objective or model.omitted):
        verb = "maximises" if model.maximize else "minimises"
        raise FormbenchError(f'the model {verb}, but the problem has sense="{sense}"')
    return replace(model, maximize=sense == "max")

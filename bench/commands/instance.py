"""Come by one instance: draw it, or read it from a file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from ..errors import FormbenchError, about, unknown
from ..model.io.libraries import ReadObject
from ..problem import instance_data
from ..problem.catalog import Source, find, find_one
from ..problem.digests import digest
from ..problem.existing import model_format
from ..problem.libraries import library_of
from ..study.blocks import StudyInstance
from ..study.problems import StudiedProblem, load_problems
from .objects import read_object, written
from .sources import (
    Sources,
    as_paths,
    block_of,
    is_model,
    listed,
    require_recipe,
    study_from,
    study_of_rivals,
)


def generate(
    problem: str | Path, parameters: Mapping[str, Any] | None = None, *, seed: int = 0
) -> str:
    """Return a random instance as JSON. The same seed gives the same one on any machine."""
    with find_one(problem).open() as entry:
        return instance_data.draw(entry.problem, parameters or {}, seed).text


class GivenInstance(NamedTuple):
    studied: StudiedProblem
    instance: StudyInstance
    formulation: str | None
    """Its whole name, since for a model it is given as a recipe."""
    read: ReadObject | None = None


@contextmanager
def read_instance(
    file: Sources,
    problem: str | Path | None,
    options: Mapping[str, Any],
    formulation: str | None,
    separation: Mapping[str, str] | None = None,
) -> Iterator[GivenInstance]:
    """Read an instance. A model is a problem of its own, unless one is named that can read it.

    `separation` names a model's functions for `lazy` and `cuts`.
    """
    first, *others = listed(file) or [""]
    if not problem and is_model(first):
        refuse_options(options)
        steps = formulation.split("+") if formulation else []
        with TemporaryDirectory() as folder:
            yield _of_model(first, others, steps, Path(folder), separation or {})
        return
    if separation:
        raise FormbenchError("for a problem, pass `lazy` and `cuts` to @problem.formulation")
    if others:
        raise FormbenchError("give one instance")
    source = find_one(problem) if problem else _likely_problem(Path(first))
    with source.open() as entry:
        data = instance_data.read(entry.problem, Path(first), options)
    studied = StudiedProblem(source, entry.problem)
    studied.add(entry, list(entry.formulations))
    instance = StudyInstance(str(first), "", 1, data, digest(data.text), set())
    yield GivenInstance(studied, instance, formulation)


def refuse_options(options: Mapping[str, Any]) -> None:
    for name in options:
        raise FormbenchError(f"--{name} does not apply to a model file")


def with_recipe(
    file: Sources, problem: str | Path | None, formulation: str | None, options: dict[str, Any]
) -> str | None:
    """Return what to solve. For a model, `recipe` is taken out of the options and names it."""
    if "recipe" not in options or problem or not is_model(next(iter(listed(file)), "")):
        return formulation
    recipe = options.pop("recipe")
    require_recipe(recipe)
    if recipe and formulation and recipe != formulation:
        raise FormbenchError(
            f"for a model, the formulation is a recipe too; give one, as in {formulation}+{recipe}"
        )
    return str(recipe) if recipe else formulation


def _of_model(
    model: Any, data: list[Any], steps: list[str], folder: Path, separation: Mapping[str, str]
) -> GivenInstance:
    read = None
    if library_of(model):
        read, steps = read_object_for(model, steps)
        model = written(read, folder / "model.lp")
    paths = as_paths([model, *data], folder / "data")
    if len(paths) > (1 if model_format(paths[0]) else 2):
        raise FormbenchError("give one model, with at most one data file")
    block = block_of(paths)
    if separation:
        block["models"] = {n: {"model": p[0], **separation} for n, p in block["models"].items()}
    whole = study_from("model", {"benchmark": [block]})
    (studied,) = load_problems(whole if data or separation else study_of_rivals(paths))
    (name,) = studied.formulations
    recipe = steps[1:] if steps[:1] == [name] else steps
    return GivenInstance(studied, studied.blocks[0].first, "+".join([name, *recipe]), read)


def read_object_for(
    model: Any, steps: list[str], with_lazy: bool = False
) -> tuple[ReadObject, list[str]]:
    """Read an object, and return the steps that are left. A step for disjunctions comes first."""
    if steps and library_of(model) == "pyomo":
        from ..reformulate import gdp

        if steps[0] in gdp.WAYS and gdp.is_disjunctive(model):
            return read_object(model, steps[0], with_lazy), steps[1:]
    return read_object(model, with_lazy=with_lazy), steps


def with_big_ms(studied: StudiedProblem, formulation: str) -> str:
    """Return the name for a model with disjunctions, if it was not said how to write those."""
    with studied.source.open() as entry:
        declared, recipe = entry.lineage(formulation)
    return f"{declared.name}+bigm+{recipe}".removesuffix("+")


def _likely_problem(path: Path) -> Source:
    """Return the problem that a file names, or else the first built-in one that has most of its
    keys.
    """
    with about(path):
        content = instance_data.read_object(path) or {}
        built_in = {source.problem: source for source in find(None)}
        if "problem" in content:  # only ever a built-in one: reading data must not run code
            if (name := str(content["problem"])) not in built_in:
                error = unknown("problem", name, built_in)
                raise FormbenchError(f"{error} (for your own, pass --problem FILE.py)")
            return built_in[name]

    def shared_keys(source: Source) -> int:
        with source.open() as entry:
            return len(content.keys() & instance_data.field_names(entry.problem))

    return max(built_in.values(), key=shared_keys)

"""Come by one instance: draw it, or read it from a file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..errors import FormbenchError, about, unknown
from ..problem import instance_data
from ..problem.catalog import Source, find, find_one
from ..problem.digests import digest
from ..problem.existing import model_format
from ..problem.libraries import library_of
from ..study.blocks import StudyInstance
from ..study.problems import StudiedProblem, load_problems
from .sources import Sources, as_paths, block_of, is_model, listed, study_from, study_of_rivals


def generate(
    problem: str | Path, parameters: Mapping[str, Any] | None = None, *, seed: int = 0
) -> str:
    """A random instance as JSON. The same seed gives the same one on any machine."""
    with find_one(problem).open() as entry:
        return instance_data.draw(entry.problem, parameters or {}, seed).text


@contextmanager
def read_instance(
    file: Sources, problem: str | Path | None, options: Mapping[str, Any], formulation: str | None
) -> Iterator[tuple[StudiedProblem, StudyInstance, str | None]]:
    """With the formulation's whole name, since for a model it is given as a recipe.

    A model file is a problem of its own, unless one is named whose reader takes it.
    """
    first, *others = listed(file) or [""]
    if not problem and is_model(first):
        if options:
            raise FormbenchError(f"--{next(iter(options))} does not apply to a model file")
        steps = formulation.split("+") if formulation else []
        way = "bigm"
        if steps and library_of(first) == "pyomo":
            from ..reformulate import gdp

            way = steps.pop(0) if steps[0] in gdp.WAYS and gdp.is_disjunctive(first) else way
        with TemporaryDirectory() as folder:
            paths = as_paths(file, Path(folder, "model"), way)
            if len(paths) > (1 if model_format(paths[0]) else 2):
                raise FormbenchError("give one model, with at most one data file")
            block = {"benchmark": [block_of(paths)]}
            (studied,) = load_problems(
                study_from("model", block) if others else study_of_rivals(paths)
            )
            (name,) = studied.formulations  # which the recipe may begin with
            yield (
                studied,
                studied.blocks[0].first,
                "+".join([name, *steps]).replace(f"{name}+{name}", name, 1),
            )
        return
    if others:
        raise FormbenchError("give one instance")
    source = find_one(problem) if problem else _likely_problem(Path(first))
    with source.open() as entry:
        data = instance_data.read(entry.problem, Path(first), options)
    studied = StudiedProblem(source, entry.problem)
    studied.add(entry, list(entry.formulations))
    yield studied, StudyInstance(str(first), "", 1, data, digest(data.text), set()), formulation


def _likely_problem(path: Path) -> Source:
    """The problem that a file names, or else the first built-in one that has most of its keys."""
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

"""Come by one instance: draw it, or read it from a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import FormbenchError, about, unknown
from ..problem import instance_data
from ..problem.catalog import Source, find, find_one
from ..problem.digests import digest
from ..problem.existing import model_format
from ..study.blocks import StudyInstance
from ..study.problems import StudiedProblem, load_problems
from .sources import study_of_files


def generate(
    problem: str | Path, parameters: Mapping[str, Any] | None = None, *, seed: int = 0
) -> str:
    """A random instance as JSON. The same seed gives the same one on any machine."""
    with find_one(problem).open() as entry:
        return instance_data.draw(entry.problem, parameters or {}, seed).text


def read_instance(
    path: Path, problem: str | Path | None, options: Mapping[str, Any]
) -> tuple[StudiedProblem, StudyInstance]:
    """A model file is a problem of its own, unless one is named whose reader takes it."""
    if model_format(path) and not problem:
        if options:
            raise FormbenchError(f"--{next(iter(options))} does not apply to a model file")
        (studied,) = load_problems(study_of_files([path]))
        return studied, studied.blocks[0].first
    source = find_one(problem) if problem else _likely_problem(path)
    with source.open() as entry:
        data = instance_data.read(entry.problem, path, options)
    studied = StudiedProblem(source, entry.problem)
    studied.add(entry, list(entry.formulations))
    return studied, StudyInstance(str(path), "", 1, data, digest(data.text), set())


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

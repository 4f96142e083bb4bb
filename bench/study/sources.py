"""Come by one instance: draw it, or read it from a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import FormbenchError, about, unknown
from ..problem import instances
from ..problem.catalog import Source, find, find_one
from ..problem.instances import Instance

BUILD_S = 600.0
"""The limit on building a single model."""


def generate(
    problem: str | Path, parameters: Mapping[str, Any] | None = None, *, seed: int = 0
) -> str:
    """A random instance as JSON. The same seed gives the same one on any machine."""
    with find_one(problem).open() as entry:
        return instances.draw(entry.problem, parameters or {}, seed).text


def read_instance(
    path: Path, problem: str | Path | None, options: Mapping[str, Any]
) -> tuple[Source, Instance]:
    source = find_one(problem) if problem else _likely_problem(path)
    with source.open() as entry:
        return source, instances.read(entry.problem, path, options)


def _likely_problem(path: Path) -> Source:
    """The problem that a file names, or else the first built-in one that has most of its keys."""
    with about(path):
        content = instances.read_object(path) or {}
        built_in = {source.problem: source for source in find(None)}
        if "problem" in content:  # only ever a built-in one: reading data must not run code
            if (name := str(content["problem"])) not in built_in:
                error = unknown("problem", name, built_in)
                raise FormbenchError(f"{error} (for your own, pass --problem FILE.py)")
            return built_in[name]

    def shared_keys(source: Source) -> int:
        with source.open() as entry:
            return len(content.keys() & instances.field_names(entry.problem))

    return max(built_in.values(), key=shared_keys)

"""Find a problem and its formulations by name, among the built-in ones or in a user's file."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from ..errors import FormbenchError, about, unknown
from .bundle import Bundle
from .plugin import Plugin
from .problem import DIRECT, Formulation, Problem, declared

BUILT_IN = "formbench.formulations"
"""The package whose import declares the formulations that ship with formbench."""


@dataclass(frozen=True)
class Entry:
    """A problem with all its formulations."""

    problem: Problem[Any]
    formulations: Mapping[str, Formulation]

    def formulation(self, name: str) -> Formulation:
        if name not in self.formulations:
            raise unknown(f"{self.problem.name} formulation", name, self.formulations)
        return self.formulations[name]


def select(names: Collection[str], patterns: Sequence[str] | None) -> list[str]:
    """The formulation names that these names or glob patterns mean, in their own order."""
    chosen = set() if patterns else set(names)
    for pattern in patterns or ():
        matches = {pattern} if pattern in names else {n for n in names if fnmatchcase(n, pattern)}
        if not matches:
            raise unknown("formulation", pattern, dict.fromkeys(names))
        chosen |= matches
    return [name for name in names if name in chosen]


@dataclass(frozen=True)
class Source:
    """Where a problem comes from, in a form that any worker can open."""

    problem: str
    bundle: Bundle | None = None

    @contextmanager
    def open(self) -> Iterator[Entry]:
        """The problem. Call its functions inside this block, where its imports work."""
        entry = _entries(self.bundle)[self.problem]
        if self.bundle is None:
            yield entry
        else:
            with _plugin(self.bundle).active():
                yield entry


def find(name: str | Path | None, folder: Path = Path()) -> list[Source]:
    """The problems meant by a name, `file.py` or `file.py:problem`; by None, all built-in ones."""
    if name is None:
        return [Source(problem) for problem in _entries(None)]
    file, colon, problem = str(name).rpartition(".py:")
    if colon:
        bundle = Bundle.read(folder / f"{file}.py")
    elif problem.endswith(".py"):
        bundle = Bundle.read(folder / problem)
        return [Source(problem, bundle) for problem in _entries(bundle)]
    else:
        bundle = None
    if problem not in _entries(bundle):
        raise unknown("problem", problem, _entries(bundle))
    return [Source(problem, bundle)]


def find_one(name: str | Path, folder: Path = Path()) -> Source:
    first, *others = find(name, folder)
    if others:
        raise FormbenchError(f"{name} has several problems; name one, as in {name}:{first.problem}")
    return first


@cache
def _plugin(bundle: Bundle) -> Plugin:
    return Plugin(bundle)


@cache
def _entries(bundle: Bundle | None) -> dict[str, Entry]:
    import_module(BUILT_IN)
    built_in = [f for f in declared if getattr(f.function, "__module__", "").startswith(BUILT_IN)]
    if bundle is None:
        return _group(built_in)
    own = _plugin(bundle).formulations
    with about(bundle.path):
        if not own:
            raise FormbenchError('no formulation is declared; use @problem.formulation("name")')
        problems = {formulation.problem for formulation in own}
        return _group(f for f in [*built_in, *own] if f.problem in problems)


def _group(formulations: Iterable[Formulation]) -> dict[str, Entry]:
    by_problem: dict[Problem[Any], dict[str, Formulation]] = {}
    for formulation in formulations:
        named = by_problem.setdefault(formulation.problem, {})
        if formulation.name in named or formulation.name == DIRECT:
            raise FormbenchError(
                f"the formulation name {formulation.name!r} is taken; each variant needs its own, "
                "so put each {factor} with several levels into the name"
            )
        named[formulation.name] = formulation
    entries = {problem.name: Entry(problem, named) for problem, named in by_problem.items()}
    if len(entries) < len(by_problem):
        raise FormbenchError("two problems have the same name")
    return entries

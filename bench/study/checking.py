"""Checks as tasks for workers, and the `check` function."""

import os
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..execution.dispatch import dispatch, separately
from ..execution.pool import LocalPool, Pool
from ..execution.task import Announce, Outcome
from ..judging.records import Verdict
from ..judging.verdicts import decide
from ..problem.catalog import Source, find, select
from ..problem.exact_json import as_fields
from ..problem.fingerprint import digest, fingerprint
from .consensus import compare_optima
from .file import Limits, plain
from .warm_up import Probe

if TYPE_CHECKING:
    from pandas import DataFrame

_MAX_WORKERS = 8


@dataclass(frozen=True)
class Check:
    source: Source
    formulation: str
    limits: Limits
    key: str
    process: str = Probe(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> Verdict:
        with self.source.open() as entry:
            return decide(entry.formulation(self.formulation), announce, self.limits.build_seconds)

    def result(self, outcome: Outcome) -> Verdict:
        if outcome.failure:
            return Verdict(self.source.problem, self.formulation, "error", outcome.failure.message)
        verdict: Verdict = outcome.value
        return verdict


def checks(source: Source, names: Iterable[str], limits: Limits) -> list[Check]:
    with source.open() as entry:
        problem = fingerprint(entry.problem, source.bundle)
        tasks = []
        for formulation in map(entry.formulation, names):
            code = formulation.function, dict(formulation.factors), formulation.breaks_symmetry
            key = digest("check", problem, formulation.name, fingerprint(code, source.bundle))
            tasks.append(Check(source, formulation.name, limits, key))
    return tasks


def check(
    problem: str | Path | None = None, *, formulations: str | Sequence[str] | None = None
) -> "DataFrame":
    """Compare formulations with their problem on every assignment of small instances.

    Args:
        problem: A built-in problem, `file.py` or `file.py:problem`. Default: all built-in ones.
        formulations: Names or glob patterns. Default: all.

    Returns:
        The columns problem, formulation, verdict, coverage and counterexample.
    """
    from pandas import DataFrame  # not above: workers import this module

    patterns = [formulations] if isinstance(formulations, str) else formulations
    return DataFrame(map(as_fields, verdicts_for(_selected(find(problem), patterns))))


def verdicts_for(selection: dict[Source, list[str]]) -> list[Verdict]:
    with closing(LocalPool(min(os.cpu_count() or 1, _MAX_WORKERS))) as pool:
        return [v for source, names in selection.items() for v in _check(pool, source, names)]


def _check(pool: Pool, source: Source, names: list[str]) -> list[Verdict]:
    with source.open() as entry:
        evaluated = entry.problem.evaluate is not None
    if not evaluated:
        return compare_optima(pool, source, names)
    tasks = checks(source, names, Limits())
    found = {task: task.result(outcome) for task, outcome, _ in dispatch(pool, separately(tasks))}
    return [found[task] for task in tasks]


def _selected(sources: list[Source], patterns: Sequence[str] | None) -> dict[Source, list[str]]:
    """A pattern has to match in one of the problems, not in each."""
    known = {}
    for source in sources:
        with source.open() as entry:
            known[source] = list(entry.formulations)
    chosen = select([name for names in known.values() for name in names], patterns)
    selection = {source: [n for n in names if n in chosen] for source, names in known.items()}
    return {source: names for source, names in selection.items() if names}

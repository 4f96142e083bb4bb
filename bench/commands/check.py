"""`check`, with no timing: of a problem, of a study, or of model files against each other."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ..errors import FormbenchError
from ..execution.pool import CORES, LocalPool
from ..problem.catalog import find, select
from ..study.checker import Checker
from ..study.file import Limits, StudyFile, is_study, read_study
from ..study.problems import StudiedProblem, load_problems
from ..study.runner import Runner
from ..study.variants import survey
from .sources import Sources, as_paths, is_model, listed, study_of_rivals

_COLUMNS = ["problem", "formulation", "verdict", "coverage", "counterexample"]


def check(
    problem: Sources = None,
    *,
    formulations: str | Sequence[str] | None = None,
    budget: float | None = None,
) -> pd.DataFrame:
    """Compare formulations with the truth: small instances in full, larger ones by probing.

    Args:
        problem: A built-in problem, `file.py`, `file.py:problem`, a study, or models of one
            instance: LP and MPS files, objects, or `file.py:name`. Default: all built-in problems.
        formulations: Names or glob patterns. Default: all.
        budget: The seconds to probe for. Default: a few for each problem.

    Returns:
        The columns problem, formulation, verdict, coverage and counterexample.
    """
    if budget is not None and not 0 < budget < 1e9:
        raise FormbenchError(f"the budget must be a number of seconds above 0, not {budget}")
    names = [None] if problem is None else listed(problem) or [None]
    patterns = [formulations] if isinstance(formulations, str) else formulations
    with local_runner() as runner, TemporaryDirectory() as folder:
        problems = _checked(runner, names, Path(folder), patterns, budget)
    rows = [
        (studied.name, f.name, f.verdict, f.coverage, f.counterexample)
        for studied in problems
        for f in studied.info().formulations
    ]
    chosen = select([row[1] for row in rows], patterns)
    return pd.DataFrame([row for row in rows if row[1] in chosen], columns=_COLUMNS)


@contextmanager
def local_runner() -> Iterator[Runner]:
    with closing(LocalPool(CORES)) as pool:
        yield Runner(pool)


def _checked(
    runner: Runner,
    sources: list[Any],
    folder: Path,
    patterns: Sequence[str] | None,
    budget: float | None,
) -> list[StudiedProblem]:
    if all(source is not None and is_model(source) for source in sources):
        return _in_study(runner, study_of_rivals(as_paths(sources, folder / "model")), budget)
    source, *more = sources
    if more:
        raise FormbenchError("only models can be checked several at a time")
    if source and is_study(source):
        return _in_study(runner, read_study(source), budget)
    return _alone(runner, source, patterns, budget)


def _in_study(runner: Runner, file: StudyFile, budget: float | None) -> list[StudiedProblem]:
    problems, study = load_problems(file), file.study
    for studied in problems:
        runner.take_on(studied)
    survey(runner, problems, study.limits)
    checker = Checker(runner, study.limits, study.seed)
    checker.small(problems, alone=False)
    checker.at_size(problems, study, budget)
    return problems


def _alone(
    runner: Runner, problem: str | Path | None, patterns: Sequence[str] | None, budget: float | None
) -> list[StudiedProblem]:
    """Check problems without a study.

    A pattern has to match in one of the problems, not in each.
    """
    entries, problems = {}, []
    for source in find(problem):
        with source.open() as entry:
            entries[source] = entry
    chosen = select([name for entry in entries.values() for name in entry.formulations], patterns)
    for source, entry in entries.items():
        if names := [name for name in entry.formulations if name in chosen]:
            studied = StudiedProblem(source, entry.problem)
            problems.append(studied)
            # Unless the evaluation can judge any assignment, the others are needed as rivals.
            studied.add(entry, names if source.bundle is None else list(entry.formulations))
            runner.take_on(studied)
    Checker(runner, Limits()).small(problems, alone=True, seconds=budget and budget / len(problems))
    return problems

"""`check`, with no timing: of a problem, of a study, or of model files against each other."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd

from ..errors import FormbenchError
from ..execution.pool import LocalPool
from ..problem.catalog import find, select
from ..problem.existing import model_format
from . import planning
from .checking import Checker
from .file import Limits, StudyFile, is_study, read_study
from .improvising import study_of_files
from .planning import Subject
from .runner import Runner
from .surveying import survey

_MAX_WORKERS = 8
_COLUMNS = ["problem", "formulation", "verdict", "coverage", "counterexample"]


def check(
    problem: str | Path | Sequence[str | Path] | None = None,
    *,
    formulations: str | Sequence[str] | None = None,
    budget: float | None = None,
) -> pd.DataFrame:
    """Compare formulations with the truth: small instances in full, larger ones by probing.

    Args:
        problem: A built-in problem, `file.py`, `file.py:problem`, a study, or LP and MPS files of
            one instance. Default: all built-in problems.
        formulations: Names or glob patterns. Default: all.
        budget: The seconds to probe for. Default: a few for each problem.

    Returns:
        The columns problem, formulation, verdict, coverage and counterexample.
    """
    if budget is not None and not 0 < budget < 1e9:
        raise FormbenchError(f"the budget must be a number of seconds above 0, not {budget}")
    names: list[str | Path | None]
    names = [problem] if isinstance(problem, str | Path | None) else [*problem] or [None]
    patterns = [formulations] if isinstance(formulations, str) else formulations
    with local_runner() as runner:
        if all(name and model_format(name) for name in names):
            subjects = _in_study(runner, study_of_files([Path(str(n)) for n in names]), budget)
        elif len(names) > 1:
            raise FormbenchError("only LP and MPS files can be checked several at a time")
        elif names[0] and is_study(names[0]):
            subjects = _in_study(runner, read_study(names[0]), budget)
        else:
            subjects = _alone(runner, names[0], patterns, budget)
    rows = [
        (subject.name, f.name, f.verdict, f.coverage, f.counterexample)
        for subject in subjects
        for f in subject.info().formulations
    ]
    chosen = select([row[1] for row in rows], patterns)
    return pd.DataFrame([row for row in rows if row[1] in chosen], columns=_COLUMNS)


@contextmanager
def local_runner() -> Iterator[Runner]:
    with closing(LocalPool(min(os.cpu_count() or 1, _MAX_WORKERS))) as pool:
        yield Runner(pool)


def _in_study(runner: Runner, file: StudyFile, budget: float | None) -> list[Subject]:
    subjects, study = planning.subjects(file), file.study
    for subject in subjects:
        runner.take_on(subject)
    survey(runner, subjects, study.limits)
    checker = Checker(runner, study.limits, study.seed)
    checker.small(subjects, alone=False)
    checker.at_size(subjects, study, budget)
    return subjects


def _alone(
    runner: Runner, problem: str | Path | None, patterns: Sequence[str] | None, budget: float | None
) -> list[Subject]:
    """A pattern has to match in one of the problems, not in each."""
    entries, subjects = {}, []
    for source in find(problem):
        with source.open() as entry:
            entries[source] = entry
    chosen = select([name for entry in entries.values() for name in entry.formulations], patterns)
    for source, entry in entries.items():
        if names := [name for name in entry.formulations if name in chosen]:
            subjects.append(subject := Subject(source, entry.problem))
            # Unless the evaluation can judge any assignment, the others are needed as rivals.
            subject.add(entry, names if source.bundle is None else list(entry.formulations))
            runner.take_on(subject)
    Checker(runner, Limits()).small(subjects, alone=True, seconds=budget and budget / len(subjects))
    return subjects

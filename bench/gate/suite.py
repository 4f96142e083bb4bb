"""A study as the gate sees it: its jobs by benchmark, and the judging of their answers."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import fields, replace

import pandas as pd

from ..execution.pool import LocalPool
from ..judging.crosscheck import crosscheck
from ..judging.records import Run, Verdict
from ..problem.exact_json import as_fields
from ..problem.fingerprint import digest
from ..problem.problem import DIRECT
from ..study import grid as expansion
from ..study import planning
from ..study.checking import verdicts_for
from ..study.file import StudyFile
from ..study.jobs import Job
from ..study.warm_up import solver_versions
from .findings import Benchmark


class Suite:
    def __init__(self, file: StudyFile) -> None:
        self.file, self.study = file, file.study
        self._subjects = {subject.problem.name: subject for subject in planning.subjects(file)}
        self.jobs: dict[Benchmark, list[Job]] = {}
        for case in expansion.expand(self.study, list(self._subjects.values()), {}):
            for job in (job for job in case.timed if job.formulation != DIRECT):
                benchmark = job.source.problem, job.formulation, job.setup.name
                self.jobs.setdefault(benchmark, []).append(job)
        self.jobs = dict(sorted(self.jobs.items()))

    def versions(self) -> dict[str, str]:
        with closing(LocalPool(2)) as pool:
            return solver_versions(pool, self.study.solvers)

    def verdicts(self) -> list[Verdict]:
        """Of every formulation of the study's problems, whether it is timed or not."""
        selection = {}
        for subject in self._subjects.values():
            with subject.source.open() as entry:
                selection[subject.source] = list(entry.formulations)
        return verdicts_for(selection)

    def judged(self, runs: Iterable[Run]) -> pd.DataFrame:
        """The runs after the cross-check. An instance's name gets a digest of its content."""
        by_case: dict[tuple[str, str], list[Run]] = {}
        for run in runs:
            by_case.setdefault((run.problem, run.instance), []).append(run)
        rows = []
        for (name, case), group in by_case.items():
            problem, instance = (
                self._subjects[name].problem,
                self._subjects[name].cases[case].instance,
            )
            checked = crosscheck(
                group, instance.planted, problem.sense, self.study.gap, bool(problem.evaluate)
            )
            label = f"{case} {digest(instance.text)[:6]}"
            rows += [as_fields(replace(run, instance=label)) for run in checked]
        return pd.DataFrame(rows, columns=[field.name for field in fields(Run)], dtype=object)

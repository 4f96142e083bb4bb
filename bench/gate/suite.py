"""A study as the gate sees it: the working tree's judged runs and verdicts, by benchmark."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from ..execution.pool import LocalPool
from ..judging.records import Run, Verdict
from ..problem.digests import digest
from ..problem.problem import DIRECT
from ..solvers.options import gaps
from ..study import grid, planning
from ..study.checking import Checker
from ..study.file import StudyFile
from ..study.jobs import Job
from ..study.progress import progress
from ..study.runner import Runner
from ..study.surveying import survey
from ..study.warm_up import solver_versions
from .baseline import COLUMNS
from .findings import Benchmark


class Suite:
    """Close it after use."""

    def __init__(self, file: StudyFile) -> None:
        self.file, self.study = file, file.study
        self.subjects = {s.name: s for s in planning.subjects(file, racing=False)}
        self.runner = Runner(LocalPool(1))
        try:
            self._plan(list(self.subjects.values()))
        except BaseException:
            self.close()
            raise

    def _plan(self, subjects: list[planning.Subject]) -> None:
        self.versions = solver_versions(self.runner.pool, self.study.solvers)
        for subject in subjects:
            with subject.source.open() as entry:  # all are checked, whether timed or not
                subject.add(entry, list(entry.formulations))
            self.runner.take_on(subject)
        survey(self.runner, subjects, self.study.limits)
        self.maker = grid.JobMaker(self.study, self.versions)
        self._cases = [
            replace(
                entry, aids=[job for job in entry.aids if job.setup is not self.maker.relaxation]
            )
            for entry in grid.in_rounds(grid.expand(self.maker, subjects))
        ]
        jobs: dict[Benchmark, list[Job]] = {}
        for job in (
            job for entry in self._cases for job in entry.timed if job.formulation != DIRECT
        ):
            jobs.setdefault((job.source.problem, job.formulation, job.setup.name), []).append(job)
        self.jobs = dict(sorted(jobs.items()))

    def close(self) -> None:
        self.runner.pool.close()

    @cached_property
    def runs(self) -> dict[str, Run]:
        """By key, as `formbench run` would judge them."""
        subjects, checker = list(self.subjects.values()), Checker(self.runner, self.study.limits)
        checker.small(subjects, alone=False)
        checker.at_size(subjects, self.study)
        with progress(
            "Solving", sum(len(e.timed) + len(e.aids) for e in self._cases), False
        ) as step:
            self.runner.measure(
                [([*e.aids, *e.timed], e.timed) for e in self._cases], lambda _: step()
            )
        return checker.conclude(self._cases)

    def verdicts(self) -> list[Verdict]:
        self.runs  # noqa: B018 (they are evidence too)
        return [v for subject in self.subjects.values() for v in subject.info().verdicts]

    def table(self, benchmark: Benchmark) -> pd.DataFrame:
        """An instance's name gets a digest of its content."""
        columns = [*COLUMNS, "message", "objective_slack", "solve_s"]
        runs = (
            self.runs[job.key].but(instance=f"{job.instance} {digest(job.text)[:6]}")
            for job in self.jobs[benchmark]
        )
        rows = [[getattr(run, column) for column in columns] for run in runs]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def gaps(self, benchmark: Benchmark) -> tuple[float, float]:
        return gaps(self.jobs[benchmark][0].setup.options, self.study.gap)

"""A study as the gate sees it: the working tree's judged runs and verdicts, by benchmark."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from ..errors import FormbenchError
from ..execution.pool import LocalPool
from ..problem.digests import digest
from ..problem.problem import DIRECT
from ..solvers.options import gaps
from ..study import grid
from ..study.checker import Checker
from ..study.file import StudyFile
from ..study.problems import StudiedProblem, load_problems
from ..study.progress import Progress
from ..study.runner import Runner
from ..study.tasks.run import BuildTask
from ..study.tasks.solve import SolveTask
from ..study.tasks.warm_up import solver_versions
from ..study.variants import survey
from ..verify.outcomes import Run, Verdict
from .baseline import COLUMNS
from .findings import Timed


class Suite:
    """Close it after use."""

    def __init__(self, file: StudyFile) -> None:
        self.file, self.study = file, file.study
        if any(benchmark.grow for benchmark in file.study.benchmark):
            raise FormbenchError(
                "a gate needs the same instances on every machine; in place of `grow`, list the "
                "sizes in `generate`"
            )
        self.problems = {s.name: s for s in load_problems(file, racing=False)}
        self.runner = Runner(LocalPool(1))
        try:
            self._plan(list(self.problems.values()))
        except BaseException:
            self.close()
            raise

    def _plan(self, problems: list[StudiedProblem]) -> None:
        self.versions = solver_versions(self.runner.pool, self.study.solvers)
        for studied in problems:
            with studied.source.open() as entry:  # all are checked, whether timed or not
                studied.add(entry, list(entry.formulations))
            self.runner.take_on(studied)
        survey(self.runner, problems, self.study.limits)
        self.maker = grid.TaskMaker(self.study, self.versions, self.file.home)
        self._instances = [
            replace(
                entry,
                supporting=[task for task in entry.supporting if isinstance(task, SolveTask)],
            )
            for entry in grid.in_rounds(grid.expand(self.maker, problems))
        ]
        tasks: dict[Timed, list[SolveTask]] = {}
        for task in (
            task for entry in self._instances for task in entry.timed if task.formulation != DIRECT
        ):
            tasks.setdefault((task.source.problem, task.formulation, task.setup.name), []).append(
                task
            )
        self.tasks = dict(sorted(tasks.items()))

    def close(self) -> None:
        self.runner.pool.close()

    @cached_property
    def runs(self) -> dict[str, Run]:
        """Return the runs by key, as `formbench run` would judge them."""
        problems, checker = list(self.problems.values()), Checker(self.runner, self.study.limits)
        checker.small(problems, alone=False)
        checker.at_size(problems, self.study)
        total = sum(len(entry.all) for entry in self._instances)
        with Progress().counter("Solving", total) as step:
            self.runner.measure([(e.all, e.timed) for e in self._instances], lambda _: step())
        return checker.conclude(self._instances)

    def learn_files(self) -> None:
        """Build every model once, to learn which data files the code reads."""
        tasks = (task for tasks in self.tasks.values() for task in tasks if not task.seed)
        for _ in self.runner.untimed([task.turned_into(BuildTask) for task in tasks]):
            pass

    def solve_all(self) -> None:
        """Make every run once. The runs are evidence, and they show which files the code reads."""
        _ = self.runs

    def verdicts(self) -> list[Verdict]:
        self.solve_all()
        return [v for studied in self.problems.values() for v in studied.info().verdicts]

    def table(self, benchmark: Timed) -> pd.DataFrame:
        """Return a benchmark's runs. An instance's name gets a digest of its content."""
        columns = [*COLUMNS, "message", "objective_slack", "solve_s"]
        runs = (
            self.runs[task.key].but(instance=f"{task.instance} {digest(task.text)[:6]}")
            for task in self.tasks[benchmark]
        )
        rows = [[getattr(run, column) for column in columns] for run in runs]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    def gaps(self, benchmark: Timed) -> tuple[float, float]:
        return gaps(self.tasks[benchmark][0].setup.options, self.study.gap)

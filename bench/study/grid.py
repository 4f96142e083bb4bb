"""Tasks with their keys, and the grid: every formulation on every instance, solver and seed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..model.io.solution_files import read_solution
from ..problem.digests import digest, file_digest
from ..problem.problem import DIRECT
from ..solvers import RELAXATION, formulations_for
from .blocks import StudyInstance
from .file import FROM_THE_LP, PREVIOUS, Candidate, Study, own_methods, plain
from .problems import StudiedProblem
from .tasks.run import BoundTask, RunTask
from .tasks.solve import SolveTask

RELAXED = plain(RELAXATION)
_SEARCH = Candidate(DIRECT, plain(DIRECT))


class TaskMaker:
    """A key names the instance, the formulation, the solver and the limits.

    Whether the run stored under it still holds is for the model's digest to say.
    """

    def __init__(self, study: Study, versions: Mapping[str, str], home: Path = Path()) -> None:
        self.study, self._limits, self.versions = study, study.limits, dict(versions)
        self._settings: dict[str, str] = {}
        self.solvers = [setup for setup in study.solvers if setup.solver != DIRECT]
        """These are the setups that take models."""
        files = {setup.start for setup in study.solvers} - {None, FROM_THE_LP, PREVIOUS}
        self._start_values = {name: read_solution(home / str(name)).values for name in files}
        self._methods = own_methods(study, home)

    def _digest(self, candidate: Candidate) -> str:
        """Return a digest of the setup. What is not set does not count, so earlier keys stay."""
        setup, limits = candidate.setup, self._limits
        if setup.name not in self._settings:
            numbers = [float(x or 0) for x in limits.model_dump(exclude={"deadline"}).values()]
            about = sorted(setup.options.items()), self.versions.get(candidate.base.name), numbers
            method = self._methods.get(setup.method or "")
            start = setup.start, self._start_values.get(setup.start)
            code = method and method.code_digest, setup.executable and file_digest(setup.executable)
            later = filter(None, [limits.deadline, *start, setup.method, *code])
            self._settings[setup.name] = digest(setup.name, setup.solver, *about, *later)
        return self._settings[setup.name]

    def solve(
        self,
        studied: StudiedProblem,
        instance: StudyInstance,
        candidate: Candidate,
        seed: int = 0,
        tag: object = "",
        **more: Any,
    ) -> SolveTask:
        """Return the task of a run. `tag` sets it apart from other tasks of the same seed."""
        if self.study.permute and candidate.setup.solver not in (RELAXATION, DIRECT):
            tag, more["shuffle"] = (tag, "permuted"), True
        text, version = instance.data.text, self.versions.get(candidate.base.name)
        which = studied.name, instance.name, text if instance.files else instance.content
        key = digest(which, candidate.formulation, self._digest(candidate), seed, tag)
        more["start_values"] = self._start_values.get(candidate.setup.start)
        more["method_code"] = self._methods.get(candidate.setup.method or "")
        if candidate.setup.start == PREVIOUS:
            key, more["previous"] = digest(key, instance.previous), instance.previous
        about = studied.source, instance.name, text, candidate, self._limits, key
        return SolveTask(*about, seed=seed, version=version, **more)

    def bound(
        self, studied: StudiedProblem, instance: StudyInstance, name: str, cap: float = math.inf
    ) -> BoundTask:
        return self.solve(studied, instance, Candidate(name, RELAXED)).turned_into(
            BoundTask, cap=cap
        )

    def supporting(
        self,
        studied: StudiedProblem,
        instance: StudyInstance,
        names: list[str],
        lp_seconds: float = math.inf,
    ) -> list[RunTask]:
        """Return the tasks that no table ranks: LP bounds, and the answers that are trusted."""
        tasks: list[RunTask] = []
        if self.solvers and lp_seconds and studied.problem.sense != "none":
            tasks += [self.bound(studied, instance, name, lp_seconds) for name in names]
        if len(self.solvers) == len(self.study.solvers) and instance.data.cheap:
            tasks.append(self.solve(studied, instance, _SEARCH))
        if self.solvers and (reference := studied.rules.reference) and reference not in names:
            trusted = Candidate(reference, self.solvers[0])
            # The tag is part of the key of stored runs.
            tasks.append(self.solve(studied, instance, trusted, tag="aid"))
        return tasks


@dataclass(frozen=True)
class InstanceTasks:
    studied: StudiedProblem
    instance: StudyInstance
    benchmark: str
    timed: list[SolveTask]
    supporting: list[RunTask]

    @property
    def all(self) -> list[RunTask]:
        return [*self.supporting, *self.timed]

    @property
    def solves(self) -> list[SolveTask]:
        return [task for task in self.all if isinstance(task, SolveTask)]


def expand(maker: TaskMaker, problems: list[StudiedProblem]) -> list[InstanceTasks]:
    """Return the tasks by instance.

    Within one, they are sorted by seed and key, as good as a shuffle.
    """
    entries, study = [], maker.study
    for studied in problems:
        line_ups: dict[frozenset[Any], list[str]] = {}
        for instance in studied.instances.values():
            if (blocks := frozenset(instance.blocks)) not in line_ups:
                line_ups[blocks] = studied.line_up(instance)
            names = line_ups[blocks]
            timed = [
                maker.solve(studied, instance, Candidate(name, setup), seed)
                for setup in study.solvers
                for name in formulations_for(setup.solver, names)
                for seed in range(study.repeats if name in names else 1)
            ]
            timed.sort(key=lambda task: (task.seed, task.key))
            benchmark = studied.benchmark_for(tuple(names))
            entries.append(
                InstanceTasks(
                    studied, instance, benchmark, timed, maker.supporting(studied, instance, names)
                )
            )
    return entries


def in_rounds(instances: list[InstanceTasks]) -> list[InstanceTasks]:
    """Return the instances in rounds, so that machine drift favours no problem or size."""
    return sorted(instances, key=lambda tasks: tasks.instance.round)

"""Schedule capped runs of candidates on shared replicates, and judge them.

A race, a search and a confirmation differ only in what they ask for next.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, zip_longest
from typing import NamedTuple, TypeVar

from ..statistics.gaps import final_gaps
from ..statistics.rankings import Scoring, exclusion
from ..verify.outcomes import Run
from .blocks import StudyBlock, StudyInstance
from .checker import Checker
from .file import Candidate
from .grid import InstanceTasks, TaskMaker
from .problems import StudiedProblem
from .results import scoring_of
from .runner import Runner
from .tasks.solve import SolveTask

RivalT = TypeVar("RivalT")

_MAX_REPEATS = 50
"""A generator that gives nothing new for so long has run out."""


class Request(NamedTuple):
    candidate: Candidate
    replicate: int
    cap: float


def taking_turns(one: RivalT, other: RivalT, turn: int) -> tuple[RivalT, RivalT]:
    """Return the order of a pair of runs.

    Each goes first every other time, so that drift favours none.
    """
    return (other, one) if turn % 2 else (one, other)


@dataclass(eq=False)
class RacedInstances:
    """The instances of the races on one benchmark, made as they are needed."""

    studied: StudiedProblem
    benchmark: str
    names: list[str]
    stream: Iterator[StudyInstance]
    bounded: int = 3
    """The first so many get LP bounds."""
    lp_seconds: float = math.inf
    shuffle: bool = True
    """Rows and columns, when an instance comes round again."""
    first_seed: int = 0
    """It is above 0 in a confirmation, whose runs also derive their models anew."""
    entries: list[InstanceTasks] = field(default_factory=list)
    judged: dict[str, tuple[Run, float | None]] = field(default_factory=dict)
    """It maps each key to its run as the cross-check left it, with the run's final gap."""

    @property
    def confirming(self) -> bool:
        return self.first_seed > 0

    def replicate(self, number: int) -> tuple[InstanceTasks, int]:
        """Return an instance and a seed.

        When instances run out, they come round again with new seeds.
        """
        while len(self.entries) <= number and (instance := next(self.stream, None)):
            self.entries.append(InstanceTasks(self.studied, instance, self.benchmark, [], []))
        rounds, place = divmod(number, len(self.entries))
        return self.entries[place], self.first_seed + rounds


def distinct_instances(blocks: list[StudyBlock]) -> Iterator[StudyInstance]:
    seen, repeats = set(), 0
    for turn in zip_longest(*(block.instances() for block in blocks)):
        for instance in filter(None, turn):
            repeats = repeats + 1 if instance.content in seen else 0
            if repeats > _MAX_REPEATS and not instance.files:
                return
            if not repeats:
                seen.add(instance.content)
                yield instance


@dataclass(eq=False)
class Race:
    instances: RacedInstances
    candidates: list[Candidate]
    """The first is the baseline."""
    budget: float
    tasks: dict[tuple[Candidate, int], list[SolveTask]] = field(default_factory=dict)
    """The keys are a candidate and a replicate.

    A capped run that got more time has several tasks.
    """
    spent: float = 0.0
    over: bool = False
    outlook: float = 0.0
    """The seconds that it may take to decide."""
    left_in: list[Candidate] = field(default_factory=list)
    sequential: bool = False
    """It is true for one size of a sequential grid, where no run is capped and nobody drops out."""

    def latest(self, candidate: Candidate, replicate: int) -> tuple[Run, float | None] | None:
        """Return the judged run, with its final gap."""
        tasks = self.tasks.get((candidate, replicate))
        return self.instances.judged.get(tasks[-1].key) if tasks else None


@dataclass
class Scheduler:
    races: list[Race]
    """All of the study's, for a wrong answer in one counts in the others."""
    maker: TaskMaker
    runner: Runner
    checker: Checker
    before_round: Callable[[], object] = lambda: None
    """Called when tasks have been planned, and before they run."""

    @property
    def scoring(self) -> Scoring:
        return scoring_of(self.maker.study)

    def next_task(
        self, race: Race, candidate: Candidate, replicate: int, cap: float | None = None
    ) -> SolveTask:
        instances = race.instances
        entry, seed = instances.replicate(replicate)
        kind = "race" if instances.shuffle else "search"
        about = entry.studied, entry.instance, candidate, seed
        return self.maker.solve(
            *about,
            (kind, len(race.tasks.get((candidate, replicate), ()))),
            cap=cap,
            shuffle=instances.shuffle and seed > 0,
            rebuild=instances.confirming
            and bool(entry.studied.formulations[candidate.formulation].recipe),
        )

    def enter(
        self, race: Race, candidate: Candidate, replicate: int, cap: float | None
    ) -> SolveTask:
        task = self.next_task(race, candidate, replicate, cap)
        entry = race.instances.replicate(replicate)[0]
        if not entry.timed:
            inexact = self.checker.info(entry.studied).inexact
            names = [name for name in race.instances.names if name not in inexact]
            lp_seconds = race.instances.lp_seconds if replicate < race.instances.bounded else 0
            entry.supporting[:] = self.maker.supporting(
                entry.studied, entry.instance, names, lp_seconds
            )
        entry.timed.append(task)
        race.tasks.setdefault((candidate, replicate), []).append(task)
        return task

    def restore(self, race: Race) -> Iterator[SolveTask]:
        """Return the tasks of earlier invocations, under the caps that they had."""
        stored = self.runner.journal.runs
        for candidate in race.candidates:
            for replicate in count() if (candidate, 0) not in race.tasks else ():
                while run := stored.get(self.next_task(race, candidate, replicate).key):
                    yield self.enter(race, candidate, replicate, run.cap_s)
                if (candidate, replicate) not in race.tasks:
                    break

    def measure(self, tasks: list[tuple[Race, SolveTask]]) -> None:
        """Run those that are not stored, and judge all the runs of their instances again."""
        keys, stored = {task.key for _, task in tasks}, self.runner.journal.runs
        touched = [
            (instances, entry)
            for instances in dict.fromkeys(race.instances for race, _ in tasks)
            for entry in instances.entries
            if any(task.key in keys for task in entry.timed)
        ]
        self.before_round()
        self.runner.measure([(entry.all, entry.timed) for _, entry in touched])
        for instances, entry in touched:
            solves = [task.key for task in entry.solves]
            runs = self.checker.review(
                entry.studied, entry.instance, map(stored.__getitem__, solves)
            )
            gaps = final_gaps(runs, entry.studied.problem.sense)
            instances.judged |= zip(solves, zip(runs, gaps, strict=True), strict=True)
        for race in {race for race, _ in tasks}:
            race.spent = sum(stored[t.key].solve_s or 0 for ts in race.tasks.values() for t in ts)

    def exclusions(self, race: Race, also: Sequence[Candidate] = ()) -> dict[Candidate, str | None]:
        """Return why each candidate is not ranked, if it is not."""
        studied = race.instances.studied
        verdicts = {f.name: f.verdict for f in self.checker.info(studied).formulations}
        blame = {
            (run.formulation, run.solver, run.status, run.fault_of)
            for instances in {r.instances for r in self.races if r.instances.studied is studied}
            for run, _ in instances.judged.values()
            if run.status in ("wrong", "disputed")
        }
        statuses: dict[Candidate, set[str]] = {c: set() for c in (*race.candidates, *also)}
        for place in race.tasks:
            if latest := race.latest(*place):
                statuses[place[0]].add(latest[0].status)
        return {
            c: exclusion(c.formulation, c.setup.name, verdicts[c.formulation], seen, blame)
            for c, seen in statuses.items()
        }

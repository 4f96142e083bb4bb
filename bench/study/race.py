"""Races: run candidates only for as long as the answer is open. The rules are in `racing`."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, zip_longest

import numpy as np

from ..statistics import racing
from ..statistics.gaps import final_gaps
from ..statistics.rankings import Scoring, exclusion
from ..verify.outcomes import Run
from .blocks import Block, StudyInstance
from .checker import Checker
from .file import Candidate
from .grid import InstanceTasks, TaskMaker
from .problems import StudiedProblem
from .runner import Runner
from .tasks.solve import SolveTask

_MAX_REPEATS = 50
"""A generator that gives nothing new for so long has run out."""

Start = tuple[Candidate, int, float]
"""With a replicate and a cap."""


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
    """Above 0 in a confirmation, whose runs also derive their models anew."""
    entries: list[InstanceTasks] = field(default_factory=list)
    judged: dict[str, tuple[Run, float | None]] = field(default_factory=dict)
    """By key, each run as the cross-check left it, with its final gap."""

    @property
    def confirming(self) -> bool:
        return self.first_seed > 0

    def replicate(self, number: int) -> tuple[InstanceTasks, int]:
        """An instance and a seed. When instances run out, they come round again with new seeds."""
        while len(self.entries) <= number and (instance := next(self.stream, None)):
            self.entries.append(InstanceTasks(self.studied, instance, self.benchmark, [], []))
        return self.entries[number % len(self.entries)], self.first_seed + number // len(
            self.entries
        )


def distinct_instances(blocks: list[Block]) -> Iterator[StudyInstance]:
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
    """By candidate and replicate. There are several if a capped run was given more time."""
    spent: float = 0.0
    over: bool = False
    outlook: float = 0.0
    """The seconds that it may take to decide."""
    left_in: list[Candidate] = field(default_factory=list)

    def latest(self, candidate: Candidate, replicate: int) -> tuple[Run, float | None] | None:
        """The judged run, with its final gap."""
        tasks = self.tasks.get((candidate, replicate))
        return self.instances.judged.get(tasks[-1].key) if tasks else None


def raced_blocks(studied: StudiedProblem) -> Iterator[tuple[str, list[Block]]]:
    """Blocks with the same formulations and no budget of their own make one benchmark."""
    groups: dict[object, list[Block]] = {}
    for block in (block for block in studied.blocks if block.budget):
        key = "race", tuple(block.names), block.benchmark.budget and id(block), block.benchmark.tune
        groups.setdefault(key, []).append(block)
    return ((studied.benchmark_for(key), blocks) for key, blocks in groups.items())


def races_of(
    maker: TaskMaker, studied: StudiedProblem, benchmark: str, blocks: list[Block]
) -> list[Race]:
    """One for each solver."""
    names, budget = blocks[0].names, blocks[0].budget or 0
    instances = RacedInstances(studied, benchmark, names, distinct_instances(blocks))
    return [
        Race(instances, [Candidate(n, setup) for n in names], budget) for setup in maker.solvers
    ]


@dataclass
class RaceRunner:
    """Runs races side by side, in rounds."""

    races: list[Race]
    """All of the study's, for a wrong answer in one counts in the others."""
    maker: TaskMaker
    runner: Runner
    checker: Checker
    before_round: Callable[[], object] = lambda: None
    """Called when tasks have been planned, and before they run."""

    @property
    def scoring(self) -> Scoring:
        study = self.maker.study
        return Scoring(study.time_limit, study.time_shift, study.margin, study.rank_by)

    def run(self, races: list[Race]) -> None:
        self.measure([(race, t) for race in races for t in self.restore(race)])
        while True:
            wanted = {race: self._next(race) for race in races}
            for race, starts in wanted.items():
                race.over = not starts
            # What one race leaves goes to those that are still open, once they have spent theirs:
            # first to the one that is nearest to a verdict.
            still_open = [race for race in races if not race.over]
            tasks = [
                (r, task)
                for r in still_open
                for task in self._due(r, wanted[r], r.budget - r.spent)
            ]
            spare = sum(race.budget - race.spent for race in races)
            for race in () if tasks else sorted(still_open, key=lambda race: race.outlook):
                if tasks := [(race, task) for task in self._due(race, wanted[race], spare)]:
                    break
            if not tasks:
                break
            self.measure(tasks)
        for race in races:
            race.over = True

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
        """The tasks of earlier invocations, under the caps that they had."""
        stored = self.runner.journal.runs
        for candidate in race.candidates:
            for replicate in count() if (candidate, 0) not in race.tasks else ():
                while run := stored.get(self.next_task(race, candidate, replicate).key):
                    yield self.enter(race, candidate, replicate, run.cap_s)
                if (candidate, replicate) not in race.tasks:
                    break

    def _due(self, race: Race, starts: list[Start], left: float) -> Iterator[SolveTask]:
        """As many as the budget covers. Only a replicate's first run may be cut short by it."""
        for candidate, replicate, cap in starts:
            cap = min(cap, self.scoring.time_limit)
            opening = not any(replicate == begun for _, begun in race.tasks)
            if cap > left and not (opening and left > min(1, race.budget / 20)):
                return
            yield self.enter(race, candidate, replicate, min(cap, left))
            left -= cap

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

    def _next(self, race: Race) -> list[Start]:
        scoring, reasons = self.scoring, self.exclusions(race)
        race.left_in = rivals = [candidate for candidate, why in reasons.items() if not why]
        if not rivals:  # those in a dispute run once, to show what each of them answers
            disputed = [candidate for candidate, why in reasons.items() if why == "disputed"]
            share = race.budget / (2 * len(disputed) or 1)
            return [(each, 0, share) for each in disputed if (each, 0) not in race.tasks]
        own = {p: found for p in race.tasks if p[0] in rivals and (found := race.latest(*p))}
        runs = [run for run, _ in own.values()]
        arrays = {
            "candidate": np.array([rivals.index(candidate) for candidate, _ in own], dtype=int),
            "replicate": np.array([replicate for _, replicate in own], dtype=int),
            "status": np.array([run.status for run in runs], dtype=object),
            "solve_s": np.array([run.solve_s for run in runs], dtype=float),
            "cap_s": np.array([run.cap_s for run in runs], dtype=float),
            "final_gap": np.array([gap for _, gap in own.values()], dtype=float),
        }
        has_objective = race.instances.studied.problem.sense != "none"
        measure = scoring.measure((run.status for run in runs), has_objective)
        board = scoring.board(measure, len(rivals), arrays)
        now = racing.standing(board, scoring.margin)
        race.left_in = [each for each, out in zip(rivals, now.out, strict=True) if not out]
        race.outlook = racing.seconds_to_decide(board, now, scoring.margin)
        starts = racing.next_runs(board, now, 0, race.budget)
        if measure == "gap":  # gaps compare only after equal times
            capped = [
                racing.NextRun(f, t, 0) for f, t in np.argwhere(~np.isnan(board.caps)).tolist()
            ]
            return [(rivals[f], t, scoring.time_limit) for f, t, _ in capped or starts]
        return [(rivals[f], replicate, cap) for f, replicate, cap in starts]

    def exclusions(self, race: Race, also: Sequence[Candidate] = ()) -> dict[Candidate, str | None]:
        """Why each candidate is not ranked, if it is not."""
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
            if found := race.latest(*place):
                statuses[place[0]].add(found[0].status)
        return {
            c: exclusion(c.formulation, c.setup.name, verdicts[c.formulation], seen, blame)
            for c, seen in statuses.items()
        }

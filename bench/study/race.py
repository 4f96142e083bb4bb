"""Races: run formulations only for as long as the answer is open. The rules are in `racing`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, zip_longest

import numpy as np

from ..judging.records import Run
from ..statistics import racing
from ..statistics.contests import Terms, exclusion
from ..statistics.gaps import final_gaps
from .cases import Block, Case
from .checking import Checker
from .file import SolverSetup
from .grid import CaseJobs, JobMaker
from .jobs import Job
from .planning import Subject
from .runner import Runner

_MAX_REPEATS = 50
"""A generator that gives nothing new for so long has run out."""
_LP_BOUNDS = 3
"""The instances that get them."""


class Course:
    """The instances of the races on one benchmark, made as they are needed."""

    def __init__(self, subject: Subject, blocks: list[Block], benchmark: str) -> None:
        self.subject, self.benchmark, self.names = subject, benchmark, blocks[0].names
        self.cases: list[CaseJobs] = []
        self.judged: dict[str, tuple[Run, float | None]] = {}
        """By key, each run as the cross-check left it, with its final gap."""
        self._stream = _distinct(blocks)

    def trial(self, number: int) -> tuple[CaseJobs, int]:
        """An instance and a seed. When instances run out, they come round again with new seeds."""
        while len(self.cases) <= number and (case := next(self._stream, None)):
            self.cases.append(CaseJobs(self.subject, case, self.benchmark, [], []))
        return self.cases[number % len(self.cases)], number // len(self.cases)


def _distinct(blocks: list[Block]) -> Iterator[Case]:
    seen, repeats = set(), 0
    for turn in zip_longest(*(block.cases() for block in blocks)):
        for case in filter(None, turn):
            repeats = repeats + 1 if case.content in seen else 0
            if repeats > _MAX_REPEATS and not case.files:
                return
            if not repeats:
                seen.add(case.content)
                yield case


@dataclass(eq=False)
class Race:
    course: Course
    setup: SolverSetup
    budget: float
    jobs: dict[tuple[str, int], list[Job]] = field(default_factory=dict)
    """By formulation and trial: each attempt, under ever longer caps."""
    spent: float = 0.0
    over: bool = False
    outlook: float = 0.0
    """The seconds that it may take to decide."""
    left_in: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return f"{self.course.benchmark} on {self.setup.name}"


def races_of(maker: JobMaker, subjects: Sequence[Subject]) -> list[Race]:
    """Blocks with the same formulations and no budget of their own make one race."""
    found = []
    for subject in subjects:
        groups: dict[object, list[Block]] = {}
        for block in (block for block in subject.blocks if block.budget):
            key = "race", tuple(block.names), block.benchmark.budget and id(block)
            groups.setdefault(key, []).append(block)
        for group, blocks in groups.items():
            course = Course(subject, blocks, subject.benchmark_for(group))
            found += [Race(course, setup, blocks[0].budget or 0) for setup in maker.solvers]
    return found


class Steward:
    """Runs races side by side, in rounds."""

    def __init__(
        self, races: list[Race], maker: JobMaker, runner: Runner, checker: Checker
    ) -> None:
        self.races, self._maker, self._runner, self._checker = races, maker, runner, checker
        study = maker.study
        self._terms = Terms(study.time_limit, study.time_shift, study.margin, study.rank_by)

    def hold(self, before_round: Callable[[], None]) -> None:
        """`before_round` is called when jobs have been planned, and before they run."""
        self._run([(race, job) for race in self.races for job in self._stored(race)], before_round)
        while True:
            wanted = {race: self._next(race) for race in self.races}
            for race, starts in wanted.items():
                race.over = not starts
            # What one race leaves goes to those that are still open, once they have spent theirs:
            # first to the one that is nearest to a verdict.
            still_open = [race for race in self.races if not race.over]
            jobs = [
                (r, job) for r in still_open for job in self._jobs(r, wanted[r], r.budget - r.spent)
            ]
            spare = sum(race.budget - race.spent for race in self.races)
            for race in () if jobs else sorted(still_open, key=lambda race: race.outlook):
                if jobs := [(race, job) for job in self._jobs(race, wanted[race], spare)]:
                    break
            if not jobs:
                break
            self._run(jobs, before_round)
        for race in self.races:
            race.over = True

    def _job(self, race: Race, name: str, trial: int, attempt: int, cap: float | None) -> Job:
        entry, seed = race.course.trial(trial)
        about = entry.subject, entry.case, name, race.setup, seed, ("race", attempt)
        return self._maker.job(*about, cap=cap, shuffle=seed > 0)

    def _enter(self, race: Race, job: Job, trial: int) -> Job:
        entry = race.course.trial(trial)[0]
        if not entry.timed:
            names = [
                n for n in race.course.names if n not in self._checker.info(entry.subject).inexact
            ]
            entry.aids.extend(
                self._maker.aids(entry.subject, entry.case, names, trial < _LP_BOUNDS)
            )
        entry.timed.append(job)
        race.jobs.setdefault((job.formulation, trial), []).append(job)
        return job

    def _stored(self, race: Race) -> Iterator[Job]:
        """The jobs of earlier invocations, under the caps that they had."""
        stored = self._runner.journal.runs
        for name in race.course.names:
            for trial in count():
                for attempt in count():
                    if not (run := stored.get(self._job(race, name, trial, attempt, None).key)):
                        break
                    yield self._enter(race, self._job(race, name, trial, attempt, run.cap_s), trial)
                if not attempt:
                    break

    def _jobs(self, race: Race, starts: list[tuple[str, int, float]], left: float) -> Iterator[Job]:
        """As many as the budget covers. Only a new trial's first run may be cut short by it."""
        for name, trial, cap in starts:
            cap = min(cap, self._terms.time_limit)
            opening = not any(trial == begun for _, begun in race.jobs)
            if cap > left and not (opening and left > min(1, race.budget / 20)):
                return
            attempt = len(race.jobs.get((name, trial), ()))
            yield self._enter(race, self._job(race, name, trial, attempt, min(cap, left)), trial)
            left -= cap

    def _run(self, jobs: list[tuple[Race, Job]], before_round: Callable[[], None]) -> None:
        keys = {job.key for _, job in jobs}
        touched = [
            (course, entry)
            for course in dict.fromkeys(race.course for race, _ in jobs)
            for entry in course.cases
            if any(job.key in keys for job in entry.timed)
        ]
        before_round()
        self._runner.measure([([*e.aids, *e.timed], e.timed) for _, e in touched])
        stored = self._runner.journal.runs
        for course, entry in touched:
            answers = [
                j for j in (*entry.aids, *entry.timed) if j.setup is not self._maker.relaxation
            ]
            runs = self._checker.review(entry.subject, entry.case, (stored[j.key] for j in answers))
            gaps = final_gaps(runs, entry.subject.problem.sense)
            course.judged |= zip(
                (job.key for job in answers), zip(runs, gaps, strict=True), strict=True
            )
        for race in self.races:
            race.spent = sum(stored[j.key].solve_s or 0 for js in race.jobs.values() for j in js)

    def _next(self, race: Race) -> list[tuple[str, int, float]]:
        course, terms = race.course, self._terms
        latest = {place: course.judged[jobs[-1].key] for place, jobs in race.jobs.items()}
        rivals, disputed = self._rivals(race, {place: run for place, (run, _) in latest.items()})
        race.left_in = rivals
        if not rivals:  # those in a dispute run once, to show what each of them answers
            return [
                (name, 0, race.budget / (2 * len(disputed)))
                for name in disputed
                if (name, 0) not in latest
            ]
        own = {place: found for place, found in latest.items() if place[0] in rivals}
        runs = [run for run, _ in own.values()]
        arrays = {
            "formulation": np.array([rivals.index(name) for name, _ in own], dtype=int),
            "trial": np.array([trial for _, trial in own], dtype=int),
            "status": np.array([run.status for run in runs], dtype=object),
            "solve_s": np.array([run.solve_s for run in runs], dtype=float),
            "cap_s": np.array([run.cap_s for run in runs], dtype=float),
            "final_gap": np.array([gap for _, gap in own.values()], dtype=float),
        }
        measure = terms.measure(
            (run.status for run in runs), course.subject.problem.sense != "none"
        )
        board = terms.board(measure, len(rivals), arrays)
        now = racing.standing(board, terms.margin)
        race.left_in = [name for name, out in zip(rivals, now.out, strict=True) if not out]
        race.outlook = racing.seconds_to_decide(board, now, terms.margin)
        starts = racing.next_runs(board, now, 0, race.budget)
        if measure == "gap":  # gaps compare only after equal times
            capped = [racing.Start(f, t, 0) for f, t in np.argwhere(~np.isnan(board.caps)).tolist()]
            return [(rivals[f], t, terms.time_limit) for f, t, _ in capped or starts]
        return [(rivals[f], trial, cap) for f, trial, cap in starts]

    def _rivals(
        self, race: Race, latest: dict[tuple[str, int], Run]
    ) -> tuple[list[str], list[str]]:
        """Those that are ranked, and those that are disputed."""
        subject, solver = race.course.subject, race.setup.name
        verdicts = {f.name: f.verdict for f in self._checker.info(subject).formulations}
        courses = {r.course for r in self.races if r.course.subject is subject}
        blame = {
            (run.formulation, run.solver, run.status, run.fault_of)
            for course in courses
            for run, _ in course.judged.values()
            if run.status in ("wrong", "disputed")
        }
        statuses: dict[str, set[str]] = {name: set() for name in race.course.names}
        for (name, _), run in latest.items():
            statuses[name].add(run.status)
        reasons = {n: exclusion(n, solver, verdicts[n], s, blame) for n, s in statuses.items()}
        return [n for n, why in reasons.items() if not why], [
            n for n, why in reasons.items() if why == "disputed"
        ]

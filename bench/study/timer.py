"""Times candidates for a search or a confirmation, and keeps count of the budget."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple, Protocol

from ..verify.outcomes import FINISHED
from .file import Candidate
from .race import Race, RaceRunner, Start
from .tasks.solve import SolveTask

OVERHEAD_S = 0.02
"""What a run is charged beside its own time, for passing it to a worker and checking its answer."""
LEAST_CAP_S = 0.05


class Timing(NamedTuple):
    seconds: float
    """To derive and to solve."""
    finished: bool
    gap: float = 0.0
    nodes: int = 0


class Timer(Protocol):
    """A replicate is an instance with a seed."""

    @property
    def width(self) -> int:
        """How many runs can go at a time."""

    @property
    def left(self) -> float: ...

    def run(self, starts: Iterable[Start]) -> None: ...

    def timing(self, candidate: Candidate, replicate: int) -> Timing | None: ...

    def dropped(self, candidate: Candidate) -> str | None:
        """Why it cannot be used, such as for a wrong answer."""


@dataclass
class Budget:
    """Stored runs are charged like new ones, so that the same command takes the same way again."""

    seconds: float
    before: float = 0.0
    """What building and checking have taken. Some of the budget makes up for a long time."""
    spent: float = 0.0

    def __post_init__(self) -> None:
        wall = min(1.12 * self.seconds + 2, 1.2 * self.seconds + 3 - self.before)
        self._deadline = monotonic() + max(wall, 0.8 * self.seconds + 0.5)

    @property
    def left(self) -> float:
        """Less, if building models and checking answers have taken much time."""
        return min(self.seconds - self.spent, self._deadline - monotonic())


class RaceTimer:
    def __init__(self, racer: RaceRunner, race: Race, budget: Budget) -> None:
        self._racer, self.race, self._budget = racer, race, budget
        self._reasons: dict[Candidate, str | None] = {}
        self.reused = 0

    @property
    def width(self) -> int:
        return max(1, len(self._racer.runner.slots))

    @property
    def left(self) -> float:
        return self._budget.left

    def run(self, starts: Iterable[Start]) -> None:
        """A place that has been run in this invocation is never run again."""
        race, racer = self.race, self._racer
        starts = [start for start in starts if start[:2] not in race.tasks]
        race.candidates += {c: None for c, _, _ in starts if c not in race.candidates}
        if race.instances.confirming:
            self._keep_together(starts)
        tasks = [self._enter(*start) for start in starts]
        self.reused += sum(racer.runner.held(task) is not None for task in tasks)
        racer.measure([(race, task) for task in tasks])
        self._reasons.clear()
        for task in tasks:
            run = racer.runner.journal.runs[task.key]
            parts = run.solve_s, run.handover_s, run.derive_s if task.rebuild else 0, OVERHEAD_S
            self._budget.spent += math.fsum(filter(None, parts))

    def _enter(self, candidate: Candidate, replicate: int, cap: float) -> SolveTask:
        """A stored run will do, unless it was stopped at a much smaller cap."""
        racer, place = self._racer, (self.race, candidate, replicate)
        cap = max(cap, LEAST_CAP_S)
        while run := racer.runner.held(racer.next_task(*place)):
            task = racer.enter(*place, run.cap_s)
            later = racer.runner.held(racer.next_task(*place))
            if not later and (run.status != "capped" or (run.cap_s or 0) > 0.6 * cap):
                return task
        return racer.enter(*place, cap)

    def _keep_together(self, starts: list[Start]) -> None:
        """Runs that are compared must come from one invocation."""
        stored = self._racer.runner.journal.runs
        keys = [self._racer.next_task(self.race, c, replicate).key for c, replicate, _ in starts]
        if len({stored[key].invocation if key in stored else None for key in keys}) > 1:
            for key in keys:
                stored.pop(key, None)

    def timing(self, candidate: Candidate, replicate: int) -> Timing | None:
        if not (found := self.race.latest(candidate, replicate)):
            return None
        run, gap = found
        finished = run.status in FINISHED
        seconds = (run.solve_s or 0) + (run.derive_s or 0)
        least = 1e-6 if finished else run.cap_s or LEAST_CAP_S
        return Timing(max(seconds, least), finished, 2.0 if gap is None else gap, run.nodes or 0)

    def dropped(self, candidate: Candidate) -> str | None:
        if candidate not in self._reasons:
            self._reasons = self._racer.exclusions(self.race, also=[candidate])
        return self._reasons[candidate]

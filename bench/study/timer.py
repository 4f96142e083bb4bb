"""Times candidates for a search or a confirmation, and keeps count of the budget."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from time import monotonic
from typing import NamedTuple, Protocol

from ..statistics.clocks import clock_rate
from ..statistics.gaps import WORST_GAP
from ..statistics.racing import LEAST_CAP_S
from ..verify.outcomes import FINISHED
from .file import Candidate
from .retiming import forget_unless_timed_together
from .scheduling import Race, Request, Scheduler
from .tasks.solve import SolveTask

OVERHEAD_S = 0.02
"""What a run is charged beside its own time, for passing it to a worker and checking its answer."""
_LEAST_S = 1e-6
"""No time is less than this, since times are divided by each other."""
_NEARLY_THE_CAP = 0.6
"""A stored run that was stopped at this share of the cap that is wanted now will do."""
_OVERRUN_SHARE, _OVERRUN_S = 0.1, 10.0
"""The whole command may overrun its budget by the larger of these."""
_AFTERWARDS_SHARE, _AFTERWARDS_S = 0.06, 4.0
"""The last run, the diagnosis and the report need this much of that."""
_LEAST_SHARE = 0.5
"""The search gets this share of the budget, however long building and checking have taken."""


class Timing(NamedTuple):
    seconds: float
    """This is the time to derive and to solve."""
    finished: bool
    gap: float = 0.0
    nodes: int = 0


class Timer(Protocol):
    """A replicate is an instance with a seed."""

    @property
    def width(self) -> int:
        """Return how many runs can go at a time."""

    @property
    def left(self) -> float: ...

    def run(self, requests: Iterable[Request]) -> None: ...

    def timing(self, candidate: Candidate, replicate: int) -> Timing | None: ...

    def dropped(self, candidate: Candidate) -> str | None:
        """Return why the candidate cannot be used, such as for a wrong answer."""


@dataclass
class Budget:
    """Stored runs are charged like new ones, so that the same command takes the same way again."""

    seconds: float
    before: float = 0.0
    """What building and checking have taken. Some of the budget makes up for a long time."""
    spent: float = 0.0

    def __post_init__(self) -> None:
        whole = self.seconds + max(_OVERRUN_SHARE * self.seconds, _OVERRUN_S)
        others = self.before + _AFTERWARDS_SHARE * self.seconds + _AFTERWARDS_S
        self._deadline = monotonic() + max(whole - others, _LEAST_SHARE * self.seconds)

    @property
    def left(self) -> float:
        """Return the budget that is left.

        It is less if building and checking have taken much time.
        """
        return min(self.seconds - self.spent, self._deadline - monotonic())


class RaceTimer:
    def __init__(self, scheduler: Scheduler, race: Race, budget: Budget) -> None:
        self._scheduler, self.race, self._budget = scheduler, race, budget
        self._reasons: dict[Candidate, str | None] = {}
        self.reused = 0

    @property
    def width(self) -> int:
        return max(1, len(self._scheduler.runner.slots))

    @property
    def left(self) -> float:
        return self._budget.left

    def run(self, requests: Iterable[Request]) -> None:
        """Run each place once, or again if it was capped and now gets twice the time."""
        race, scheduler = self.race, self._scheduler
        requests = [request for request in requests if self._is_due(request)]
        race.candidates += {c: None for c, _, _ in requests if c not in race.candidates}
        if race.instances.confirming:
            together = [scheduler.next_task(race, c, replicate) for c, replicate, _ in requests]
            forget_unless_timed_together(scheduler.runner, together)
        tasks = [self._enter(*request) for request in requests]
        self.reused += sum(scheduler.runner.held(task) is not None for task in tasks)
        scheduler.measure([(race, task) for task in tasks])
        self._reasons.clear()
        for task in tasks:
            run = scheduler.runner.journal.runs[task.key]
            parts = (
                run.solve_s,
                run.handover_s,
                run.derive_s if task.rebuild or run.deadline_s else 0,
                OVERHEAD_S,
            )
            self._budget.spent += math.fsum(filter(None, parts))

    def _is_due(self, request: Request) -> bool:
        if request[:2] not in self.race.tasks:
            return True
        latest = self.race.latest(request.candidate, request.replicate)
        return bool(
            latest and latest[0].status == "capped" and request.cap > 2 * (latest[0].cap_s or 0)
        )

    def _enter(self, candidate: Candidate, replicate: int, cap: float) -> SolveTask:
        """Enter a run. A stored run will do, unless it was stopped at a much smaller cap."""
        scheduler, place = self._scheduler, (self.race, candidate, replicate)
        cap = max(cap, LEAST_CAP_S)
        while run := scheduler.runner.held(scheduler.next_task(*place)):
            task = scheduler.enter(*place, run.cap_s)
            later = scheduler.runner.held(scheduler.next_task(*place))
            if not later and (run.status != "capped" or (run.cap_s or 0) > _NEARLY_THE_CAP * cap):
                return task
        return scheduler.enter(*place, cap)

    def timing(self, candidate: Candidate, replicate: int) -> Timing | None:
        if not (latest := self.race.latest(candidate, replicate)):
            return None
        run, gap = latest
        finished = run.status in FINISHED and not run.deadline_s  # then only the answer counts
        rate = float(clock_rate(self._scheduler.scoring.clock, vars(run)))
        seconds = rate * run.seconds
        least = _LEAST_S if finished else rate * (run.cap_s or run.deadline_s or LEAST_CAP_S)
        return Timing(
            max(seconds, least), finished, WORST_GAP if gap is None else gap, run.nodes or 0
        )

    def dropped(self, candidate: Candidate) -> str | None:
        if candidate not in self._reasons:
            self._reasons = self._scheduler.exclusions(self.race, also=[candidate])
        return self._reasons[candidate]

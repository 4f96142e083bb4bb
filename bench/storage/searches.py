"""What the manifest keeps of a search: what was tried, what was confirmed, and the diagnosis."""

from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict

from ..diagnosis.finding import Summary
from ..statistics.measures import Measure, MeasureName

CONFIRMATION = " (confirmation)"
"""This follows the name of the benchmark, for the runs that confirm its winner."""
LEAST_GAIN = 1.1
"""A smaller one is not worth a change, however sure it is."""
LEAST_DIFFERENCE = 1e-4
"""A smaller gain in the primal gap is not worth a change. Most solvers call such a gap optimal."""


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class CandidateInfo(Frozen):
    formulation: str
    setup: str
    """The name that the study gives to the solver."""
    solver: str
    options: dict[str, bool | int | float | str] = {}
    """The search has changed these options."""
    start: str | None = None
    method: str | None = None


class Tried(Frozen):
    candidate: CandidateInfo
    runs: int
    finished: int
    seconds: float
    """A geometric mean, which includes the time to derive."""
    gap: float
    dropped: str = ""


class Quality(Frozen):
    """This describes a candidate's answers at the deadline."""

    objective: float | None
    """The median; None if most runs had no answer."""
    gap: float
    """The mean primal gap."""
    difference: float
    """The mean primal gap is so much below the baseline's. `low` and `high` bound its interval."""
    low: float
    high: float
    late: int


class WorstInstance(Frozen):
    """On this instance, the best candidate of the search does worst against the baseline."""

    name: str
    of: int
    """The instances on which both have run."""
    runs: int
    gain: float
    """The ratio of the times or, with a deadline, the difference of the primal gaps."""
    clearly_worse: bool


class Confirmed(Frozen):
    """A candidate against the baseline, on replicates that had no part in the choice."""

    candidate: CandidateInfo
    runs: int
    finished: int
    cost: float
    """The cost is in seconds or is a gap. The baseline's cost divided by this one is `ratio`."""
    ratio: float
    low: float
    high: float | None
    """It is None if unfinished runs leave that end of the interval open."""
    derive_s: float
    quality: Quality | None = None

    @property
    def is_gain(self) -> bool:
        if self.quality:
            return self.quality.low > 0 and self.quality.difference >= LEAST_DIFFERENCE
        return self.low > 1 and self.ratio >= LEAST_GAIN


def confirmed_gain(path: Sequence[Confirmed], own_solver: Confirmed | None) -> Confirmed | None:
    """Return the best of all, or else the best on the baseline's solver, if its gain is sure."""
    picks = filter(None, [*path[-1:], own_solver])
    return next((pick for pick in picks if pick.is_gain), None)


class SearchInfo(Frozen):
    problem: str
    benchmark: str
    budget: float
    spent: float
    solvers: list[str]
    tuned: bool
    baseline: CandidateInfo | None = None
    """It is None if no candidate works."""
    tried: list[Tried] = []
    lp_bounds: dict[str, float] = {}
    untimed: list[str] = []
    """The formulations that got no solver time."""
    measure: MeasureName = "time"
    gap: float = 0.0
    deadline: float | None = None
    worst: WorstInstance | None = None
    confirmed: list[Confirmed] = []
    """The baseline, the steps from it, and the best of the search, unless that is the baseline."""
    own_solver: Confirmed | None = None
    """The best on the baseline's solver, if the best of all is on another."""
    instances: int = 1
    """The confirmation used so many instances."""
    kept_aside: bool = False
    reasons: list[str] = []
    """These explain the winner's options."""
    derive_s: float = 0.0
    """The winner takes so long to derive."""
    diagnosis: Summary | None = None

    @property
    def measured_by(self) -> Measure:
        return Measure(self.measure, self.deadline)

    @property
    def benchmarks(self) -> tuple[str, str]:
        return self.benchmark, self.benchmark + CONFIRMATION

    @property
    def steps(self) -> list[Confirmed]:
        """Return the steps from the baseline to the best, each faster than the one before.

        A stop between them that is not joins the next step: a model may pay only with its options.
        """
        if len(self.confirmed) < 2:
            return self.confirmed
        first, *between, last = self.confirmed
        path = [first]
        for stop in between:
            if stop.finished == stop.runs and path[-1].cost > stop.cost > last.cost:
                path.append(stop)
        return [*path, last]

    @property
    def gain(self) -> Confirmed | None:
        """Return the winner, if its gain is confirmed."""
        return confirmed_gain(self.confirmed, self.own_solver)

    @property
    def winner(self) -> CandidateInfo | None:
        return self.gain.candidate if self.gain else self.baseline

"""What the manifest keeps of a search: what was tried, what was confirmed, and the diagnosis."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from ..diagnosis.finding import Summary

CONFIRMATION = " (confirmation)"
"""Follows the name of the benchmark, for the runs that confirm its winner."""
LEAST_GAIN = 1.1
"""A smaller one is not worth a change, however sure it is."""
LEAST_DIFFERENCE = 1e-4
"""Likewise for primal gaps. Most solvers call an answer within it optimal."""


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class CandidateInfo(Frozen):
    formulation: str
    setup: str
    """The name that the study gives to the solver."""
    solver: str
    options: dict[str, bool | int | float | str] = {}
    """Those that the search has changed."""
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
    """Of a candidate's answers at the deadline."""

    objective: float | None
    """The median; None if most runs had no answer."""
    gap: float
    """The mean primal gap."""
    difference: float
    """By how much that is below the baseline's, with the ends of its interval."""
    low: float
    high: float
    late: int


class WorstInstance(Frozen):
    """Where the best of the search does worst against the baseline."""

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
    """Seconds or a gap, so that the baseline's divided by this is `ratio`."""
    ratio: float
    low: float
    high: float | None
    """None if unfinished runs leave that end open."""
    derive_s: float
    quality: Quality | None = None

    @property
    def is_gain(self) -> bool:
        if self.quality:
            return self.quality.low > 0 and self.quality.difference >= LEAST_DIFFERENCE
        return self.low > 1 and self.ratio >= LEAST_GAIN


class SearchInfo(Frozen):
    problem: str
    benchmark: str
    budget: float
    spent: float
    solvers: list[str]
    tuned: bool
    baseline: CandidateInfo | None = None
    """None if no candidate works."""
    tried: list[Tried] = []
    lp_bounds: dict[str, float] = {}
    untimed: list[str] = []
    """The formulations that got no solver time."""
    measure: Literal["time", "gap", "objective"] = "time"
    gap: float = 0.0
    deadline: float | None = None
    worst: WorstInstance | None = None
    confirmed: list[Confirmed] = []
    """The baseline, the steps from it, and the best of the search, unless that is the baseline."""
    own_solver: Confirmed | None = None
    """The best on the baseline's solver, if the best of all is on another."""
    instances: int = 1
    """Of the confirmation."""
    kept_aside: bool = False
    reasons: list[str] = []
    """For the winner's options."""
    derive_s: float = 0.0
    """Of the winner."""
    diagnosis: Summary | None = None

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
        picks = filter(None, [*self.confirmed[-1:], self.own_solver])
        return next((pick for pick in picks if pick.is_gain), None)

    @property
    def winner(self) -> CandidateInfo | None:
        return self.gain.candidate if self.gain else self.baseline

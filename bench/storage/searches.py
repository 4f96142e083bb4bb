"""What the manifest keeps of a search: what was tried, what was confirmed, and the diagnosis."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from ..diagnosis.finding import Summary

CONFIRMATION = " (confirmation)"
"""Follows the name of the benchmark, for the runs that confirm its winner."""
LEAST_GAIN = 1.1
"""A smaller one is not worth a change, however sure it is."""


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class CandidateInfo(Frozen):
    formulation: str
    setup: str
    """The name that the study gives to the solver."""
    solver: str
    options: dict[str, bool | int | float | str] = {}
    """Those that the search has changed."""


class Tried(Frozen):
    candidate: CandidateInfo
    runs: int
    finished: int
    seconds: float
    """A geometric mean, which includes the time to derive."""
    gap: float
    dropped: str = ""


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
    measure: Literal["time", "gap"] = "time"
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
    def gain(self) -> Confirmed | None:
        """The winner, if its gain is confirmed."""
        picks = filter(None, [*self.confirmed[-1:], self.own_solver])
        return next((pick for pick in picks if pick.low > 1 and pick.ratio >= LEAST_GAIN), None)

    @property
    def winner(self) -> CandidateInfo | None:
        return self.gain.candidate if self.gain else self.baseline

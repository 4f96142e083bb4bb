"""The rules of a race: who leads, who is out, and what to run next. docs/method.md has the reasons.

They are functions of the runs so far and keep no state, so a race can go on from stored runs, and
the report reaches the verdict that stopped it.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import sequential
from .paired import Floats

MIN_REPLICATES = 20
"""A leader that blows up on a fifth of all instances shows it within these, in 99% of races."""
_NARROW_LEAD, _NARROW_REPLICATES = math.log(100) / 10, 32
"""A lead that a hundredfold blow-up on a tenth of all instances would undo needs more of them."""
BASELINE_REPLICATES = 8
MAX_REPLICATES = 2000

_BLOW_UP = math.log(8)
_PLAINLY_SLOWER = math.log(1.6)
_LEAST_CAP_S = 0.05
_DOUBLING_REPLICATES = 16


@dataclass(frozen=True)
class Board:
    """Candidates × replicates. A replicate is an instance with a seed; each runs them in order."""

    logs: Floats
    """Shifted log costs. NaN if not run; a lower bound if not `finished`."""
    finished: NDArray[np.bool_]
    caps: Floats
    """The cap that stopped a run, or NaN. A run that reached the time limit has none."""
    seconds: Floats

    @classmethod
    def empty(cls, candidates: int, replicates: int) -> "Board":
        logs, caps, seconds = np.full((3, candidates, replicates), np.nan)
        return cls(logs, np.zeros(logs.shape, dtype=bool), caps, seconds)


@dataclass(frozen=True)
class Standing:
    leader: int
    lead: sequential.Estimate
    """Of each candidate's log cost minus the leader's."""
    out: NDArray[np.bool_]
    near: NDArray[np.bool_]
    """Those that are not faster than the leader by more than the margin."""
    replicates: NDArray[np.intp]
    verdict: Literal["best", "near-best", "leads"]
    settled: bool
    """More runs would not change the verdict."""
    needed: int
    """The replicates that the leader and one rival have to share."""


def least_lead(lead: sequential.Estimate) -> Any:
    """The lower end of the interval that decides if a rival is within the margin.

    It is not corrected for every possible leader, as dropping is: a rival that rests because of a
    lucky leader is back as soon as another one leads.
    """
    return lead.mean - sequential.radius(lead.count, lead.variance, tests=2)


def standing(board: Board, margin: float) -> Standing:
    logs, size = board.logs, len(board.logs)
    replicates = (~np.isnan(logs)).sum(axis=1)
    common = int(np.sort(replicates)[-min(2, size)])
    means = np.where(replicates >= common, np.nansum(logs[:, :common], axis=1), np.inf)
    means[np.argmax(replicates)] -= 1e-9  # on a tie, the one that is furthest
    leader = int(means.argmin())
    lead = sequential.estimate(logs - logs[leader], tests=size)
    # A candidate that left before the leader blew up has to face that instance too.
    early = logs[:, :MIN_REPLICATES]
    shocks = np.flatnonzero((early[leader] - early > _BLOW_UP).any(axis=0))
    informed = replicates > shocks.max(initial=-1)
    others = np.arange(size) != leader
    out, near = (
        (lead.low > 0) & informed & others,
        (least_lead(lead) > -math.log1p(margin)) & informed,
    )
    settled = bool(near[others].all() and common >= (MIN_REPLICATES if size > 1 else 1))
    settled &= bool(np.isnan(board.caps[leader]).all())
    clean = size > 1 and board.finished[leader, : replicates[leader]].all()
    verdict = "leads" if not (settled and clean) else "best" if out[others].all() else "near-best"
    narrow = verdict == "best" and lead.mean[others].min() < _NARROW_LEAD
    needed = _NARROW_REPLICATES if narrow else MIN_REPLICATES
    if narrow and common < needed:
        verdict, settled = "near-best", False
    return Standing(leader, lead, out, near, replicates, verdict, settled, needed)  # type: ignore[arg-type]


class Start(NamedTuple):
    candidate: int
    replicate: int
    cap: float


def next_runs(board: Board, now: Standing, baseline: int, budget: float) -> list[Start]:
    """The runs that can start together. None are left if the race is over."""
    leader, replicates, size = now.leader, now.replicates, len(board.logs)
    if not replicates.any() or not np.isnan(board.caps[:, 0]).any():  # nothing has finished yet
        cap = max(_LEAST_CAP_S, budget / (32 * size))
        lowest = np.nan_to_num(board.caps[:, 0]) if replicates.any() else np.zeros(size)
        first = int(lowest.argmin())
        return [Start(first, 0, max(cap, 2 * lowest[first]))]

    def rival(candidate: int) -> Start:
        replicate = int(replicates[candidate])
        if replicate >= replicates[leader]:  # the leader has to catch up with it
            return Start(candidate, replicate, math.inf)
        factor = 2.0 ** min(1 + replicate // _DOUBLING_REPLICATES, 20)
        if not board.finished[leader, replicate]:
            factor = 1
        cap = max(_LEAST_CAP_S, factor * board.seconds[leader, replicate])
        return Start(candidate, replicate, max(cap, budget / 32 * (candidate == baseline)))

    # One that is no faster by the margin can rest, unless it will soon be known to be slower.
    wanted = np.where(now.out | now.near & (now.lead.mean < _PLAINLY_SLOWER), 0, replicates[leader])
    wanted[baseline] = min(
        BASELINE_REPLICATES if now.out[baseline] else MAX_REPLICATES, replicates[leader]
    )
    if size > 1 and np.sort(replicates)[-2] < now.needed:  # one has to see the leader blow up
        order = np.lexsort((now.lead.mean, -replicates))
        wanted[next(int(f) for f in order if f != leader)] = replicates[leader]
    if behind := np.flatnonzero(replicates < wanted).tolist():
        return [rival(candidate) for candidate in behind]
    if capped := np.flatnonzero(~np.isnan(board.caps[leader])).tolist():
        return [Start(leader, replicate, 2 * board.caps[leader, replicate]) for replicate in capped]
    if now.settled or replicates[leader] >= MAX_REPLICATES:
        # What is left makes the baseline's runs whole, unless that has failed once.
        caps = board.caps[baseline, :BASELINE_REPLICATES]
        short = [] if (caps >= budget / 8).any() else np.flatnonzero(caps > 0).tolist()
        return [
            Start(baseline, replicate, max(budget / 8, 2 * caps[replicate]))
            for replicate in short[:1]
        ]
    longest = np.nanmax(board.seconds[leader])
    return [Start(leader, int(replicates[leader]), max(_LEAST_CAP_S, 8 * longest))]


def seconds_to_decide(board: Board, now: Standing, margin: float) -> float:
    """Roughly, if the differences stay as they look now. Infinite if that is out of reach."""
    counts = np.unique(np.geomspace(MIN_REPLICATES, MAX_REPLICATES, 60).astype(int))
    each = np.nan_to_num(np.nansum(board.seconds, axis=1) / np.maximum(now.replicates, 1))
    needed = np.zeros(len(each))
    for f in np.flatnonzero(~now.near & (np.arange(len(each)) != now.leader)):
        variance = now.lead.variance[f] if now.lead.count[f] > 2 else 0.5
        room = max(now.lead.mean[f], 0) + math.log1p(margin)
        enough = counts[sequential.radius(counts, variance, tests=2) < room]
        needed[f] = max(enough[0], now.replicates[f] + 1) if len(enough) else np.inf
    needed[now.leader] = max(needed.max(), MIN_REPLICATES)
    return float(np.maximum(needed - now.replicates, 0) @ np.maximum(each, 1e-3))

"""The rules of a race: who leads, who is out, and what to run next. docs/method.md has the idea.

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
MAX_REPLICATES = 2000
LEAST_CAP_S = 0.05
"""A solver's own start takes much of a shorter time."""

_NARROW_LEAD = math.log(100) / 10
"""A lead that a hundredfold blow-up on a tenth of all instances would undo."""
_NARROW_REPLICATES = 32
"""Enough to see such a blow-up in 96% of races."""
_BLOW_UP = math.log(8)
_PLAINLY_SLOWER = math.log(1.6)
"""A rival this far behind is out after a few more runs."""

_RIVAL_CAP = 2
"""A rival stops at this multiple of the leader's time. On real runs, 1.5 and 3 decide no sooner."""
_DOUBLING_REPLICATES = 16
"""A cap flatters a rival. It doubles after so many replicates, so that close races do end."""
_MAX_DOUBLINGS = 19
_LEADER_CAP = 8
"""The leader stops at this multiple of its longest run so far."""

_BASELINE_LEAST_REPLICATES = 8
"""With fewer, the gain over it has no interval to speak of."""
_BASELINE_SHARE = 1 / 4
"""Within this share of the budget, the baseline gets `MIN_REPLICATES`, which halves that interval.
"""
_BASELINE_CAP_SHARE = _BASELINE_SHARE / _BASELINE_LEAST_REPLICATES
_BASELINE_LAST_CAP_SHARE = 1 / 8
_OPENING_SHARE = 1 / 32
"""The first runs of all candidates together may take this share of the budget."""

_GUESSED_VARIANCE = 0.5
"""A paired log ratio is assumed to have this variance until three runs have shown it."""
_FUTILE, _REPLICATES_BEFORE_GIVING_UP = 4, 32
"""A race ends early if its verdict needs so many times the budget left. The forecast is rough."""
_LEAST_RUN_S = 0.001

Flags = NDArray[np.bool_]
RaceVerdict = Literal["best", "near-best", "leads"]


@dataclass(frozen=True)
class Board:
    """Each array has a row for each candidate, and a column for each replicate.

    A replicate is an instance with a seed. Every candidate runs them in the same order.
    """

    logs: Floats
    """These are shifted log costs.

    A missing run has NaN, and an unfinished run has a lower bound.
    """
    finished: Flags
    caps: Floats
    """The cap that stopped a run, or NaN. A run that reached the time limit has none."""
    seconds: Floats

    @classmethod
    def empty(cls, candidates: int, replicates: int) -> "Board":
        logs, caps, seconds = np.full((3, candidates, replicates), np.nan)
        return cls(logs, np.zeros(logs.shape, dtype=bool), caps, seconds)

    def capped(self, candidate: int) -> list[int]:
        """Return the replicates on which a cap has stopped it."""
        return list(np.flatnonzero(~np.isnan(self.caps[candidate])).tolist())


@dataclass(frozen=True)
class Standing:
    leader: int
    lead: sequential.Estimate
    """It estimates each candidate's log cost minus the leader's."""
    out: Flags
    near: Flags
    """It marks the candidates that are not faster than the leader by more than the margin."""
    replicates: NDArray[np.intp]
    verdict: RaceVerdict
    settled: bool
    """More runs would not change the verdict."""
    needed: int
    """The replicates that the leader and one rival have to share."""

    @property
    def rivals(self) -> Flags:
        return np.asarray(np.arange(len(self.out)) != self.leader)


class NextRun(NamedTuple):
    candidate: int
    replicate: int
    cap: float


def least_lead(lead: sequential.Estimate) -> Any:
    """Return the lower end of the interval that decides if a rival is within the margin.

    It is not corrected for every possible leader, as dropping is: a rival that rests because of a
    lucky leader is back as soon as another one leads.
    """
    return lead.mean - sequential.radius(lead.count, lead.variance, tests=2)


def standing(board: Board, margin: float) -> Standing:
    size = len(board.logs)
    replicates = (~np.isnan(board.logs)).sum(axis=1)
    shared = _shared_by_two(replicates)
    leader = _leader(board, replicates, shared)
    rivals = np.arange(size) != leader
    lead = sequential.estimate(board.logs - board.logs[leader], tests=size)
    informed = replicates > _last_blow_up(board, leader)
    out = (lead.low > 0) & informed & rivals
    near = (least_lead(lead) > -math.log1p(margin)) & informed

    enough_runs = shared >= (MIN_REPLICATES if size > 1 else 1)
    settled = bool(near[rivals].all()) and enough_runs and not board.capped(leader)
    finished_all = board.finished[leader, : replicates[leader]].all()
    verdict: RaceVerdict = "leads"
    if settled and finished_all and size > 1:
        verdict = "best" if out[rivals].all() else "near-best"
    narrow = verdict == "best" and lead.mean[rivals].min() < _NARROW_LEAD
    needed = _NARROW_REPLICATES if narrow else MIN_REPLICATES
    if narrow and shared < needed:
        verdict, settled = "near-best", False
    return Standing(leader, lead, out, near, replicates, verdict, settled, needed)


def _shared_by_two(replicates: NDArray[np.intp]) -> int:
    """Return the most replicates that two candidates have both run; of a single one, all of its
    own.
    """
    return int(np.sort(replicates)[-2:][0])


def _leader(board: Board, replicates: NDArray[np.intp], shared: int) -> int:
    """Return the fastest of those that have run the shared replicates.

    On a tie, it is the furthest.
    """
    totals = np.where(replicates >= shared, np.nansum(board.logs[:, :shared], axis=1), np.inf)
    return int(np.lexsort((-replicates, totals))[0])


def _last_blow_up(board: Board, leader: int) -> int:
    """Return the last early replicate on which the leader blew up, or −1.

    A candidate that left before the leader blew up has to face that instance too.
    """
    early = board.logs[:, :MIN_REPLICATES]
    blown_up = (early[leader] - early > _BLOW_UP).any(axis=0)
    return int(np.flatnonzero(blown_up).max(initial=-1))


def next_runs(board: Board, now: Standing, baseline: int, budget: float) -> list[NextRun]:
    """Return the runs that can start together. None are left if the race is over."""
    leader = now.leader
    nothing_finished = not now.replicates.any() or not np.isnan(board.caps[:, 0]).any()
    if nothing_finished:
        return [_opening_run(board, budget)]
    wanted = _wanted_replicates(board, now, baseline, budget)
    if behind := np.flatnonzero(now.replicates < wanted).tolist():
        least_caps = {baseline: _BASELINE_CAP_SHARE * budget}
        return [_rival_run(board, now, rival, least_caps.get(rival, 0)) for rival in behind]
    if capped := board.capped(leader):
        return [NextRun(leader, number, 2 * board.caps[leader, number]) for number in capped]
    if now.settled or now.replicates[leader] >= MAX_REPLICATES:
        return _baseline_again(board, baseline, budget)
    cap = max(LEAST_CAP_S, _LEADER_CAP * np.nanmax(board.seconds[leader]))
    return [NextRun(leader, int(now.replicates[leader]), cap)]


def _opening_run(board: Board, budget: float) -> NextRun:
    """Return the next opening run.

    All take turns on the first instance, under a cap that doubles.
    """
    caps_so_far = np.nan_to_num(board.caps[:, 0])
    candidate = int(caps_so_far.argmin())
    first_cap = max(LEAST_CAP_S, _OPENING_SHARE * budget / len(caps_so_far))
    return NextRun(candidate, 0, max(first_cap, 2 * caps_so_far[candidate]))


def _wanted_replicates(
    board: Board, now: Standing, baseline: int, budget: float
) -> NDArray[np.intp]:
    """Return how far each candidate has to follow the leader."""
    furthest = now.replicates[now.leader]
    # To be out, and not only near, matters for `best` alone. One close rival rules that out.
    close = now.rivals & ~now.out & (now.lead.mean < _PLAINLY_SLOWER)
    resting = now.out | now.near if close.any() else now.out
    wanted = np.where(resting, 0, furthest)

    affordable = np.nansum(board.seconds[baseline]) < _BASELINE_SHARE * budget
    for_the_gain = MIN_REPLICATES if affordable else _BASELINE_LEAST_REPLICATES
    if now.lead.mean[baseline] < _PLAINLY_SLOWER and not now.out[baseline]:
        for_the_gain = furthest  # whether there is any gain is still open
    wanted[baseline] = max(wanted[baseline], min(for_the_gain, furthest))

    if _shared_by_two(now.replicates) < now.needed:  # one rival has to see the leader blow up
        furthest_first = np.lexsort((now.lead.mean, -now.replicates))
        wanted[furthest_first[furthest_first != now.leader][:1]] = furthest
    return wanted


def _rival_run(board: Board, now: Standing, rival: int, least_cap: float) -> NextRun:
    replicate = int(now.replicates[rival])
    leader_s = board.seconds[now.leader, replicate]
    factor = 1
    if board.finished[now.leader, replicate]:
        factor = _RIVAL_CAP * 2 ** min(replicate // _DOUBLING_REPLICATES, _MAX_DOUBLINGS)
    return NextRun(rival, replicate, max(factor * leader_s, least_cap, LEAST_CAP_S))


def _baseline_again(board: Board, baseline: int, budget: float) -> list[NextRun]:
    """Return a longer run for a capped one of the baseline, unless that has failed once."""
    long_cap = _BASELINE_LAST_CAP_SHARE * budget
    caps = board.caps[baseline]
    capped = [number for number in board.capped(baseline) if number < MIN_REPLICATES]
    if not capped or (caps[capped] >= long_cap).any():
        return []
    return [NextRun(baseline, capped[0], max(long_cap, 2 * caps[capped[0]]))]


def seconds_to_decide(board: Board, now: Standing, margin: float) -> float:
    """Return roughly the seconds to a verdict if the differences stay, or ∞ if that is out of
    reach.
    """
    needed = np.zeros(len(now.replicates))
    for rival in np.flatnonzero(now.rivals & ~now.near).tolist():
        needed[rival] = _replicates_to_rest(now, rival, margin)
    needed[now.leader] = max(needed.max(), MIN_REPLICATES)
    mean_s = np.nansum(board.seconds, axis=1) / np.maximum(now.replicates, 1)
    return float(np.maximum(needed - now.replicates, 0) @ np.maximum(mean_s, _LEAST_RUN_S))


def is_futile(board: Board, now: Standing, margin: float, seconds_left: float) -> bool:
    """Return whether a verdict is so far beyond the budget that the race should end now."""
    if _shared_by_two(now.replicates) < _REPLICATES_BEFORE_GIVING_UP or board.capped(now.leader):
        return False
    return not now.settled and seconds_to_decide(board, now, margin) > _FUTILE * seconds_left


def _replicates_to_rest(now: Standing, rival: int, margin: float) -> float:
    counts = np.arange(MIN_REPLICATES, MAX_REPLICATES + 1)
    variance = now.lead.variance[rival] if now.lead.count[rival] > 2 else _GUESSED_VARIANCE
    room = max(now.lead.mean[rival], 0) + math.log1p(margin)
    enough = counts[sequential.radius(counts, variance, tests=2) < room]
    return float(max(enough[0], now.replicates[rival] + 1)) if len(enough) else math.inf


def margin_reached(now: Standing) -> float:
    """Return the most that any rival may be faster than the leader, as a ratio; infinite if
    unknown.
    """
    return float(np.exp(-least_lead(now.lead)[now.rivals].min(initial=0)))

"""What is stored of a confirmation: each candidate's gain, and the instance where it is least."""

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean, geometric_mean, median

from ..statistics.rankings import GAP_SHIFT
from ..storage.searches import CandidateInfo, Confirmed, Quality, WorstInstance
from ..verify.outcomes import LATE, Run
from .confirmation import Confirmation
from .file import Candidate
from .scheduling import Race
from .standings import NOISE, lag_between
from .timer import Timer, Timing

_CLEARLY_WORSE_GAP = 0.01
"""Of the objective."""


def described(candidate: Candidate) -> CandidateInfo:
    return CandidateInfo(
        formulation=candidate.formulation,
        setup=candidate.base.name,
        solver=candidate.base.solver,
        options=dict(candidate.changed),
        start=candidate.setup.start,
        method=candidate.setup.method,
    )


def confirmed(confirmation: Confirmation, race: Race, candidate: Candidate) -> Confirmed:
    gain, timings = confirmation.gain_of(candidate), confirmation.timings[candidate]
    by_time, theirs = confirmation.measure == "time", confirmation.timings[confirmation.baseline]
    before = geometric_mean(t.seconds if by_time else t.gap + GAP_SHIFT for t in theirs)
    runs = [
        run for run, _ in filter(None, (race.latest(candidate, k) for k in range(len(timings))))
    ]
    derived = [run.derive_s for run in runs if run.derive_s]
    sign = -1 if race.instances.studied.problem.sense == "max" else 1
    return Confirmed(
        candidate=described(candidate),
        runs=len(timings),
        finished=sum(timing.finished for timing in timings),
        cost=before / gain.ratio,
        ratio=gain.ratio,
        low=gain.low,
        high=gain.high if math.isfinite(gain.high) else None,
        derive_s=geometric_mean(derived) if derived else 0,
        quality=_quality(confirmation, candidate, runs, sign) if confirmation.deadline else None,
    )


def _quality(
    confirmation: Confirmation, candidate: Candidate, runs: list[Run], sign: int
) -> Quality:
    middle = median(sign * math.inf if run.objective is None else run.objective for run in runs)
    difference, low, high = confirmation.difference_of(candidate)
    return Quality(
        objective=middle if math.isfinite(middle) else None,
        gap=fmean(min(timing.gap, 1) for timing in confirmation.timings[candidate]),
        difference=difference,
        low=low,
        high=high,
        late=sum(run.message.startswith(LATE) for run in runs),
    )


def worst_instance(
    races: Iterable[tuple[Race, Timer]], baseline: Candidate, best: Candidate, measure: str
) -> WorstInstance | None:
    """Return the winner's worst instance, among those of the search too.

    It is clearly worse there if it is beyond a run's noise.
    """
    pairs: dict[str, list[tuple[Timing, Timing]]] = defaultdict(list)
    for race, timer in races:
        for candidate, replicate in race.tasks:
            ours, theirs = timer.timing(best, replicate), timer.timing(baseline, replicate)
            if candidate == best and ours and theirs:
                pairs[race.instances.replicate(replicate)[0].instance.name].append((ours, theirs))
    if len(pairs) < 2 or measure == "gap":
        return None
    lags = {name: fmean(lag_between(*pair) for pair in runs) for name, runs in pairs.items()}
    name = max(lags, key=lags.__getitem__)
    runs, beyond_noise = pairs[name], lags[name] >= NOISE / math.sqrt(len(pairs[name]))
    gain = geometric_mean(theirs.seconds / ours.seconds for ours, theirs in runs)
    if measure == "objective":
        gain = fmean(theirs.gap - ours.gap for ours, theirs in runs)
        beyond_noise = beyond_noise and gain <= -_CLEARLY_WORSE_GAP
    return WorstInstance(
        name=name, of=len(pairs), runs=len(runs), gain=gain, clearly_worse=beyond_noise
    )

"""What is stored of a search: each candidate's times and gain, and why the winner wins."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean, geometric_mean, median
from typing import NamedTuple

from ..solvers.tuning import Tuning
from ..statistics.measures import GAP, Measure
from ..statistics.rankings import GAP_SHIFT
from ..storage.searches import CandidateInfo, Confirmed, Quality, Tried, WorstInstance
from ..verify.outcomes import Run
from .confirmation import Confirmation
from .file import Candidate
from .scheduling import Race
from .standings import NOISE, Standings, deficit_between
from .timer import Timer, Timing

_CLEARLY_WORSE_GAP = 0.01
"""An answer is clearly worse if it loses this share of the objective."""


class Confirmations(NamedTuple):
    """These are the results of timing candidates again. By default, none was timed again."""

    measure: Measure | None = None
    path: Sequence[Confirmed] = ()
    own_solver: Confirmed | None = None
    instances: int = 1
    worst: WorstInstance | None = None


def described(candidate: Candidate) -> CandidateInfo:
    return CandidateInfo(
        formulation=candidate.formulation,
        setup=candidate.base.name,
        solver=candidate.base.solver,
        options=dict(candidate.changed),
        start=candidate.setup.start,
        method=candidate.setup.method,
    )


def tried(standings: Standings, candidates: Sequence[Candidate], rescale: bool) -> Iterator[Tried]:
    """Yield each candidate that was timed.

    Several instances differ in time, so with `rescale` the means are scaled to the first of them.
    """
    longest = max(map(standings.timings, candidates), key=len)
    for candidate in candidates:
        every, compared = standings.every_timing(candidate), standings.timings(candidate)
        if not every:
            continue
        seconds = standings.seconds(candidate)
        if rescale and compared:
            usual_s = geometric_mean(timing.seconds for timing in longest[: len(compared)])
            seconds *= longest[0].seconds / usual_s
        yield Tried(
            candidate=described(candidate),
            runs=len(every),
            finished=sum(timing.finished for timing in every),
            seconds=seconds,
            gap=fmean(timing.gap for timing in compared or every),
            dropped=standings.timer.dropped(candidate) or "",
        )


def reasons_for(winner: CandidateInfo, tunings: Mapping[str, Tuning]) -> Iterator[str]:
    """Yield the reasons of the narrowest settings that hold the winner's changes."""
    options, tuning = set(winner.options.items()), tunings.get(winner.setup, Tuning())
    for setting in sorted(tuning.settings, key=lambda one: len(one.options)):
        held = options & set(setting.options.items())
        has_its_start = setting.start and setting.start == winner.start
        has_its_method = setting.method and setting.method == winner.method
        if held or has_its_start or has_its_method:
            options -= held
            yield f"{setting.name}: {setting.reason}"


def confirmed(confirmation: Confirmation, race: Race, candidate: Candidate) -> Confirmed:
    gain, timings = confirmation.gain_of(candidate), confirmation.timings[candidate]
    by_time, theirs = confirmation.measure.is_time, confirmation.timings[confirmation.baseline]
    before = geometric_mean(t.seconds if by_time else t.gap + GAP_SHIFT for t in theirs)
    runs = [
        run for run, _ in filter(None, (race.latest(candidate, k) for k in range(len(timings))))
    ]
    derived = [run.derive_s for run in runs if run.derive_s]
    sign = -1 if race.instances.studied.problem.sense == "max" else 1
    has_deadline = bool(confirmation.measure.deadline)
    return Confirmed(
        candidate=described(candidate),
        runs=len(timings),
        finished=sum(timing.finished for timing in timings),
        cost=before / gain.ratio,
        ratio=gain.ratio,
        low=gain.low,
        high=gain.high if math.isfinite(gain.high) else None,
        derive_s=geometric_mean(derived) if derived else 0,
        quality=_quality(confirmation, candidate, runs, sign) if has_deadline else None,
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
        late=sum(confirmation.measure.is_late(run.seconds) for run in runs),
    )


def worst_instance(
    races: Iterable[tuple[Race, Timer]], baseline: Candidate, best: Candidate, measure: Measure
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
    if len(pairs) < 2 or measure == GAP:
        return None
    deficits = {
        name: fmean(deficit_between(*pair) for pair in runs) for name, runs in pairs.items()
    }
    name = max(deficits, key=deficits.__getitem__)
    runs, beyond_noise = pairs[name], deficits[name] >= NOISE / math.sqrt(len(pairs[name]))
    gain = geometric_mean(theirs.seconds / ours.seconds for ours, theirs in runs)
    if measure.deadline:
        gain = fmean(theirs.gap - ours.gap for ours, theirs in runs)
        beyond_noise = beyond_noise and gain <= -_CLEARLY_WORSE_GAP
    return WorstInstance(
        name=name, of=len(pairs), runs=len(runs), gain=gain, clearly_worse=beyond_noise
    )

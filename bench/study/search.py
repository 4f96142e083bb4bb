"""Look for the fastest candidate within a budget. docs/method.md has the reasons.

Nothing here is a verdict: it only picks what the confirmation then measures.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile
from statistics import fmean, geometric_mean

from ..solvers.tuning import Setting, Tuning
from ..statistics.rankings import GAP_SHIFT
from .file import Candidate, SolverSetup
from .timer import LEAST_CAP_S, OVERHEAD_S, Timer, Timing

_CAP = 1.5
"""Times the leader's time."""
_NOISE = 0.7
"""One replicate puts a candidate out if it is behind by this much, in logarithms."""
_WORTHWHILE = 0.05
_MAX_REPLICATES = 12
_GAP_RUNS = 12
_SHIFT_S = 0.002


def first_cap(budget: float) -> float:
    """For the baseline's first run."""
    return min(budget / 2, max(15, budget / 4))


@dataclass
class Search:
    timer: Timer
    budget: float
    formulations: Sequence[str]
    """As declared. The first that works on the first setup is the baseline."""
    setups: Sequence[SolverSetup]
    tunings: Mapping[str, Tuning]
    """By the setup's name; empty if options are to stay."""
    show: Callable[[Candidate], None] = lambda _: None
    """Is told the best so far."""
    favoured: Sequence[Candidate] = ()
    """Variants that a solver is known to need. They go first."""
    _first: int = 0
    """The replicate at which comparisons begin."""
    _gap_cap: float = 0.0

    def baseline(self) -> Candidate | None:
        for candidate in (Candidate(name, s) for s in self.setups for name in self.formulations):
            if not self.timer.dropped(candidate):
                self.timer.run([(candidate, 0, min(first_cap(self.budget), self.timer.left))])
            if not self.timer.dropped(candidate):
                return candidate
        return None

    def best(
        self, baseline: Candidate, promising: Sequence[str], others: Sequence[str]
    ) -> tuple[Candidate, Candidate]:
        """The best of all, and the best on the baseline's solver.

        `promising` and `others` are formulations. The others get only what time is left over.
        """
        self._baseline = self._best = baseline
        self._after_baseline = self.timer.left
        self._entered: dict[Candidate, None] = {}
        if stopped := not self.timings(baseline)[0].finished:
            self._compare_by_gap()
        rivals = [setup for setup in self.setups if setup != baseline.setup]
        alone = not (rivals or self._settings(baseline))
        variants = [c for c in self.favoured if c.setup == baseline.setup]
        variants += [Candidate(name, baseline.setup) for name in promising]
        own = self._race(baseline, variants, 1 if alone else 0.6 if stopped else 0.3)
        best = own = self._race(own, self._neighbours(own), 0.25 if rivals else 0.5)
        best = self._across_solvers(own, rivals) if rivals else best
        for share in 0.6, 0.6:
            before, best = best, self._race(best, self._neighbours(best), share)
            if best == before:
                break
        near = [] if alone else sorted(variants, key=lambda c: self._lag(c, baseline))[:3]
        names = [*(variant.formulation for variant in near), baseline.formulation, *others]
        with_others = [replace(best, formulation=name) for name in names]
        best = self._pruned(self._race(best, with_others, 0.8 if alone else 0.4))
        own = best if best.base == baseline.setup else self._pruned(own)
        if best == baseline or self.timer.dropped(best):
            best = self._runner_up()
        return best, baseline if self.timer.dropped(own) else own

    def _compare_by_gap(self) -> None:
        """Gaps compare only after equal times, so all start afresh, under one shorter cap."""
        self._gap_cap = max(self._spare / _GAP_RUNS, LEAST_CAP_S)
        self._first = 1
        self.timer.run([(self._baseline, 1, self._gap_cap)])

    def _runner_up(self) -> Candidate:
        """Timing it again shows how much gain is still possible."""
        rivals = (c for c in self._entered if c != self._baseline and not self.timer.dropped(c))
        lags = {c: lag for c in rivals if (lag := self._lag(c, self._baseline)) < _NOISE / 2}
        return min(
            lags, key=lambda c: lags[c] + _NOISE / len(self.timings(c)), default=self._baseline
        )

    def timings(self, candidate: Candidate) -> list[Timing]:
        found = (self.timer.timing(candidate, replicate) for replicate in count(self._first))
        return list(filter(None, takewhile(bool, found)))

    def every_timing(self, candidate: Candidate) -> list[Timing]:
        """With the baseline's long first run, if that is compared with no other."""
        first = self.timer.timing(candidate, 0) if self._first else None
        return [*filter(None, [first]), *self.timings(candidate)]

    def seconds(self, candidate: Candidate) -> float:
        """A run that was stopped early counts as a usual one."""
        timings = self.every_timing(candidate)
        if not (finished := [timing.seconds for timing in timings if timing.finished]):
            return max(timing.seconds for timing in timings)
        usual = geometric_mean(finished)
        return geometric_mean(max(t.seconds, usual * (not t.finished)) for t in timings)

    @property
    def _spare(self) -> float:
        """What the search may still spend. The rest is for the confirmation."""
        ours, theirs = self.seconds(self._best), self.seconds(self._baseline)
        pair, far_ahead = ours + theirs + 2 * OVERHEAD_S, theirs > 5 * ours
        far_ahead &= any(timing.finished for timing in self.timings(self._best))
        most, pairs = (0.65, 7) if far_ahead else (0.45, 20)
        return self.timer.left - min(most * self._after_baseline, pairs * pair)

    def _settings(self, candidate: Candidate) -> list[Setting]:
        nodes = max((t.nodes for t in self.timings(candidate)), default=100)
        tuning = self.tunings.get(candidate.base.name, Tuning())
        return tuning.suited(nodes, candidate.base.options)

    def _across_solvers(self, own: Candidate, setups: Sequence[SolverSetup]) -> Candidate:
        """A solver that loses by its defaults often wins with a setting or two."""
        names = dict.fromkeys([own.formulation, self._baseline.formulation])
        plain = [Candidate(name, setup) for name in names for setup in setups]
        eager = [c.tuned(s.options) for c in plain[: len(setups)] for s in self._settings(c)[:1]]
        entries = [*self.favoured, *eager[:1], *plain[1:], *plain[:1], *eager[1:]]
        best = self._race(own, entries, 0.45 if self.tunings else 0.8)
        close = [c for c in entries if not self.timer.dropped(c) and self._lag(c, own) < _NOISE]
        if best == own and close:
            nearest = min(close, key=lambda c: self._lag(c, own))
            return self._race(own, self._neighbours(nearest), 0.5)
        return best

    def _neighbours(self, start: Candidate) -> list[Candidate]:
        """With more settings: first all that have helped, together, then each alone."""
        plain, settings = start.tuned({}), self._settings(start)
        lags = [self._lag(plain.tuned(s.options), plain, unknown=0) for s in settings]
        order = [
            s
            for lag, s in sorted(zip(lags, settings, strict=True), key=lambda each: each[0])
            if lag < _NOISE
        ]
        winners = order[: sum(lag < -_WORTHWHILE for lag in lags)]
        combined = {name: value for s in winners[::-1] for name, value in s.options.items()}
        additions = [combined, *(setting.options for setting in order)]
        return [start.tuned({**start.changed, **more}) for more in additions]

    def _pruned(self, best: Candidate) -> Candidate:
        """Take each option out again, unless it matters or there is no time to tell."""
        for name in list(best.changed):
            simpler = best.tuned({k: v for k, v in best.changed.items() if k != name})
            for replicate, timing in enumerate(self.timings(best)[:6], self._first):
                if self._spare < timing.seconds or (
                    (done := replicate - self._first) and self._lag(simpler, best) > _NOISE / done
                ):
                    break
                self.timer.run([(simpler, replicate, timing.seconds * (1 + timing.finished))])
            seen = min(len(self.timings(simpler)), len(self.timings(best)))
            if (
                seen > 1
                and not self.timer.dropped(simpler)
                and self._lag(simpler, best) < _WORTHWHILE
            ):
                best = simpler
        return best

    def _lag(self, candidate: Candidate, leader: Candidate, unknown: float = math.inf) -> float:
        """How far it is behind, as a mean of logarithms over the replicates that both have."""
        pairs = list(zip(self.timings(candidate), self.timings(leader), strict=False))
        return fmean(_behind(*pair) for pair in pairs) if pairs else unknown

    def _race(self, holder: Candidate, rivals: Iterable[Candidate], share: float) -> Candidate:
        """Successive halving, for a share of the spare time. Rivals enter in their order."""
        timer, seconds = self.timer, share * self._spare
        field = [c for c in dict.fromkeys([holder, *rivals]) if c == holder or not timer.dropped(c)]
        self._entered |= dict.fromkeys(field)
        floor, leader, done = timer.left - seconds, holder, 0
        while len(field) > 1 and done < _MAX_REPLICATES:
            each = len(field) * (_CAP * self.timings(leader)[-1].seconds + OVERHEAD_S)
            rounds = 1 + math.log2(len(field))
            for _ in range(max(1, min(3, int((timer.left - floor) / (rounds * each))))):
                if field := self._round(
                    field, self._first + done, floor + 0.35 * seconds * (not done)
                ):
                    leader, done = field[0], done + 1
                if len(field) < 2:
                    break
            close = [c for c in field if self._lag(c, leader) < _NOISE / math.sqrt(done or 1)]
            field = close[: max(2, (len(field) + 1) // 2)]
            self._note(leader)
        clear = timer.dropped(holder) or self._lag(leader, holder) < -_WORTHWHILE
        self._note(winner := leader if clear else holder)
        return winner

    def _note(self, leader: Candidate) -> None:
        if self._lag(leader, self._best) < 0:
            self._best = leader
        self.show(self._best)

    def _round(self, field: list[Candidate], replicate: int, floor: float) -> list[Candidate]:
        """Run one replicate, the leader first. Gives those that have run, the best first."""
        timer, leader = self.timer, field[0]
        waiting = [c for c in field if not timer.timing(c, replicate)]
        even = self._gap_cap or max((timer.left - floor) / min(len(field) + 1, 6), LEAST_CAP_S)
        opening = replicate == self._first
        if leader in waiting:
            usual = max((t.seconds for t in self.timings(leader) if t.finished), default=0)
            usual = min(usual, self.seconds(leader))
            if timer.left - floor < 2 * max(usual or even, LEAST_CAP_S):
                return []
            timer.run([(waiting.pop(0), replicate, max(even, 2 * usual))])
        while waiting:
            times = [t.seconds for c in field if (t := timer.timing(c, replicate)) and t.finished]
            # Cheap rivals get more room, since a lucky seed may flatter the leader.
            cap = max(_CAP * min(times), even / 16) if times else even
            first = opening and len(waiting) == len(field) - 1  # it may overdraw this race
            if first and times and self._spare > LEAST_CAP_S:  # a far faster one needs little
                cap = min(cap, self._spare)
            elif (self._spare if first else timer.left - floor) < min(times, default=even):
                break
            some, waiting = waiting[: timer.width], waiting[timer.width :]
            timer.run([(candidate, replicate, cap) for candidate in some])
        ran = [c for c in field if c not in waiting and not timer.dropped(c)]
        if not opening and len(ran) < 2 and waiting:
            return []
        anchor = min(ran, key=lambda c: self._lag(c, leader), default=leader)
        return sorted(ran, key=lambda c: self._lag(c, anchor))


def _behind(ours: Timing, theirs: Timing) -> float:
    """A run that was stopped counts twice its time, and at least twice the other's."""
    if not (ours.finished or theirs.finished):
        return math.log((ours.gap + GAP_SHIFT) / (theirs.gap + GAP_SHIFT))
    ratio = math.log((ours.seconds + _SHIFT_S) / (theirs.seconds + _SHIFT_S))
    if ours.finished and theirs.finished:
        return ratio
    return min(ratio, 0) - math.log(2) if ours.finished else max(ratio, 0) + math.log(2)

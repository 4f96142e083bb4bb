"""Look for the fastest candidate within a budget: wide first, then around the leader.

1. Every other solver and every promising variant gets one short run, and the close ones race.
2. The leader's neighbours do the same: with one more setting, on another solver, or with another
   variant. That is repeated while the leader changes.
3. Each of the winner's options is taken out again, unless it matters.

Nothing here is a verdict: it only picks what the confirmation then measures.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest

from ..solvers.tuning import Setting, Tuning
from ..statistics.measures import TIME, Measure
from ..statistics.racing import LEAST_CAP_S
from .file import Candidate, SolverSetup
from .halving import Halving
from .scheduling import Request
from .standings import NOISE, WORTHWHILE, Standings
from .timer import OVERHEAD_S, Timer

_ROUND_SHARE = 0.5
"""Each round may take this share of the spare time that is left when it begins."""
_SHORT_RUNS_SHARE = 0.7
"""The short runs may take this share of a round. The close candidates race for the rest."""
_MOST_ROUNDS = 4
_SHORT_RUN_CAP = 1.3
"""A short run is stopped at this multiple of the fastest time, or sooner if time is scarce."""
_MOST_SHARING = 8
"""A short run gets an even share of the time among so many at most."""
_SECOND_CHANCES = 2
"""So many of the runs that were stopped early, with the least gaps, get their full time."""
_RETRIED_VARIANTS = 3
"""Another variant may win once the options have changed."""

CONFIRMATION_SHARE, _CONFIRMATION_PAIRS = 0.45, 20
"""The confirmation gets this share of the budget, or less if that pays for so many pairs."""
_NO_LEAD, _NO_LEAD_PAIRS = 1.25, 7
"""So small a gain is seldom confirmed. The time is better spent on looking for a large one."""
_FAR_AHEAD = 5
_FAR_AHEAD_SHARE, _FAR_AHEAD_PAIRS = 0.65, 7
"""A few pairs confirm so large a gain, but the baseline's runs are long."""
_SHARE_WITH_DEADLINE = 0.7
"""Answers at a deadline vary far more from seed to seed than times do."""

_LONG_FIRST_RUN_S = 15
_GAP_RUNS = 12
"""If the baseline does not finish, the spare time is cut into so many runs of equal length."""
_PRUNING_REPLICATES = 6
_ROOM_TO_LOSE = 2
"""A run without one of the winner's options may take this multiple of the winner's time."""
_GUESSED_NODES = 100
"""This is assumed before a candidate has run, so that settings for the tree are tried too."""


def first_cap(budget: float) -> float:
    """Return the cap of the baseline's first run: half of a small budget, a quarter of a large."""
    return min(budget / 2, max(_LONG_FIRST_RUN_S, budget / 4))


def find_baseline(
    timer: Timer, candidates: Iterable[Candidate], budget: float, measure: Measure = TIME
) -> Candidate | None:
    """Return the first candidate that gives a usable answer. Each gets one run until then."""
    for candidate in candidates:
        if not timer.dropped(candidate):
            cap = measure.deadline or min(first_cap(budget), timer.left)
            timer.run([Request(candidate, 0, cap)])
        if not timer.dropped(candidate):
            return candidate
    return None


class Search:
    def __init__(
        self,
        standings: Standings,
        baseline: Candidate,
        setups: Sequence[SolverSetup],
        tunings: Mapping[str, Tuning],
        measure: Measure = TIME,
        show: Callable[[Candidate], None] = lambda _: None,
        favoured: Sequence[Candidate] = (),
    ) -> None:
        """Set up a search whose baseline has had its first run.

        Args:
            tunings: The settings to try, by the setup's name. There are none if options must stay.
            show: A function that is told the best candidate so far.
            favoured: The variants that a solver is known to need.
        """
        self.standings, self.timer, self._deficit = standings, standings.timer, standings.deficit
        self.setups, self.tunings, self.measure = setups, tunings, measure
        self.show, self.favoured = show, favoured
        self._baseline = self._best = baseline
        self._after_baseline = self.timer.left
        self._entered: dict[Candidate, None] = {}

    def best(self, promising: Sequence[str], others: Sequence[str]) -> tuple[Candidate, Candidate]:
        """Return the best of all, and the best on the baseline's solver.

        `promising` and `others` are formulations. The others get only what time is left over.
        """
        baseline = self._baseline
        self._choose_how_to_compare()
        leader = self._round(baseline, self._wide_field(baseline, promising))
        for _ in range(_MOST_ROUNDS):
            untried = [
                c for c in self._neighbours(leader, promising, others) if c not in self._entered
            ]
            leader = self._round(leader, untried) if untried else leader
        best = self._pruned(self._round(leader, self._near(leader)))
        on_its_solver = best if best.base == baseline.setup else self._best_on(baseline.setup)
        if best == baseline or self.timer.dropped(best):
            best = self._runner_up()
        return best, baseline if self.timer.dropped(on_its_solver) else on_its_solver

    def _choose_how_to_compare(self) -> None:
        """Compare by gaps after equal times at a deadline, or if the baseline did not finish."""
        if self.measure.deadline:
            self.standings.gap_cap = self.measure.deadline
        elif not self.standings.timings(self._baseline)[0].finished:
            # Gaps compare only after equal times, so all start afresh, under one shorter cap.
            cap = max(self._spare() / _GAP_RUNS, LEAST_CAP_S)
            self.standings.gap_cap, self.standings.first = cap, 1
            self.timer.run([Request(self._baseline, 1, cap)])

    def _wide_field(self, baseline: Candidate, promising: Sequence[str]) -> list[Candidate]:
        """Return the solvers, the variants and the likeliest setting, in turns.

        At a deadline the methods come first, since they decide more than all else.
        """
        solvers = [Candidate(baseline.formulation, s) for s in self.setups if s != baseline.setup]
        variants = [Candidate(name, baseline.setup) for name in promising]
        settings = self._settings(baseline)
        with_methods = [s for s in settings if s.method or s.start] if self.measure.deadline else []
        methods = [baseline.plus(setting) for setting in with_methods]
        likeliest = [baseline.plus(setting) for setting in settings[:1]]
        return [*methods, *_in_turns([*self.favoured, *solvers], variants, likeliest)]

    def _neighbours(
        self, leader: Candidate, promising: Sequence[str], others: Sequence[str]
    ) -> list[Candidate]:
        """Return the candidates that differ from the leader in one part, the likeliest first."""
        settings = sorted(
            self._settings(leader), key=lambda setting: self._deficit_of(setting, leader)
        )
        helpful = [
            setting for setting in settings if self._deficit_of(setting, leader) < -WORTHWHILE
        ]
        tuned = [leader.plus(*reversed(helpful)), *map(leader.plus, settings)]
        solvers = [Candidate(leader.formulation, s) for s in self.setups if s != leader.base]
        solvers += [c.plus(setting) for c in solvers for setting in self._settings(c)[:1]]
        nearest = sorted(promising, key=self._deficit_of_variant)[:_RETRIED_VARIANTS]
        variants = [replace(leader, formulation=name) for name in (*nearest, *promising)]
        rest = [replace(leader, formulation=n) for n in (self._baseline.formulation, *others)]
        return [*_in_turns(tuned, solvers, variants), *rest]

    def _deficit_of(self, setting: Setting, leader: Candidate) -> float:
        """Return the least deficit that adding this setting has shown on the leader's solver."""
        deficits = (
            self._deficit(candidate.plus(setting), candidate, unknown=math.nan)
            for candidate in self._entered
            if candidate.base == leader.base and candidate.plus(setting) != candidate
        )
        return min((deficit for deficit in deficits if not math.isnan(deficit)), default=0.0)

    def _deficit_of_variant(self, name: str) -> float:
        return self._deficit(Candidate(name, self._baseline.setup), self._baseline)

    def _settings(self, candidate: Candidate) -> list[Setting]:
        nodes = max((t.nodes for t in self.standings.timings(candidate)), default=_GUESSED_NODES)
        base, tuning = candidate.base, self.tunings.get(candidate.base.name, Tuning())
        return [
            setting
            for setting in tuning.suited(nodes, base.options)
            if not ((setting.start and base.start) or (setting.method and base.method))
        ]

    def _near(self, leader: Candidate) -> list[Candidate]:
        """Return those that one seed may have put out, the nearest first."""
        close = [c for c in self._entered if self._deficit(c, leader) < NOISE / 2]
        return sorted(close, key=lambda candidate: self._deficit(candidate, leader))

    def _best_on(self, setup: SolverSetup) -> Candidate:
        usable = [c for c in self._entered if c.base == setup and not self.timer.dropped(c)]
        best = min(usable, key=self._doubted_deficit, default=self._baseline)
        return best if self._deficit(best, self._baseline) < -WORTHWHILE else self._baseline

    def _spare(self) -> float:
        """Return what the search may still spend. The rest is for the confirmation."""
        ours, theirs = self.standings.seconds(self._best), self.standings.seconds(self._baseline)
        has_finished = any(timing.finished for timing in self.standings.timings(self._best))
        share, pairs = CONFIRMATION_SHARE, _CONFIRMATION_PAIRS
        if self.measure.deadline:
            share = _SHARE_WITH_DEADLINE
        elif has_finished and theirs > _FAR_AHEAD * ours:
            share, pairs = _FAR_AHEAD_SHARE, _FAR_AHEAD_PAIRS
        elif self._deficit(self._best, self._baseline) > -math.log(_NO_LEAD):
            pairs = _NO_LEAD_PAIRS
        pair_s = ours + theirs + 2 * OVERHEAD_S
        return self.timer.left - min(share * self._after_baseline, pairs * pair_s)

    def _round(self, holder: Candidate, rivals: Iterable[Candidate]) -> Candidate:
        """Return the winner of short runs and a race. The holder stays unless clearly beaten."""
        seconds = _ROUND_SHARE * self._spare()
        end = self.timer.left - seconds
        field = list(dict.fromkeys([holder, *(c for c in rivals if not self.timer.dropped(c))]))
        if not self.standings.gap_cap:
            field = self._after_short_runs(field, _SHORT_RUNS_SHARE * seconds)
        halving = Halving(self.standings, self.timer.left - end, self._spare, self._note)
        leader = halving.leader(field)
        self._entered |= {c: None for c in (holder, *field) if self.standings.timings(c)}
        is_clear = self.timer.dropped(holder) or self._deficit(leader, holder) < -WORTHWHILE
        winner = leader if is_clear else holder
        self._note(winner)
        return winner

    def _after_short_runs(self, field: list[Candidate], seconds: float) -> list[Candidate]:
        """Give each a first run, and return those that finished near the best, the best first."""
        end, holder = self.timer.left - seconds, field[0]
        waiting = [candidate for candidate in field if not self.standings.timings(candidate)]
        while waiting and (left := self.timer.left - end) > LEAST_CAP_S:
            batch, even_share = waiting[: self.timer.width], left / min(len(waiting), _MOST_SHARING)
            cap = min(_SHORT_RUN_CAP * self._fastest(field), even_share)
            self.timer.run([Request(candidate, 0, cap) for candidate in batch])
            waiting = waiting[len(batch) :]
        ran = [c for c in field if c not in waiting and not self.timer.dropped(c)]
        self._entered |= dict.fromkeys(ran)
        self._give_second_chances(ran)
        finished = [c for c in ran if c == holder or self.standings.timings(c)[0].finished]
        return sorted(finished, key=lambda candidate: self._deficit(candidate, holder)) or [holder]

    def _give_second_chances(self, field: list[Candidate]) -> None:
        firsts = {candidate: self.standings.timings(candidate)[0] for candidate in field}
        early = [
            c for c, t in firsts.items() if not t.finished and 2 * t.seconds < self._fastest(field)
        ]
        for candidate in sorted(early, key=lambda c: firsts[c].gap)[:_SECOND_CHANCES]:
            cap = min(self._fastest(field), self._spare() / 2)
            if cap > 2 * firsts[candidate].seconds:
                self.timer.run([Request(candidate, 0, cap)])

    def _fastest(self, field: list[Candidate]) -> float:
        """Return the least time on the first replicate."""
        firsts = filter(None, (self.timer.timing(c, 0) for c in (self._baseline, *field)))
        return min((timing.seconds for timing in firsts if timing.finished), default=math.inf)

    def _note(self, leader: Candidate) -> None:
        if self._deficit(leader, self._best) < 0:
            self._best = leader
        self.show(self._best)

    def _pruned(self, best: Candidate) -> Candidate:
        """Take each option out again, unless it matters or there is no time to tell."""
        for name in list(best.changed):
            simpler = best.without(name)
            self._run_against(simpler, best)
            shared = min(len(self.standings.timings(c)) for c in (simpler, best))
            is_as_good = shared > 1 and self._deficit(simpler, best) < WORTHWHILE
            if is_as_good and not self.timer.dropped(simpler):
                best = simpler
        return best

    def _run_against(self, rival: Candidate, best: Candidate) -> None:
        """Run the rival on the replicates of the best, until it is plainly slower."""
        for done, timing in enumerate(self.standings.timings(best)[:_PRUNING_REPLICATES]):
            plainly_slower = done and self._deficit(rival, best) > NOISE / done
            if plainly_slower or self._spare() < timing.seconds:
                return
            cap = _ROOM_TO_LOSE * timing.seconds if timing.finished else timing.seconds
            self.timer.run([Request(rival, self.standings.first + done, cap)])

    def _runner_up(self) -> Candidate:
        """Return the nearest rival. Timing it again shows how much gain is still possible."""
        baseline = self._baseline
        rivals = (c for c in self._entered if c != baseline and not self.timer.dropped(c))
        close = [rival for rival in rivals if self._deficit(rival, baseline) < NOISE / 2]
        return min(close, key=self._doubted_deficit, default=baseline)

    def _doubted_deficit(self, rival: Candidate) -> float:
        """Return its deficit behind the baseline, with a penalty for having few runs."""
        return self._deficit(rival, self._baseline) + NOISE / len(self.standings.timings(rival))


def _in_turns(*kinds: Sequence[Candidate]) -> list[Candidate]:
    return [candidate for turn in zip_longest(*kinds) for candidate in turn if candidate]

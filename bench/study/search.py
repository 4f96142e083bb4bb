"""Look for the fastest candidate within a budget. `Search.best` has the phases.

Nothing here is a verdict: it only picks what the confirmation then measures.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

from ..solvers.tuning import Setting, Tuning
from ..statistics.racing import LEAST_CAP_S
from .file import START, Candidate, SolverSetup
from .halving import Halving
from .scheduling import Request
from .standings import NOISE, WORTHWHILE, Standings
from .timer import OVERHEAD_S, Timer


@dataclass(frozen=True)
class Shares:
    """What each phase may take of the spare time that is left when it begins."""

    starts: float = 0.3
    variants: float = 0.3
    settings: float = 0.5
    solvers: float = 0.45
    settings_of_nearest_solver: float = 0.5
    more_settings: float = 0.6
    other_variants: float = 0.4
    second_look: float = 0.85


_VARIANTS_IF_BASELINE_STOPPED = 0.6
"""Settings seldom make a model finish that its variants do not."""
_SETTINGS_BEFORE_SOLVERS = 0.25
_SOLVERS_UNTUNED = 0.8
_ONLY_VARIANTS = Shares(variants=1, other_variants=0.8)

CONFIRMATION_SHARE, _CONFIRMATION_PAIRS = 0.45, 20
"""Kept for the confirmation: this share of the budget, or less if that pays for so many pairs."""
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
_ROUNDS_OF_MORE_SETTINGS = 2
_RETRIED_VARIANTS = 3
"""Another variant may win once the options have changed."""
_PRUNING_REPLICATES = 6
_RUNS_FOR_A_SECOND_LOOK = 2
_ROOM_TO_LOSE = 2
"""Times the winner's time, for a run without one of its options."""
_GUESSED_NODES = 100
"""Before a candidate has run, so that settings for both the root and the tree are tried."""


def first_cap(budget: float) -> float:
    """For the baseline's first run: half of a small budget, and a quarter of a large one."""
    return min(budget / 2, max(_LONG_FIRST_RUN_S, budget / 4))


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
    deadline: float = 0.0
    """If set, every run gets so long, and only its answer counts."""

    def __post_init__(self) -> None:
        self.standings = Standings(self.timer)
        self._lag = self.standings.lag
        self._entered: dict[Candidate, None] = {}

    def baseline(self) -> Candidate | None:
        for candidate in (Candidate(name, s) for s in self.setups for name in self.formulations):
            if not self.timer.dropped(candidate):
                cap = self.deadline or min(first_cap(self.budget), self.timer.left)
                self.timer.run([Request(candidate, 0, cap)])
            if not self.timer.dropped(candidate):
                return candidate
        return None

    def best(
        self, baseline: Candidate, promising: Sequence[str], others: Sequence[str]
    ) -> tuple[Candidate, Candidate]:
        """The best of all, and the best on the baseline's solver.

        `promising` and `others` are formulations. The others get only what time is left over.
        """
        shares = self._begin(baseline)
        variants = [c for c in self.favoured if c.setup == baseline.setup]
        variants += [Candidate(name, baseline.setup) for name in promising]

        holder = self._with_a_start(baseline, shares.starts) if self.deadline else baseline
        rivals = [variant.tuned(holder.changed) for variant in variants]
        on_its_solver = self._race(holder, rivals, shares.variants)
        on_its_solver = self._race(on_its_solver, self._neighbours(on_its_solver), shares.settings)
        best = self._across_solvers(on_its_solver, shares)
        best = self._with_more_settings(best, shares.more_settings)
        retried = [] if shares is _ONLY_VARIANTS else self._nearest(variants)
        names = [*retried, baseline.formulation, *others]
        best = self._race(
            best, [replace(best, formulation=n) for n in names], shares.other_variants
        )

        best = self._with_a_second_look(best, shares.second_look)

        best = self._pruned(best)
        on_its_solver = best if best.base == baseline.setup else self._pruned(on_its_solver)
        if best == baseline or self.timer.dropped(best):
            best = self._runner_up()
        return best, baseline if self.timer.dropped(on_its_solver) else on_its_solver

    def _begin(self, baseline: Candidate) -> Shares:
        self._baseline = self._best = baseline
        self._after_baseline = self.timer.left
        shares = Shares()
        if self.deadline:
            self.standings.gap_cap = self.deadline
        elif not self.standings.timings(baseline)[0].finished:
            self._compare_by_gap()
            shares = replace(shares, variants=_VARIANTS_IF_BASELINE_STOPPED)
        if self._other_setups:
            shares = replace(shares, settings=_SETTINGS_BEFORE_SOLVERS)
        if not self.tunings:
            shares = replace(shares, solvers=_SOLVERS_UNTUNED)
        return shares if self._other_setups or self._settings(baseline) else _ONLY_VARIANTS

    def _compare_by_gap(self) -> None:
        """Gaps compare only after equal times, so all start afresh, under one shorter cap."""
        cap = max(self._spare() / _GAP_RUNS, LEAST_CAP_S)
        self.standings.gap_cap, self.standings.first = cap, 1
        self.timer.run([Request(self._baseline, 1, cap)])

    @property
    def _other_setups(self) -> list[SolverSetup]:
        return [setup for setup in self.setups if setup != self._baseline.setup]

    def _spare(self) -> float:
        """What the search may still spend. The rest is for the confirmation."""
        ours, theirs = self.standings.seconds(self._best), self.standings.seconds(self._baseline)
        has_finished = any(timing.finished for timing in self.standings.timings(self._best))
        share, pairs = CONFIRMATION_SHARE, _CONFIRMATION_PAIRS
        if self.deadline:
            share = _SHARE_WITH_DEADLINE
        elif has_finished and theirs > _FAR_AHEAD * ours:
            share, pairs = _FAR_AHEAD_SHARE, _FAR_AHEAD_PAIRS
        elif self._lag(self._best, self._baseline) > -math.log(_NO_LEAD):
            pairs = _NO_LEAD_PAIRS
        pair_s = ours + theirs + 2 * OVERHEAD_S
        return self.timer.left - min(share * self._after_baseline, pairs * pair_s)

    def _race(self, holder: Candidate, rivals: Iterable[Candidate], share: float) -> Candidate:
        """The holder stays unless a rival is clearly faster."""
        usable = (rival for rival in rivals if not self.timer.dropped(rival))
        field = dict.fromkeys([holder, *usable])
        self._entered |= field
        halving = Halving(self.standings, share * self._spare(), self._spare, self._note)
        leader = halving.leader(list(field))
        clear = self.timer.dropped(holder) or self._lag(leader, holder) < -WORTHWHILE
        winner = leader if clear else holder
        self._note(winner)
        return winner

    def _note(self, leader: Candidate) -> None:
        if self._lag(leader, self._best) < 0:
            self._best = leader
        self.show(self._best)

    def _with_a_start(self, holder: Candidate, share: float) -> Candidate:
        """It often decides more than all else, so the variants are then tried with it."""
        starts = (setting.options for setting in self._settings(holder) if START in setting.options)
        return self._race(holder, map(holder.tuned, starts), share)

    def _across_solvers(self, holder: Candidate, shares: Shares) -> Candidate:
        """A solver that loses by its defaults often wins with a setting or two."""
        setups = self._other_setups
        if not setups:
            return holder
        names = dict.fromkeys([holder.formulation, self._baseline.formulation])
        plain = [Candidate(name, setup) for name in names for setup in setups]
        tuned = [c.tuned(s.options) for c in plain[: len(setups)] for s in self._settings(c)[:1]]
        # The first solver enters with its likeliest setting, and each other one as it is.
        rivals = [*self.favoured, *tuned[:1], *plain[1:], *plain[:1], *tuned[1:]]
        best = self._race(holder, rivals, shares.solvers)
        close = [c for c in rivals if not self.timer.dropped(c) and self._lag(c, holder) < NOISE]
        if best != holder or not close:
            return best
        nearest = min(close, key=lambda c: self._lag(c, holder))
        return self._race(holder, self._neighbours(nearest), shares.settings_of_nearest_solver)

    def _with_more_settings(self, best: Candidate, share: float) -> Candidate:
        for _ in range(_ROUNDS_OF_MORE_SETTINGS):
            before, best = best, self._race(best, self._neighbours(best), share)
            if best == before:
                break
        return best

    def _with_a_second_look(self, best: Candidate, share: float) -> Candidate:
        """For those that one seed has put out, or that were never reached. They must win a run."""
        if self.standings.gap_cap:
            return best
        floor, hopeful = (1 - share) * self._spare(), []
        for rival in self._doubted(best):
            if self._spare() - floor < _RUNS_FOR_A_SECOND_LOOK * self.standings.seconds(best):
                break
            if self._wins_its_next_run(rival, best):
                self._run_against(rival, best, patience=_PRUNING_REPLICATES // 2)
                hopeful.append(rival)
        winner = self._race(best, hopeful, 1) if hopeful else best
        return best if winner == best else self._with_more_settings(winner, share)

    def _doubted(self, best: Candidate) -> list[Candidate]:
        """The solvers take turns, each with the candidates that have come nearest first."""
        by_solver = []
        for setup in self.setups:
            plain = Candidate(best.formulation, setup)
            entered = [candidate for candidate in self._entered if candidate.base == setup]
            every = dict.fromkeys(
                [plain, *(plain.tuned(s.options) for s in self._settings(plain)), *entered]
            )
            once = (
                c for c in every if len(self.standings.timings(c)) < 2 and not self.timer.dropped(c)
            )
            by_solver.append(sorted(once, key=lambda c: self._lag(c, best, unknown=NOISE)))
        return [c for turn in zip_longest(*by_solver) for c in turn if c and c != best]

    def _wins_its_next_run(self, rival: Candidate, best: Candidate) -> bool:
        """It is stopped as soon as it can no longer be clearly faster."""
        replicate = len(self.standings.timings(rival))
        self.timer.run([Request(best, replicate, _ROOM_TO_LOSE * self.standings.seconds(best))])
        theirs = self.timer.timing(best, replicate)
        if theirs:
            self.timer.run([Request(rival, replicate, theirs.seconds / _NO_LEAD)])
        ours = self.timer.timing(rival, replicate)
        return bool(ours and ours.finished and not self.timer.dropped(rival))

    def _settings(self, candidate: Candidate) -> list[Setting]:
        nodes = max((t.nodes for t in self.standings.timings(candidate)), default=_GUESSED_NODES)
        tuning = self.tunings.get(candidate.base.name, Tuning())
        base = candidate.base
        return tuning.suited(nodes, {**base.options, **({START: base.start} if base.start else {})})

    def _neighbours(self, start: Candidate) -> list[Candidate]:
        """With more settings: first all that have helped, together, then each alone."""
        plain = start.tuned({})

        def lag(setting: Setting) -> float:
            return self._lag(plain.tuned(setting.options), plain, unknown=0)

        hopeful = sorted((s for s in self._settings(start) if lag(s) < NOISE), key=lag)
        helpful = [setting for setting in hopeful if lag(setting) < -WORTHWHILE]
        combined = {name: value for s in reversed(helpful) for name, value in s.options.items()}
        additions = [combined, *(setting.options for setting in hopeful)]
        return [start.tuned({**start.changed, **more}) for more in additions]

    def _nearest(self, variants: list[Candidate]) -> list[str]:
        ordered = sorted(variants, key=lambda variant: self._lag(variant, self._baseline))
        return [variant.formulation for variant in ordered[:_RETRIED_VARIANTS]]

    def _pruned(self, best: Candidate) -> Candidate:
        """Take each option out again, unless it matters or there is no time to tell."""
        for name in list(best.changed):
            simpler = best.tuned({k: v for k, v in best.changed.items() if k != name})
            self._run_against(simpler, best)
            shared = min(len(self.standings.timings(c)) for c in (simpler, best))
            if (
                shared > 1
                and not self.timer.dropped(simpler)
                and self._lag(simpler, best) < WORTHWHILE
            ):
                best = simpler
        return best

    def _run_against(self, rival: Candidate, best: Candidate, patience: int = 1) -> None:
        """On the replicates that the best has run, until it is plainly slower after so many."""
        for done, timing in enumerate(self.standings.timings(best)[:_PRUNING_REPLICATES]):
            plainly_slower = done >= patience and self._lag(rival, best) > NOISE / done
            if plainly_slower or self._spare() < timing.seconds:
                return
            cap = _ROOM_TO_LOSE * timing.seconds if timing.finished else timing.seconds
            self.timer.run([Request(rival, self.standings.first + done, cap)])

    def _runner_up(self) -> Candidate:
        """Timing it again shows how much gain is still possible. More runs speak for a rival."""
        baseline = self._baseline
        rivals = (c for c in self._entered if c != baseline and not self.timer.dropped(c))
        close = [rival for rival in rivals if self._lag(rival, baseline) < NOISE / 2]

        def doubted_lag(rival: Candidate) -> float:
            return self._lag(rival, baseline) + NOISE / len(self.standings.timings(rival))

        return min(close, key=doubted_lag, default=baseline)

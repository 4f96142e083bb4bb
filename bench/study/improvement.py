"""One benchmark's search, from its first run to what is stored of it."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from statistics import fmean, geometric_mean

from ..diagnosis.finding import Summary
from ..problem.digests import digest
from ..solvers.tuning import Tuning
from ..statistics.confirmation import MIN_PAIRS
from ..statistics.rankings import GAP_SHIFT, Measure
from ..storage.searches import CONFIRMATION, CandidateInfo, Confirmed, SearchInfo, Tried
from ..verify.outcomes import Run
from .blocks import Block, StudyInstance
from .confirmation import Confirmation
from .file import Candidate, SolverSetup
from .problems import StudiedProblem
from .promise import by_promise
from .race import Race, RacedInstances, RaceRunner, distinct_instances
from .search import Search
from .tasks.diagnose import DiagnoseTask
from .tasks.run import BoundTask
from .timer import LEAST_CAP_S, Budget, RaceTimer

_SEEDS_PER_CONFIRMATION = 1000


class Improver:
    def __init__(
        self,
        studied: StudiedProblem,
        benchmark: str,
        blocks: list[Block],
        setups: Sequence[SolverSetup],
    ) -> None:
        """Of several instances, every second one is kept aside for the confirmation."""
        self.studied, self.setups, self._blocks = studied, setups, blocks
        self.tune, self.budget = blocks[0].benchmark.tune, blocks[0].budget or 0
        self._several = len(list(islice(distinct_instances(blocks), 2))) > 1
        lp_seconds = max(1, self.budget / (10 * len(blocks[0].names)))
        instances = RacedInstances(
            studied, benchmark, blocks[0].names, self._instances(0), 1, lp_seconds, shuffle=False
        )
        self.race = Race(instances, [Candidate(instances.names[0], setups[0])], self.budget)

    def _instances(self, start: int) -> Iterator[StudyInstance]:
        return islice(distinct_instances(self._blocks), start * self._several, None, 2)

    def run(
        self,
        racer: RaceRunner,
        tunings: Mapping[str, Tuning],
        show: Callable[[str], None],
        read_log: Callable[[Run], str],
        before: float,
    ) -> SearchInfo:
        self._racer, self._budget = racer, Budget(self.budget, before)
        instances, timer = self.race.instances, RaceTimer(racer, self.race, self._budget)
        title = f"{instances.benchmark}:"

        def best_so_far(best: Candidate) -> None:
            stored = f"; {timer.reused:,} stored runs were used again" * bool(timer.reused)
            show(
                f"{title} {max(timer.left, 0):.0f} s left; best so far: {best}, "
                f"{search.seconds(best):.2g} s{stored}"
            )

        favoured = [
            Candidate(name, setup)
            for setup in self.setups
            for name in instances.names
            if self.studied.formulations[name].recipe in tunings[setup.name].recipes
        ]
        used = tunings if self.tune else {}
        search = Search(
            timer, self.budget, instances.names, self.setups, used, best_so_far, favoured
        )
        info = SearchInfo(
            problem=self.studied.name,
            benchmark=instances.benchmark,
            budget=self.budget,
            spent=0,
            solvers=[setup.name for setup in self.setups],
            tuned=self.tune,
            kept_aside=self._several,
        )
        if not (baseline := search.baseline()):
            self.race.over = True
            return info.model_copy(update={"tried": list(self._tried(search))})
        best_so_far(baseline)
        first = self.race.latest(baseline, 0)
        assert first
        bounds = self._bounds()
        best, own = search.best(
            baseline, *by_promise(self.studied, instances.names, first[0], bounds)
        )
        baseline = search.baseline() or baseline  # a later answer may have shown it to be wrong
        self.race.over, found = True, {}
        if best != baseline:
            show(f"{title} timing {best} again, on new {'instances' if self._several else 'seeds'}")
            found = self._confirmed(search, baseline, best, own)
        timed = {candidate.formulation for candidate, _ in self.race.tasks}
        info = info.model_copy(
            update={
                "spent": self._budget.spent,
                "baseline": _described(baseline),
                "tried": list(self._tried(search)),
                "lp_bounds": {n: run.bound for n, run in bounds.items() if run.bound is not None},
                "untimed": [
                    n for n in instances.names if n not in timed | self.studied.info().inexact
                ],
                "diagnosis": self._diagnosis(baseline, read_log),
                **found,
            }
        )
        winner = info.winner
        assert winner
        reasons = _reasons(tunings.get(winner.setup, Tuning()), set(winner.options.items()))
        derive_s = info.gain.derive_s if info.gain else first[0].derive_s or 0
        return info.model_copy(update={"reasons": list(reasons), "derive_s": derive_s})

    def _bounds(self) -> dict[str, Run]:
        tasks, stored = self.race.instances.entries[0].supporting, self._racer.runner.journal.runs
        return {t.formulation: stored[t.key] for t in tasks if isinstance(t, BoundTask)}

    def _confirmed(
        self, search: Search, baseline: Candidate, best: Candidate, own: Candidate
    ) -> dict[str, object]:
        """Each confirmation of a benchmark has seeds of its own, unless it is the very same."""
        journal, instances = self._racer.runner.journal, self.race.instances
        key, this = f"confirmations {instances.benchmark}", digest(str(best), str(own), self.budget)
        if this not in (earlier := journal.notes.get(key, {})):
            journal.note(key, earlier := {**earlier, this: len(earlier) + 1})
        fresh = replace(
            instances,
            benchmark=instances.benchmark + CONFIRMATION,
            stream=self._instances(1),
            bounded=0,
            first_seed=_SEEDS_PER_CONFIRMATION * earlier[this],
            entries=[],
            judged={},
        )
        self._racer.races.append(race := Race(fresh, [baseline], self.budget))
        steps = [Candidate(best.formulation, baseline.setup), best.tuned({})]
        steps = [c for c in steps if not search.timer.dropped(c)]
        expected = {
            c: search.seconds(c if search.timings(c) else baseline)
            for c in (baseline, best, own, *steps)
        }
        finished = [timing.finished for timing in search.timings(best)]
        in_reach = expected[best] <= max(self._budget.left / (2.2 * MIN_PAIRS), LEAST_CAP_S)
        by_time = (
            in_reach and 2 * sum(finished) >= len(finished)
        ) or self.studied.problem.sense == "none"
        measure: Measure = "time" if by_time else "gap"
        confirmation = Confirmation(
            RaceTimer(self._racer, race, self._budget), baseline, best, measure
        )
        confirmation.run(expected, spare=0.08 * self.budget)
        race.over = True
        path = [c for c in dict.fromkeys([baseline, *steps, best]) if c in confirmation.timings]
        apart = own not in (baseline, best) and own in confirmation.timings
        return {
            "measure": measure,
            "confirmed": [_confirmed(confirmation, race, candidate) for candidate in path],
            "own_solver": _confirmed(confirmation, race, own) if apart else None,
            "instances": len(fresh.entries),
        }

    def _tried(self, search: Search) -> Iterator[Tried]:
        """Several instances differ in time, so the means are scaled to the first of them."""
        longest = max(map(search.timings, self.race.candidates), key=len)
        for candidate in self.race.candidates:
            if timings := search.every_timing(candidate):
                seconds = search.seconds(candidate)
                if self._several and search.timings(candidate):
                    seconds *= longest[0].seconds / geometric_mean(
                        t.seconds for t in longest[: len(search.timings(candidate))]
                    )
                yield Tried(
                    candidate=_described(candidate),
                    runs=len(timings),
                    finished=sum(timing.finished for timing in timings),
                    seconds=seconds,
                    gap=fmean(timing.gap for timing in search.timings(candidate) or timings),
                    dropped=search.timer.dropped(candidate) or "",
                )

    def _diagnosis(self, baseline: Candidate, read_log: Callable[[Run], str]) -> Summary | None:
        entry, runner = self.race.instances.entries[0], self._racer.runner
        runs = [self.race.instances.judged[task.key][0] for task in entry.timed]
        first = self.race.latest(baseline, 0)
        assert first
        task = DiagnoseTask.after(
            entry.timed[0].turned_into(BoundTask, candidate=baseline),
            first[0],
            runs,
            read_log(first[0]),
            1 + self.budget / 25,
        )
        ((_, outcome),) = runner.untimed([task])
        return outcome.value.abridged() if outcome.value else None


def _described(candidate: Candidate) -> CandidateInfo:
    base = candidate.base
    return CandidateInfo(
        formulation=candidate.formulation,
        setup=base.name,
        solver=base.solver,
        options=dict(candidate.changed),
    )


def _confirmed(confirmation: Confirmation, race: Race, candidate: Candidate) -> Confirmed:
    found, timings = confirmation.gain_of(candidate), confirmation.timings[candidate]
    by_gap, theirs = confirmation.measure == "gap", confirmation.timings[confirmation.baseline]
    before = geometric_mean(t.gap + GAP_SHIFT if by_gap else t.seconds for t in theirs)
    runs = filter(None, (race.latest(candidate, k) for k in range(len(timings))))
    return Confirmed(
        candidate=_described(candidate),
        runs=len(timings),
        finished=sum(timing.finished for timing in timings),
        cost=before / found.ratio,
        ratio=found.ratio,
        low=found.low,
        high=found.high if math.isfinite(found.high) else None,
        derive_s=round(geometric_mean(run.derive_s or 1e-12 for run, _ in runs), 6),
    )


def _reasons(tuning: Tuning, options: set[tuple[str, object]]) -> Iterator[str]:
    """Of the narrowest settings that hold these options."""
    for setting in sorted(tuning.settings, key=lambda each: len(each.options)):
        if own := options & set(setting.options.items()):
            options = options - own
            yield f"{setting.name}: {setting.reason}"

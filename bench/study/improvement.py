"""One benchmark's search, from its first run to what is stored of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from ..diagnosis.finding import Summary
from ..errors import FormbenchError
from ..problem.digests import digest
from ..solvers.logs import advised_options
from ..solvers.tuning import Setting, Tuning
from ..statistics.confirmation import MIN_PAIRS
from ..statistics.measures import GAP, TIME, Measure
from ..statistics.racing import LEAST_CAP_S
from ..storage.searches import CONFIRMATION, SearchInfo, confirmed_gain
from ..verify.outcomes import Run
from .accounts import Confirmations, confirmed, described, reasons_for, tried, worst_instance
from .blocks import StudyBlock, StudyInstance
from .confirmation import Confirmation
from .file import FROM_THE_LP, Candidate, SolverSetup
from .problems import StudiedProblem
from .promise import by_promise
from .scheduling import Race, RacedInstances, Scheduler, distinct_instances
from .search import Search, find_baseline
from .standings import Standings
from .tasks.diagnose import DiagnoseTask
from .tasks.run import BoundTask
from .timer import Budget, RaceTimer

_SEEDS_PER_CONFIRMATION = 1000
_LP_SHARE = 0.1
"""The LP relaxations of all variants may take this share of the budget, on top of it."""
_DIAGNOSIS_SHARE = 0.04
"""The diagnosis of the baseline may take this share of the budget, on top of it."""
_OVERDRAFT = 0.08
"""The confirmation's last run may overdraw the budget by this share, in order to finish."""
_LEAST_DEADLINES = 2 + 2 * MIN_PAIRS
_START_FROM_THE_LP = Setting(
    "a warm start from the LP relaxation",
    "fixing what is integral in it leaves a small problem",
    {},
    start=FROM_THE_LP,
)
_NEIGHBOURHOOD_SEARCH = Setting(
    "large neighbourhood search", "small subproblems improve an answer sooner", {}, method="lns"
)
_RUNS_PER_PAIR = 2.2
"""A pair has two runs and a margin. If the winner needs more than its part, gaps are compared."""


class SearchPlan:
    """It has all that is known of a search before the study starts to run."""

    def __init__(
        self,
        studied: StudiedProblem,
        benchmark: str,
        blocks: list[StudyBlock],
        setups: Sequence[SolverSetup],
    ) -> None:
        self.studied, self.setups, self._blocks = studied, setups, blocks
        first = blocks[0]
        self.tune, self.budget = first.benchmark.tune, first.budget or 0
        self.keeps_instances_aside = len(list(islice(distinct_instances(blocks), 2))) > 1
        self.gap = first.file.study.gap
        self.measure = TIME if studied.problem.sense == "none" else first.file.study.measure
        _require_enough(self.budget, self.measure)
        lp_seconds = max(1, _LP_SHARE * self.budget / len(first.names))
        searched = self.instances(for_confirmation=False)
        instances = RacedInstances(
            studied, benchmark, first.names, searched, 1, lp_seconds, shuffle=False
        )
        self.original = Candidate(instances.names[0], setups[0])
        self.race = Race(instances, [self.original], self.budget)

    def instances(self, for_confirmation: bool) -> Iterator[StudyInstance]:
        """Return every second instance, so that the confirmation has its own if there are two."""
        start = 1 if for_confirmation and self.keeps_instances_aside else 0
        return islice(distinct_instances(self._blocks), start, None, 2)


def _require_enough(budget: float, measure: Measure) -> None:
    if measure.deadline and budget < _LEAST_DEADLINES * measure.deadline:
        raise FormbenchError(
            f"with a deadline of {measure.deadline:g} s, the budget must be at least "
            f"{_LEAST_DEADLINES * measure.deadline:g} s, to confirm anything"
        )


@dataclass(frozen=True)
class Improver:
    """It carries out a plan: it searches, confirms the winner, and diagnoses the baseline."""

    plan: SearchPlan
    scheduler: Scheduler
    budget: Budget
    tunings: Mapping[str, Tuning]
    show: Callable[[str], None]
    read_log: Callable[[Run], str]

    @cached_property
    def timer(self) -> RaceTimer:
        return RaceTimer(self.scheduler, self.plan.race, self.budget)

    @cached_property
    def _standings(self) -> Standings:
        return Standings(self.timer)

    @property
    def _instances(self) -> RacedInstances:
        return self.plan.race.instances

    def run(self) -> SearchInfo:
        plan, baseline = self.plan, self._baseline()
        has_no_optimum = self._has_no_optimum(plan.original)
        if has_no_optimum or not baseline:
            plan.race.over = True
            return self._info(plan.original if has_no_optimum else None, {}, Confirmations(), {})
        self._show_leader(baseline)
        first_run, bounds = self._first_run(baseline), self._lp_runs()
        tunings = self._fitted_tunings(baseline, first_run)
        search = Search(
            self._standings,
            baseline,
            plan.setups,
            tunings if plan.tune else {},
            plan.measure,
            self._show_leader,
            self._favoured(),
        )
        promising, others = by_promise(plan.studied, self._instances.names, first_run, bounds)
        best, on_its_solver = search.best(promising, others)
        baseline = self._baseline() or baseline  # a later answer may have shown it to be wrong
        plan.race.over = True
        confirmations = Confirmations()
        if best != baseline:
            confirmations = self._confirm(baseline, best, on_its_solver)
        return self._info(baseline, bounds, confirmations, tunings)

    def _baseline(self) -> Candidate | None:
        plan, names = self.plan, self._instances.names
        candidates = (Candidate(name, setup) for setup in plan.setups for name in names)
        return find_baseline(self.timer, candidates, plan.budget, plan.measure)

    def _show_leader(self, best: Candidate) -> None:
        left = max(self.timer.left, 0)
        seconds = "" if self.plan.measure.deadline else f", {self._standings.seconds(best):.2g} s"
        self.show(f"{self._instances.benchmark}: {left:.0f} s left; best so far: {best}{seconds}")

    def _favoured(self) -> list[Candidate]:
        """Return the variants that a solver is known to need."""
        return [
            Candidate(name, setup)
            for setup in self.plan.setups
            for name in self._instances.names
            if self.plan.studied.formulations[name].recipe in self.tunings[setup.name].recipes
        ]

    def _fitted_tunings(self, baseline: Candidate, run: Run) -> dict[str, Tuning]:
        """Return each solver's settings, fitted to the model and to what the user needs."""
        advice = {baseline.setup.name: advised_options(self.read_log(run))}
        deadline = self.plan.measure.deadline
        answers_first = bool(deadline or self.plan.gap)
        methods = [_NEIGHBOURHOOD_SEARCH, _START_FROM_THE_LP] if deadline else [_START_FROM_THE_LP]
        return {
            name: tuning.for_model(run.n_nonzeros or 0, advice.get(name, {})).with_methods(
                methods, answers_first
            )
            for name, tuning in self.tunings.items()
        }

    def _has_no_optimum(self, original: Candidate) -> bool:
        """Return whether a user's model is infeasible or unbounded.

        For a problem, "infeasible" may be just the answer that is sought.
        """
        latest = self.plan.race.latest(original, 0)
        if not (latest and self.plan.studied.source.models):
            return False
        return latest[0].status == "infeasible" or latest[0].claim == "unbounded"

    def _first_run(self, candidate: Candidate) -> Run:
        latest = self.plan.race.latest(candidate, 0)
        assert latest
        return latest[0]

    def _lp_runs(self) -> dict[str, Run]:
        """Return the run of each formulation's LP relaxation on the first instance."""
        tasks, stored = self._instances.entries[0].supporting, self.scheduler.runner.journal.runs
        return {t.formulation: stored[t.key] for t in tasks if isinstance(t, BoundTask)}

    def _info(
        self,
        baseline: Candidate | None,
        lp_runs: Mapping[str, Run],
        confirmations: Confirmations,
        tunings: Mapping[str, Tuning],
    ) -> SearchInfo:
        plan, gain = self.plan, confirmed_gain(confirmations.path, confirmations.own_solver)
        derive_s = self._first_run(baseline).derive_s if baseline else None
        return SearchInfo(
            problem=plan.studied.name,
            benchmark=self._instances.benchmark,
            budget=plan.budget,
            spent=self.budget.spent,
            solvers=[setup.name for setup in plan.setups],
            tuned=plan.tune,
            kept_aside=plan.keeps_instances_aside,
            measure=(confirmations.measure or plan.measure).name,
            gap=plan.gap,
            deadline=plan.measure.deadline,
            baseline=described(baseline) if baseline else None,
            tried=list(tried(self._standings, plan.race.candidates, plan.keeps_instances_aside)),
            lp_bounds={name: run.bound for name, run in lp_runs.items() if run.bound is not None},
            untimed=self._untimed() if baseline else [],
            confirmed=list(confirmations.path),
            own_solver=confirmations.own_solver,
            instances=confirmations.instances,
            worst=confirmations.worst,
            reasons=list(reasons_for(gain.candidate, tunings)) if gain else [],
            derive_s=gain.derive_s if gain else derive_s or 0,
            diagnosis=self._diagnosis(baseline) if baseline else None,
        )

    def _untimed(self) -> list[str]:
        """Return the formulations that were neither timed nor refuted."""
        settled = {candidate.formulation for candidate, _ in self.plan.race.tasks}
        settled |= self.plan.studied.info().inexact
        return [name for name in self._instances.names if name not in settled]

    def _confirm(
        self, baseline: Candidate, best: Candidate, on_its_solver: Candidate
    ) -> Confirmations:
        """Time the winner, the steps towards it and the baseline again, on new replicates."""
        fresh = "instances" if self.plan.keeps_instances_aside else "seeds"
        self.show(f"{self._instances.benchmark}: timing {best} again, on new {fresh}")
        race, standings = self._race_to_confirm(baseline, best, on_its_solver), self._standings
        steps = [Candidate(best.formulation, baseline.setup), best.tuned({})]
        steps = [step for step in steps if not self.timer.dropped(step)]
        expected = {
            c: standings.seconds(c if standings.timings(c) else baseline)
            for c in (baseline, best, on_its_solver, *steps)
        }
        measure, timer = self._measure_for(best), RaceTimer(self.scheduler, race, self.budget)
        confirmation = Confirmation(timer, baseline, best, measure, self._derive_s(best))
        confirmation.run(expected, spare=_OVERDRAFT * self.plan.budget)
        race.over = True
        path = [c for c in dict.fromkeys([baseline, *steps, best]) if c in confirmation.timings]
        apart = on_its_solver not in (baseline, best) and on_its_solver in confirmation.timings
        both_races = [(self.plan.race, self.timer), (race, timer)]
        return Confirmations(
            measure,
            [confirmed(confirmation, race, candidate) for candidate in path],
            confirmed(confirmation, race, on_its_solver) if apart else None,
            len(race.instances.entries),
            worst_instance(both_races, baseline, best, measure),
        )

    def _derive_s(self, candidate: Candidate) -> float:
        latest = self.plan.race.latest(candidate, self._standings.first)
        return (latest[0].derive_s or 0.0) if latest else 0.0

    def _race_to_confirm(
        self, baseline: Candidate, best: Candidate, on_its_solver: Candidate
    ) -> Race:
        """Return a new race. Each confirmation of a benchmark has seeds of its own."""
        journal, key = self.scheduler.runner.journal, f"confirmations {self._instances.benchmark}"
        this = digest(str(best), str(on_its_solver), self.plan.budget)
        earlier = journal.notes.get(key, {})
        if this not in earlier:
            earlier = {**earlier, this: len(earlier) + 1}
            journal.note(key, earlier)
        fresh = replace(
            self._instances,
            benchmark=self._instances.benchmark + CONFIRMATION,
            stream=self.plan.instances(for_confirmation=True),
            bounded=0,
            first_seed=_SEEDS_PER_CONFIRMATION * earlier[this],
            entries=[],
            judged={},
        )
        race = Race(fresh, [baseline], self.plan.budget)
        self.scheduler.races.append(race)
        return race

    def _measure_for(self, best: Candidate) -> Measure:
        """Return the plan's measure, or the gap if too little budget is left for whole solves."""
        if self.plan.measure.deadline or self.plan.studied.problem.sense == "none":
            return self.plan.measure
        finished = [timing.finished for timing in self._standings.timings(best)]
        affordable = max(self.budget.left / (_RUNS_PER_PAIR * MIN_PAIRS), LEAST_CAP_S)
        mostly_finishes = 2 * sum(finished) >= len(finished)
        return TIME if mostly_finishes and self._standings.seconds(best) <= affordable else GAP

    def _diagnosis(self, baseline: Candidate) -> Summary | None:
        entry, budget = self._instances.entries[0], self.plan.budget
        runs = [self._instances.judged[task.key][0] for task in entry.timed]
        first_run = self._first_run(baseline)
        task = DiagnoseTask.after(
            entry.timed[0].turned_into(BoundTask, candidate=baseline),
            first_run,
            runs,
            self.read_log(first_run),
            budget if self._has_no_optimum(baseline) else 1 + _DIAGNOSIS_SHARE * budget,
        )
        ((_, outcome),) = self.scheduler.runner.untimed([task])
        return outcome.value.abridged() if outcome.value else None

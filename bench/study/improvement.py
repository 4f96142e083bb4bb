"""One benchmark's search, from its first run to what is stored of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from statistics import fmean, geometric_mean
from typing import Literal

from ..diagnosis.finding import Summary
from ..errors import FormbenchError
from ..problem.digests import digest
from ..solvers.logs import advised_options
from ..solvers.tuning import Setting, Tuning
from ..statistics.confirmation import MIN_PAIRS
from ..statistics.racing import LEAST_CAP_S
from ..storage.searches import CONFIRMATION, CandidateInfo, SearchInfo, Tried
from ..verify.outcomes import Run
from .accounts import confirmed, described, worst_instance
from .blocks import StudyBlock, StudyInstance
from .confirmation import Confirmation
from .file import FROM_THE_LP, Candidate, SolverSetup
from .problems import StudiedProblem
from .promise import by_promise
from .scheduling import Race, RacedInstances, Scheduler, distinct_instances
from .search import Search
from .tasks.diagnose import DiagnoseTask
from .tasks.run import BoundTask
from .timer import Budget, RaceTimer

_SEEDS_PER_CONFIRMATION = 1000
_LP_SHARE, _DIAGNOSIS_SHARE = 0.1, 0.04
"""Of the budget, and on top of it."""
_OVERDRAFT = 0.08
"""Of the budget, to let the confirmation's last run finish."""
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
"""With a margin. If the winner alone takes longer than its part of the time, gaps are compared."""


class Improver:
    def __init__(
        self,
        studied: StudiedProblem,
        benchmark: str,
        blocks: list[StudyBlock],
        setups: Sequence[SolverSetup],
    ) -> None:
        """Of several instances, every second one is kept aside for the confirmation."""
        self.studied, self.setups, self._blocks = studied, setups, blocks
        self.tune, self.budget = blocks[0].benchmark.tune, blocks[0].budget or 0
        self._several = len(list(islice(distinct_instances(blocks), 2))) > 1
        lp_seconds = max(1, _LP_SHARE * self.budget / len(blocks[0].names))
        study = blocks[0].file.study
        self._gap = study.gap
        self._deadline = 0.0 if studied.problem.sense == "none" else study.deadline or 0.0
        if self.budget < _LEAST_DEADLINES * self._deadline:
            raise FormbenchError(
                f"with a deadline of {self._deadline:g} s, the budget must be at least "
                f"{_LEAST_DEADLINES * self._deadline:g} s, to confirm anything"
            )
        instances = RacedInstances(
            studied, benchmark, blocks[0].names, self._instances(0), 1, lp_seconds, shuffle=False
        )
        self.race = Race(instances, [Candidate(instances.names[0], setups[0])], self.budget)

    def _instances(self, start: int) -> Iterator[StudyInstance]:
        return islice(distinct_instances(self._blocks), start if self._several else 0, None, 2)

    def run(
        self,
        scheduler: Scheduler,
        tunings: Mapping[str, Tuning],
        show: Callable[[str], None],
        read_log: Callable[[Run], str],
        before: float,
    ) -> SearchInfo:
        self._scheduler, self._budget = scheduler, Budget(self.budget, before)
        instances, search = self.race.instances, self._search(tunings, show)
        info = self._blank_info()
        baseline, original = search.baseline(), self.race.candidates[0]
        if self._has_no_optimum(original):
            self.race.over = True
            return info.model_copy(update=self._account(search, original, {}, read_log))
        if not baseline:
            self.race.over = True
            return info.model_copy(update={"tried": list(self._tried(search))})
        search.show(baseline)
        first_run, bounds = self._first_run(baseline), self._bounds()
        tunings = self._fitted(tunings, baseline, first_run, read_log(first_run))
        search.tunings = tunings if self.tune else {}
        promising, others = by_promise(self.studied, instances.names, first_run, bounds)
        best, on_its_solver = search.best(baseline, promising, others)
        baseline = search.baseline() or baseline  # a later answer may have shown it to be wrong
        self.race.over = True
        if best != baseline:
            fresh = "instances" if self._several else "seeds"
            show(f"{instances.benchmark}: timing {best} again, on new {fresh}")
            info = info.model_copy(update=self._confirmed(search, baseline, best, on_its_solver))
        info = info.model_copy(update=self._account(search, baseline, bounds, read_log))
        assert info.winner
        tuning = tunings.get(info.winner.setup, Tuning())
        reasons = list(_reasons(tuning, info.winner))
        derive_s = info.gain.derive_s if info.gain else first_run.derive_s or 0
        return info.model_copy(update={"reasons": reasons, "derive_s": derive_s})

    def _search(self, tunings: Mapping[str, Tuning], show: Callable[[str], None]) -> Search:
        instances = self.race.instances
        timer = self.timer = RaceTimer(self._scheduler, self.race, self._budget)

        def best_so_far(best: Candidate) -> None:
            line = f"{instances.benchmark}: {max(timer.left, 0):.0f} s left; best so far: {best}, "
            seconds = f"{search.standings.seconds(best):.2g} s"
            show(line.removesuffix(", ") if self._deadline else line + seconds)

        favoured = [
            Candidate(name, setup)
            for setup in self.setups
            for name in instances.names
            if self.studied.formulations[name].recipe in tunings[setup.name].recipes
        ]
        search = Search(
            timer,
            self.budget,
            instances.names,
            self.setups,
            {},
            best_so_far,
            favoured,
            self._deadline,
        )
        return search

    def _fitted(
        self, tunings: Mapping[str, Tuning], baseline: Candidate, run: Run, log: str
    ) -> dict[str, Tuning]:
        """Return the settings, fitted to the model, and to what the user needs."""
        advice = {baseline.setup.name: advised_options(log)}
        answers_first = bool(self._deadline or self._gap)
        methods = (
            [_NEIGHBOURHOOD_SEARCH, _START_FROM_THE_LP] if self._deadline else [_START_FROM_THE_LP]
        )
        return {
            name: tuning.for_model(run.n_nonzeros or 0, advice.get(name, {})).with_methods(
                methods, answers_first
            )
            for name, tuning in tunings.items()
        }

    def _blank_info(self) -> SearchInfo:
        return SearchInfo(
            problem=self.studied.name,
            benchmark=self.race.instances.benchmark,
            budget=self.budget,
            spent=0,
            solvers=[setup.name for setup in self.setups],
            tuned=self.tune,
            kept_aside=self._several,
            measure="objective" if self._deadline else "time",
            gap=self._gap,
            deadline=self._deadline or None,
        )

    def _has_no_optimum(self, original: Candidate) -> bool:
        """Return whether a user's model is infeasible or unbounded.

        For a problem, "infeasible" may be just the answer that is sought.
        """
        latest = self.race.latest(original, 0)
        if not (latest and self.studied.source.models):
            return False
        return latest[0].status == "infeasible" or latest[0].claim == "unbounded"

    def _first_run(self, candidate: Candidate) -> Run:
        latest = self.race.latest(candidate, 0)
        assert latest
        return latest[0]

    def _account(
        self,
        search: Search,
        baseline: Candidate,
        bounds: Mapping[str, Run],
        read_log: Callable[[Run], str],
    ) -> dict[str, object]:
        """Return what the search did, as fields of `SearchInfo`."""
        settled = {candidate.formulation for candidate, _ in self.race.tasks}
        settled |= self.studied.info().inexact
        return {
            "spent": self._budget.spent,
            "baseline": described(baseline),
            "tried": list(self._tried(search)),
            "lp_bounds": {name: run.bound for name, run in bounds.items() if run.bound is not None},
            "untimed": [name for name in self.race.instances.names if name not in settled],
            "diagnosis": self._diagnosis(baseline, read_log),
        }

    def _bounds(self) -> dict[str, Run]:
        tasks, stored = (
            self.race.instances.entries[0].supporting,
            self._scheduler.runner.journal.runs,
        )
        return {t.formulation: stored[t.key] for t in tasks if isinstance(t, BoundTask)}

    def _confirmed(
        self, search: Search, baseline: Candidate, best: Candidate, on_its_solver: Candidate
    ) -> dict[str, object]:
        """Run the confirmation, and return its fields of `SearchInfo`.

        Each confirmation of a benchmark has seeds of its own, unless it is the very same.
        """
        journal, instances = self._scheduler.runner.journal, self.race.instances
        key, this = (
            f"confirmations {instances.benchmark}",
            digest(str(best), str(on_its_solver), self.budget),
        )
        earlier = journal.notes.get(key, {})
        if this not in earlier:
            earlier = {**earlier, this: len(earlier) + 1}
            journal.note(key, earlier)
        fresh = replace(
            instances,
            benchmark=instances.benchmark + CONFIRMATION,
            stream=self._instances(1),
            bounded=0,
            first_seed=_SEEDS_PER_CONFIRMATION * earlier[this],
            entries=[],
            judged={},
        )
        race = Race(fresh, [baseline], self.budget)
        self._scheduler.races.append(race)
        steps = [Candidate(best.formulation, baseline.setup), best.tuned({})]
        steps = [c for c in steps if not search.timer.dropped(c)]
        expected = {
            c: search.standings.seconds(c if search.standings.timings(c) else baseline)
            for c in (baseline, best, on_its_solver, *steps)
        }
        measure = self._measure(search, best)
        confirmation = Confirmation(
            RaceTimer(self._scheduler, race, self._budget), baseline, best, measure, self._deadline
        )
        confirmation.run(expected, spare=_OVERDRAFT * self.budget)
        race.over = True
        path = [c for c in dict.fromkeys([baseline, *steps, best]) if c in confirmation.timings]
        apart = on_its_solver not in (baseline, best) and on_its_solver in confirmation.timings
        return {
            "measure": measure,
            "confirmed": [confirmed(confirmation, race, candidate) for candidate in path],
            "own_solver": confirmed(confirmation, race, on_its_solver) if apart else None,
            "instances": len(fresh.entries),
            "worst": worst_instance(
                [(self.race, search.timer), (race, confirmation.timer)], baseline, best, measure
            ),
        }

    def _measure(self, search: Search, best: Candidate) -> Literal["time", "gap", "objective"]:
        """Return the measure.

        It is the gap if the budget that is left is too short for whole solves.
        """
        if self._deadline:
            return "objective"
        finished = [timing.finished for timing in search.standings.timings(best)]
        affordable = max(self._budget.left / (_RUNS_PER_PAIR * MIN_PAIRS), LEAST_CAP_S)
        in_reach = search.standings.seconds(best) <= affordable and 2 * sum(finished) >= len(
            finished
        )
        return "time" if in_reach or self.studied.problem.sense == "none" else "gap"

    def _tried(self, search: Search) -> Iterator[Tried]:
        """Yield each candidate that was timed.

        Several instances differ in time, so the means are scaled to the first of them.
        """
        longest = max(map(search.standings.timings, self.race.candidates), key=len)
        for candidate in self.race.candidates:
            if timings := search.standings.every_timing(candidate):
                seconds = search.standings.seconds(candidate)
                if self._several and search.standings.timings(candidate):
                    seconds *= longest[0].seconds / geometric_mean(
                        t.seconds for t in longest[: len(search.standings.timings(candidate))]
                    )
                yield Tried(
                    candidate=described(candidate),
                    runs=len(timings),
                    finished=sum(timing.finished for timing in timings),
                    seconds=seconds,
                    gap=fmean(
                        timing.gap for timing in search.standings.timings(candidate) or timings
                    ),
                    dropped=search.timer.dropped(candidate) or "",
                )

    def _diagnosis(self, baseline: Candidate, read_log: Callable[[Run], str]) -> Summary | None:
        entry, runner = self.race.instances.entries[0], self._scheduler.runner
        runs = [self.race.instances.judged[task.key][0] for task in entry.timed]
        first_run = self._first_run(baseline)
        task = DiagnoseTask.after(
            entry.timed[0].turned_into(BoundTask, candidate=baseline),
            first_run,
            runs,
            read_log(first_run),
            self.budget if self._has_no_optimum(baseline) else 1 + _DIAGNOSIS_SHARE * self.budget,
        )
        ((_, outcome),) = runner.untimed([task])
        return outcome.value.abridged() if outcome.value else None


def _reasons(tuning: Tuning, winner: CandidateInfo) -> Iterator[str]:
    """Yield the reasons of the narrowest settings that hold the winner's changes."""
    options = set(winner.options.items())
    for setting in sorted(tuning.settings, key=lambda one: len(one.options)):
        held = options & set(setting.options.items())
        has_its_start = setting.start and setting.start == winner.start
        has_its_method = setting.method and setting.method == winner.method
        if held or has_its_start or has_its_method:
            options -= held
            yield f"{setting.name}: {setting.reason}"

"""Time one benchmark in two revisions, taking turns, for as long as a slowdown is in doubt."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..statistics.clocks import Clock, clock_rate
from ..statistics.means import shifted_log, unshifted
from ..statistics.sequential import Estimate, estimate
from ..study.scheduling import taking_turns
from ..study.tasks.run import BuildTask, RunTask
from ..study.tasks.solve import SolveTask
from ..verify.outcomes import FINISHED, Run
from .findings import Grade, Judgement, Timed, plain_ratio
from .regressions import BUILD, HANDOVER, SOLVE, Metric

RunPairs = Callable[[Sequence[tuple[RunTask, bool]]], list[Run]]
"""Runs tasks in order, each in the base revision if its flag is set."""

_MAX_PAIRS = 240
_MAX_PASSES = 12
_MAX_REPEATS = 20
_SUSPECTS = 5
"""The instances that get a closer look, besides those that are far slower."""
_FAR_SLOWER = math.log(3)


@dataclass
class _Series:
    """One measure's log times, as pairs of base and new."""

    metric: Metric
    instances: list[SolveTask]
    pairs: list[tuple[float, float]] = field(default_factory=list)
    first: dict[str, float] = field(default_factory=dict)
    """Each instance's log ratio in the first pass."""
    outcome: Grade | None = None
    detail: str = ""

    def estimate(self, tests: int) -> Estimate:
        base, new = np.array(self.pairs).reshape(-1, 2).T
        return estimate(new - base, tests)


class PairedTiming:
    def __init__(
        self,
        measure: RunPairs,
        tasks: Sequence[SolveTask],
        changed: Sequence[SolveTask],
        handover: bool,
        threshold: float,
        benchmarks: int,
        clock: Clock = "wall",
    ) -> None:
        """`tasks` has one for each instance; `changed` are those whose models differ."""
        self._measure, self._limit = measure, math.log(threshold)
        self._clock = clock
        self._all = [_Series(SOLVE, list(changed)), _Series(BUILD, list(tasks))]
        if handover:
            self._all.append(_Series(HANDOVER, list(tasks)))
        self._all = [series for series in self._all if series.instances]
        self._tests = benchmarks * len(self._all)
        self.wrong: list[Run] = []

    def findings(self, benchmark: Timed) -> list[Judgement]:
        passes = min(_MAX_PASSES, max(3, _MAX_PAIRS // len(self._all[-1].instances)))
        for number in range(1, passes + 1):
            if not (undecided := [series for series in self._all if not series.outcome]):
                break
            for series, task, pair in self._pairs(undecided, number):
                series.pairs.append(pair)
                series.first.setdefault(task.instance, pair[1] - pair[0])
            for series in undecided:
                self._decide(series, last=number == passes)
                if number == 1 and series.outcome != "regressed":
                    self._look_closer(series)
        return [self._finding(benchmark, series) for series in self._all]

    def _pairs(
        self, wanted: list[_Series], seed: int, shuffle: bool = False
    ) -> Iterator[tuple[_Series, SolveTask, tuple[float, float]]]:
        """Yield the pairs of one pass.

        A task goes only as far as the measures that still need it.
        """
        needs: dict[SolveTask, list[_Series]] = {}
        for series in wanted:
            for task in series.instances:
                needs.setdefault(task, []).append(series)
        order = []
        for number, (task, series_list) in enumerate(needs.items()):
            metrics = {series.metric for series in series_list}
            timed: RunTask = task.turned_into(BuildTask, load=HANDOVER in metrics)
            if SOLVE in metrics:
                timed = replace(task, seed=seed, shuffle=shuffle, rebuild=True)
            order += [(timed, base) for base in taking_turns(True, False, number + seed)]
        runs = dict(
            zip(((j.instance, base) for j, base in order), self._measure(order), strict=True)
        )
        for task, series_list in needs.items():
            old, new = runs[task.instance, True], runs[task.instance, False]
            if new.status in ("wrong", "error") and old.status in FINISHED:
                self.wrong.append(new)
            for series in series_list:
                times = [_seconds(run, series.metric, task, self._clock) for run in (old, new)]
                if None not in times:
                    base, fresh = (shifted_log(time, series.metric.shift) for time in times)
                    yield series, task, (base, fresh)

    def _decide(self, series: _Series, last: bool) -> None:
        """Settle a series.

        Before the last pass, its interval must be clear of the threshold or of no change.
        """
        log_ratio, limit = series.estimate(self._tests), self._limit
        if not log_ratio.count:
            series.outcome = "missing"
        elif log_ratio.mean > limit and log_ratio.low > (0 if last else limit / 2):
            low, high = np.exp([log_ratio.low, log_ratio.high])
            series.outcome, series.detail = (
                "regressed",
                f"{low:.2f} to {high:.2f} × in {log_ratio.count} pairs",
            )
        elif series.estimate(tests=1).high < limit or last:
            series.outcome = "suspect" if log_ratio.mean > limit else "ok"

    def _look_closer(self, series: _Series) -> None:
        """Measure the worst instances again. Only those new times can fail them.

        Both models are shuffled, so that a lucky order of rows counts as noise.
        """
        tasks, slower = self._suspects(series), []
        repeats = {task: _Series(series.metric, [task]) for task in tasks}
        for seed in range(_MAX_PASSES + 1, _MAX_PASSES + 1 + _MAX_REPEATS):
            if not repeats:
                break
            for repeated, _, pair in self._pairs(list(repeats.values()), seed, shuffle=True):
                repeated.pairs.append(pair)
            for task in list(repeats):
                log_ratio = repeats[task].estimate(self._tests * len(tasks))
                if log_ratio.low > self._limit:
                    slower.append(f"{task.instance} ({math.exp(log_ratio.mean):,.1f} ×)")
                if log_ratio.low > self._limit or (
                    log_ratio.count > 1 and log_ratio.mean < self._limit
                ):
                    del repeats[task]
        if slower:
            series.outcome, series.detail = "regressed", f"slower every time on {', '.join(slower)}"

    def _suspects(self, series: _Series) -> list[SolveTask]:
        over = [name for name, log_ratio in series.first.items() if log_ratio > self._limit]
        worst = sorted(over, key=series.first.__getitem__, reverse=True)[:_SUSPECTS]
        names = {*worst, *(name for name in over if series.first[name] > _FAR_SLOWER)}
        return [task for task in series.instances if task.instance in names]

    def _finding(self, benchmark: Timed, series: _Series) -> Judgement:
        label = series.metric.label
        if not series.pairs:
            return Judgement("missing", *benchmark, label, detail="no pair of runs could be timed")
        logs = np.mean(series.pairs, axis=0)
        detail = series.detail
        if series.outcome != "ok":
            evidence = detail or "this is not significant"
            detail = f"the threshold is {math.exp(self._limit):g} ×; {evidence}"
        base, new = unshifted(logs, series.metric.shift)
        ratio, remark = plain_ratio(base, new, math.exp(logs[1] - logs[0]), series.metric.shift)
        detail = "; ".join(filter(None, [detail, remark]))
        return Judgement(series.outcome or "ok", *benchmark, label, base, new, ratio, detail)


def _seconds(run: Run, metric: Metric, task: SolveTask, clock: Clock) -> float | None:
    if metric is SOLVE:
        wall_s = task.limits.time_limit if run.status in ("timeout", "memout") else None
        wall_s = run.solve_s if run.status in FINISHED else wall_s
        return wall_s and wall_s * float(clock_rate(clock, vars(run)))
    seconds: float | None = getattr(run, metric.column)
    if metric is BUILD and seconds is None and run.status == "timeout":
        return task.limits.build_seconds
    if seconds and metric is BUILD:
        return seconds + (run.derive_s or 0)
    return seconds

"""One benchmark through a range of commits: its measures, its steps and its drift."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ...judge.judging import ObjectiveValue
from ...model.outline import changes
from ...statistics.clocks import clock_rate
from ...statistics.means import shifted_log, unshifted
from ...statistics.sequential import estimate
from ...study.tasks.solve import SolveTask
from ...verify.outcomes import FINISHED, Run
from ..findings import Timed
from ..paired_timing import PairedTiming
from ..regressions import BUILD, SOLVE, WORK, Metric
from .commits import Commit
from .measuring import Measurements

_LEAST_RUNS = 18
"""Each model is solved with enough seeds for so many runs."""
_BUILDS = 2
_SUSPECT = 0.8
"""A ratio of times with this share of the threshold's logarithm is timed again."""
_LEAST_GAP = 0.05
"""A change of the LP gap is judged against this, if the gap itself is smaller."""
_LEAST_BUILD_S = 0.005
"""A smaller change of the build time is no step."""


class Point(NamedTuple):
    """The means of one commit."""

    status: str
    solve_s: float = math.nan
    build_s: float = math.nan
    nodes: float = math.nan
    n_rows: float = math.nan
    n_columns: float = math.nan
    n_nonzeros: float = math.nan
    lp_gap: float = math.nan
    model_digest: str = ""


@dataclass
class Series:
    benchmark: Timed
    commits: Sequence[Commit]
    measurements: Measurements
    places: list[int] = field(default_factory=list)
    """The commits that have been measured, by their places in the range."""

    @property
    def tasks(self) -> list[SolveTask]:
        return [task for task in self.measurements.suite.tasks[self.benchmark] if not task.seed]

    @property
    def _seeds(self) -> range:
        return range(math.ceil(_LEAST_RUNS / len(self.tasks)))

    @property
    def _threshold(self) -> float:
        return self.measurements.suite.study.thresholds(*self.benchmark).time

    def measure(self, places: Sequence[int]) -> Iterator[None]:
        """Time these commits in turns, so that the machine's drift favours none. Yield each run."""
        self.places = sorted({*self.places, *places})
        rng = np.random.default_rng(len(self.places))
        for seed in self._seeds:
            for task in self.tasks:
                for place in rng.permutation(places).tolist():
                    self.measurements.build(self.commits[place], task, min(seed, _BUILDS - 1))
                    self.measurements.solve(self.commits[place], task, seed)
                    yield

    def runs_in(self, places: int) -> int:
        return places * len(self._seeds) * len(self.tasks)

    def _solves(self, place: int) -> list[Run]:
        solve = partial(self.measurements.solve, self.commits[place])
        return [solve(task, seed) for seed in self._seeds for task in self.tasks]

    def _builds(self, place: int) -> list[Run]:
        build, turns = partial(self.measurements.build, self.commits[place]), self._seeds[:_BUILDS]
        return [build(task, turn) for turn in turns for task in self.tasks]

    def _digests(self, place: int) -> list[str]:
        return [run.model_digest for run in self._builds(place)[: len(self.tasks)]]

    def builds(self, place: int) -> bool:
        return all(self._digests(place))

    def _logs(self, place: int, metric: Metric) -> np.ndarray:
        """Return the shifted log of each run's time. An unfinished solve counts as the limit."""
        study = self.measurements.suite.study
        if metric is BUILD:
            seconds = [(run.build_s or 0) + (run.derive_s or 0) for run in self._builds(place)]
        else:
            seconds = [
                (run.solve_s or 0) * float(clock_rate(study.clock, vars(run)))
                if run.status in FINISHED
                else study.time_limit
                for run in self._solves(place)
            ]
        return np.asarray(shifted_log(np.array(seconds), metric.shift))

    def point(self, place: int) -> Point:
        if not self.builds(place):
            reason = next(run.message for run in self._builds(place) if not run.model_digest)
            return Point(f"does not build: {reason}")
        solves, builds = self._solves(place), self._builds(place)
        failed = next((run for run in solves if run.status not in FINISHED), None)
        node_shift = WORK[0].shift
        nodes = shifted_log(np.array([run.nodes or 0 for run in solves]), node_shift)
        return Point(
            status=f"{failed.status} on {failed.instance}" if failed else "ok",
            solve_s=float(unshifted(self._logs(place, SOLVE).mean(), SOLVE.shift)),
            build_s=float(unshifted(self._logs(place, BUILD).mean(), BUILD.shift)),
            nodes=float(unshifted(nodes.mean(), node_shift)),
            n_rows=fmean(run.n_rows or 0 for run in builds),
            n_columns=fmean(run.n_columns or 0 for run in builds),
            n_nonzeros=fmean(run.n_nonzeros or 0 for run in builds),
            lp_gap=self._lp_gap(place),
            model_digest=builds[0].model_digest,
        )

    def _lp_gap(self, place: int) -> float:
        gaps = []
        for task, run in zip(self.tasks, self._solves(place), strict=False):
            bound = self.measurements.relaxation(self.commits[place], task).bound
            if run.status == "solved" and run.objective and bound is not None:
                gaps.append(abs((bound - run.objective) / run.objective))
        return fmean(gaps) if gaps else math.nan

    def neighbours(self) -> list[tuple[int, int]]:
        """Return each measured commit that builds, with the next such one."""
        return list(pairwise(filter(self.builds, self.places)))

    def to_bisect(self) -> list[int]:
        """Return the middle of each stretch between two measured commits that differ."""
        return [
            (before + after) // 2
            for before, after in pairwise(self.places)
            if after - before > 1 and self._differ(before, after)
        ]

    def _differ(self, before: int, after: int) -> bool:
        if not (self.builds(before) and self.builds(after)):
            return self.builds(before) != self.builds(after)
        return bool(self._suspects(before, after) or [*self._exact_steps(before, after)])

    def steps(self, before: int, after: int) -> list[str]:
        """Return what stepped between two commits. A time has to show its step a second time."""
        return [*self._time_steps(before, after), *self._exact_steps(before, after)]

    def _suspects(self, before: int, after: int) -> dict[Metric, bool]:
        """Return the times that seem to step, each with whether it rose."""
        suspects = {}
        for metric in SOLVE, BUILD:
            old, new = (self._logs(place, metric).mean() for place in (before, after))
            seconds = abs(unshifted(new, metric.shift) - unshifted(old, metric.shift))
            is_large = abs(new - old) > _SUSPECT * math.log(self._threshold)
            if is_large and (metric is SOLVE or seconds > _LEAST_BUILD_S):
                suspects[metric] = bool(new > old)
        return suspects

    def _time_steps(self, before: int, after: int) -> Iterator[str]:
        suspects = self._suspects(before, after)
        pairs = zip(self.tasks, self._digests(before), self._digests(after), strict=True)
        changed = [task for task, old, new in pairs if old != new]
        for rose in dict.fromkeys(suspects.values()):
            faster, slower = (before, after) if rose else (after, before)
            measure = partial(
                self.measurements.in_turns, self.commits[faster], self.commits[slower]
            )
            settings = False, self._threshold, len(self.places), self.measurements.suite.study.clock
            timing = PairedTiming(measure, self.tasks, changed, *settings)
            wanted = {metric.label for metric, way in suspects.items() if way == rose}
            for finding in timing.findings(self.benchmark):
                if finding.outcome == "regressed" and finding.metric in wanted:
                    yield f"{finding.metric} {finding.ratio:.2f} × {'slower' if rose else 'faster'}"

    def _exact_steps(self, before: int, after: int) -> Iterator[str]:
        """Return the steps of what no noise affects: optima, outcomes, size and LP gap."""
        old, new = self.point(before), self.point(after)
        runs = zip(self._solves(before)[: len(self.tasks)], self._solves(after), strict=False)
        gaps = self.measurements.suite.gaps(self.benchmark)
        if moved := sum(_have_other_optima(one, other, gaps) for one, other in runs):
            yield f"{moved} of {len(self.tasks)} optima changed"
        if (old.status == "ok") != (new.status == "ok"):
            yield f"{old.status} → {new.status}"
        if abs(math.log((new.n_nonzeros + 1) / (old.n_nonzeros + 1))) > math.log(self._threshold):
            yield f"nonzeros {old.n_nonzeros:,.0f} → {new.n_nonzeros:,.0f}"
        if abs(new.lp_gap - old.lp_gap) > (self._threshold - 1) * max(old.lp_gap, _LEAST_GAP):
            yield f"LP gap {old.lp_gap:.1%} → {new.lp_gap:.1%}"

    def model_change(self, before: int, after: int) -> str:
        """Return what changed in the model, on the first instance whose model did."""
        pairs = zip(self.tasks, self._digests(before), self._digests(after), strict=True)
        task = next((task for task, old, new in pairs if old != new), None)
        if task is None:
            return "unchanged"
        old, new = (
            self.measurements.relaxation(self.commits[p], task).outline for p in (before, after)
        )
        differences = changes(old, new) if old and new else []
        return "; ".join(differences) or "only the order of rows or variables changed"

    def drift(self, first: int, last: int, stretches: int) -> Iterator[str]:
        """Return the times that moved between two commits with no step between them."""
        for metric in SOLVE, BUILD:
            log_ratio = estimate(
                self._logs(last, metric) - self._logs(first, metric), 4 * stretches
            )
            if metric in self._suspects(first, last) and (log_ratio.low > 0 or log_ratio.high < 0):
                ratio, low, high = np.exp([log_ratio.mean, log_ratio.low, log_ratio.high])
                yield f"{metric.label} drifted to {ratio:.2f} × ({low:.2f} to {high:.2f})"

    def moving_part(self, first: int, last: int) -> tuple[int, int]:
        """Return the part of a stretch in which the model changed, or else all of it."""
        pairs = [(a, b) for a, b in self.neighbours() if first <= a and b <= last]
        moving = [(a, b) for a, b in pairs if self._digests(a) != self._digests(b)]
        return (moving[0][0], moving[-1][1]) if moving else (first, last)


def _have_other_optima(one: Run, other: Run, gaps: tuple[float, float]) -> bool:
    if one.status not in FINISHED or other.status not in FINISHED:
        return False
    ours: ObjectiveValue | None = one.objective_value
    theirs = other.objective_value
    return ours.widened(*gaps).differs(theirs) if ours and theirs else one.status != other.status

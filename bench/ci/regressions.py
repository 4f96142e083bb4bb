"""Judge one benchmark's new runs against its base runs, paired by instance and seed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..judge.judging import ObjectiveValue
from ..statistics import student
from ..statistics.gaps import relative_gap
from ..statistics.means import shifted_log, unshifted
from ..statistics.measures import TIME, Measure
from ..statistics.paired import ALPHA
from ..study.file import Thresholds
from ..tolerances import FEASIBILITY, FLOAT_NOISE
from ..verify.outcomes import FINISHED, Verdict
from .findings import (
    BUILD_TIME,
    HANDOVER_TIME,
    QUALITY,
    SOLVE_TIME,
    Grade,
    Judgement,
    Timed,
    plain_ratio,
)


@dataclass(frozen=True)
class Metric:
    column: str
    label: str
    threshold: str
    """The field of Thresholds that applies."""
    shift: float
    """The shift keeps a change between two negligible values from counting."""


SOLVE = Metric("solve_s", SOLVE_TIME, "time", 1e-3)
BUILD = Metric("build_s", BUILD_TIME, "time", 1e-4)
HANDOVER = Metric("handover_s", HANDOVER_TIME, "time", 1e-4)
WORK = (Metric("nodes", "nodes", "work", 10), Metric("iterations", "LP iterations", "work", 100))
SIZE = tuple(
    Metric(f"n_{name}", name, "size", 1) for name in ("rows", "columns", "nonzeros", "integers")
)


_TAIL, _TAIL_SHIFT_S = 5, 0.01
_GRAVITY = ["ok", "suspect", "missing", "regressed"]


def counted_metrics(measure: Measure) -> tuple[Metric, ...]:
    """Return the counts that are compared. At a deadline, the solver's work says nothing."""
    return SIZE if measure.deadline else (*WORK, *SIZE)


def judge_verdicts(base: Mapping[tuple[str, str], str], new: Iterable[Verdict]) -> list[Judgement]:
    """Return a finding for each verdict that got worse.

    `base` has the earlier verdicts by problem and formulation.
    """
    judgements = []
    for verdict in new:
        key, now = (verdict.problem, verdict.formulation), verdict.verdict
        if (before := base.get(key)) is None:
            judgements.append(
                Judgement("missing", *key, metric="check", detail="the base has no verdict")
            )
        elif (
            now != before
            and now not in ("exact", "partial")
            and (before, now) != ("inexact", "disputed")
        ):
            detail = f"was {before}, is {now}: {verdict.counterexample or verdict.coverage}"
            outcome: Grade = "missing" if now == "unchecked" else "regressed"
            judgements.append(Judgement(outcome, *key, metric="check", detail=detail))
    return judgements


def by_benchmark(runs: pd.DataFrame) -> dict[Timed, pd.DataFrame]:
    groups = runs.groupby(["problem", "formulation", "solver"])
    return {(str(p), str(f), str(s)): group for (p, f, s), group in groups}


class Pairing:
    """Runs need the columns instance, seed, status and objective, and those of the metrics."""

    def __init__(
        self, benchmark: Timed, base: pd.DataFrame, new: pd.DataFrame, measure: Measure = TIME
    ) -> None:
        self._benchmark = benchmark
        self._good = measure.expected_statuses
        self._base, self._new = base.set_index(["instance", "seed"]).align(
            new.set_index(["instance", "seed"]), axis=0
        )
        self._both = self._base["status"].isin(self._good) & self._new["status"].isin(self._good)

    def answers(self, gaps: tuple[float, float], raced: bool = False) -> list[Judgement]:
        """Return the findings on new failures, changed answers, and runs that one side of a grid
        lacks.
        """
        base, new = self._base, self._new
        before, now = base["status"], new["status"]
        failed = now.notna() & ~now.isin([*self._good, "capped"]) & (now != before)
        failed &= (
            before.isin(self._good)
            | now.isin(["wrong", "disputed"])
            | (before.isna() & (now != "unsupported") & (not raced))
        )
        old, fresh, same = self._objectives(gaps)
        judgements = []
        for status, runs in new[failed].groupby("status"):
            judgements.append(
                self._about("regressed", runs, f"newly {status}", runs["message"].iloc[0])
            )
        if (changed := before.isin(FINISHED) & now.isin(FINISHED) & ~same).any():
            first = f"{old[changed].iloc[0]:.10g} became {fresh[changed].iloc[0]:.10g}"
            first = first.replace("nan", "infeasible")
            judgements.append(self._about("regressed", new[changed], "with another answer", first))
        for side, absent in ("base", before.isna()), ("new", now.isna()):
            if absent.any() and not (raced or (judgements and side == "new")):
                judgements.append(self._about("missing", new[absent], f"not in the {side} results"))
        if (
            not (judgements or raced or self._both.any())
            and not now.isin(["unsupported", "wrong", "disputed"]).all()
        ):
            judgements.append(self._about("missing", new, "with no finished pair to measure"))
        return judgements

    def _objectives(self, gaps: tuple[float, float]) -> tuple[Any, Any, Any]:
        """Return each run's objective on both sides, and whether the two are the same."""
        base, new = self._base, self._new
        old, fresh = base["objective"].astype(float), new["objective"].astype(float)
        slack = 2 * new["objective_slack"].astype(float) + base["objective_slack"].astype(float)
        same = old.isna() == fresh.isna()
        for key in same.index[same & old.notna() & (old != fresh)]:
            widened = ObjectiveValue(old[key], slack[key]).widened(*gaps)
            same[key] = not widened.differs(ObjectiveValue(fresh[key]))
        return old, fresh, same

    def optima(self) -> pd.DataFrame:
        """Return `base`, `new` and `differs` for the runs that finished on both sides."""
        old, fresh, same = self._objectives((FEASIBILITY, 0))
        finished = self._base["status"].isin(FINISHED) & self._new["status"].isin(FINISHED)
        return pd.DataFrame({"base": old, "new": fresh, "differs": ~same})[finished]

    def _about(self, outcome: Grade, runs: pd.DataFrame, what: str, first: str = "") -> Judgement:
        instance, seed = runs.index[0]
        detail = f"{len(runs)} of {len(self._new)} runs {what}; first {instance}, seed {seed}"
        return Judgement(
            outcome, *self._benchmark, "answers", detail=f"{detail}: {first}".strip(": ")
        )

    def times(
        self, thresholds: Thresholds, tests: int, same_solver: bool, pace: float
    ) -> list[Judgement]:
        """Return the findings on the times of two stored studies.

        The solve of an unchanged model cannot have changed.

        `pace` is how much slower the new machine was, which is not held against building.
        """
        judgements = []
        unchanged = self.unchanged if same_solver else self._both & False
        if self._both.any() and (unchanged == self._both).all():
            detail = "not judged: the same models, solver and options"
            judgements.append(Judgement("ok", *self._benchmark, SOLVE_TIME, detail=detail))
        for metric, chosen, allowance in (
            (SOLVE, self._both & ~unchanged, 1),
            (BUILD, self._both, pace),
        ):
            threshold = thresholds.time * max(allowance, 1)
            if finding := self._measure(metric, threshold, ALPHA / tests, chosen):
                judgements.append(self._with_tail(finding, metric, threshold, chosen))
        return judgements

    @property
    def unchanged(self) -> "pd.Series[bool]":
        digests = self._base["model_digest"].fillna(""), self._new["model_digest"]
        return self._both & (digests[0] != "") & (digests[0] == digests[1])

    def quality(self, sense: str, threshold: float, tests: int) -> Judgement:
        """Judge the primal gaps at a deadline, against the best answer of both sides."""
        sides = {"base": self._base["objective"], "new": self._new["objective"]}
        objectives = pd.DataFrame(sides)[self._both].astype(float)
        pick: Literal["max", "min"] = "max" if sense == "max" else "min"
        best = objectives.agg(pick, axis=1).groupby("instance").transform(pick)
        gaps = objectives.apply(relative_gap, other=best).clip(upper=1).fillna(1)
        if len(gaps) < 2:
            return Judgement(
                "missing", *self._benchmark, QUALITY, detail="it takes two pairs of runs"
            )
        base, new = gaps.mean()
        outcome: Grade = "ok"
        detail = ""
        if 1 + new - base > threshold:
            p = _p_worse((gaps["new"] - gaps["base"]).to_numpy())
            outcome = "regressed" if p <= ALPHA / tests else "suspect"
            detail = f"the threshold is {threshold:g} ×; p = {p:.2g} in {len(gaps)} pairs"
        detail = "; ".join(filter(None, [detail, "the ratio is 1 + new − base"]))
        return Judgement(outcome, *self._benchmark, QUALITY, base, new, 1 + new - base, detail)

    def pace(self) -> "pd.Series[float]":
        """Return the log ratios of the solve times of unchanged models."""
        logs = self._logs(SOLVE, self.unchanged)
        return logs["new"] - logs["base"]

    def _with_tail(
        self, finding: Judgement, metric: Metric, threshold: float, chosen: Any
    ) -> Judgement:
        """Return the finding, made graver if a few instances are far slower.

        With no second measurement, a few instances count if no seed could explain them.
        """
        logs = self._logs(metric, chosen, _TAIL_SHIFT_S)
        ratios = np.exp(logs["new"] - logs["base"])
        slower, faster = ratios[ratios > _TAIL * threshold], ratios[ratios < 1 / _TAIL]
        if slower.empty or finding.outcome == "regressed":
            return finding
        names = ", ".join(map(str, slower.nlargest(8).index))
        outcome: Grade = "regressed" if len(slower) > 1 + 3 * len(faster) else "suspect"
        detail = f"far slower on {len(slower)} of {len(ratios)} instances: {names}"
        return replace(
            finding, outcome=max(outcome, finding.outcome, key=_GRAVITY.index), detail=detail
        )

    def _logs(self, metric: Metric, chosen: Any, shift: float | None = None) -> pd.DataFrame:
        """Return the shifted logs of both sides, by instance."""
        sides = {"base": self._base[metric.column], "new": self._new[metric.column]}
        values = pd.DataFrame(sides)[chosen].astype(float).dropna()
        logs: pd.DataFrame = shifted_log(values, shift or metric.shift).groupby("instance").mean()
        return logs

    def measures(
        self, metrics: Sequence[Metric], thresholds: Thresholds, tests: int
    ) -> list[Judgement]:
        """Return a finding for each metric.

        `tests` is the number of noisy measures that share the comparison's error rate.
        """
        judgements = (
            self._measure(m, getattr(thresholds, m.threshold), ALPHA / tests) for m in metrics
        )
        return [finding for finding in judgements if finding]

    def _measure(
        self, metric: Metric, threshold: float, level: float, chosen: Any = None
    ) -> Judgement | None:
        if (logs := self._logs(metric, self._both if chosen is None else chosen)).empty:
            return None
        differences = (logs["new"] - logs["base"]).to_numpy()
        ratio = math.exp(differences.mean())
        outcome: Grade = "ok"
        detail = ""
        if ratio > threshold:
            outcome, detail = "regressed", f"the threshold is {threshold:.3g} ×"
            if metric not in SIZE and len(differences) < 2:
                outcome, detail = "missing", "one instance cannot show if this is significant"
            elif metric not in SIZE:
                p = _p_worse(differences)
                outcome = "regressed" if p <= level else "suspect"
                detail += f"; p = {p:.2g} on {len(differences)} instances"
                if p > level:
                    detail += ", which is not significant"
        base, new = unshifted(logs.mean(), metric.shift)
        shown, remark = plain_ratio(base, new, ratio, metric.shift)
        detail = "; ".join(filter(None, [detail, remark]))
        return Judgement(outcome, *self._benchmark, metric.label, base, new, shown, detail)


def _p_worse(differences: np.ndarray) -> float:
    """Return the p-value of a one-sided paired t-test.

    With few instances, a rank test would pass any slowdown.
    """
    error = differences.std(ddof=1) / math.sqrt(len(differences))
    return student.share_below(len(differences) - 1, -differences.mean() / max(error, FLOAT_NOISE))

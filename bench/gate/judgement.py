"""Judge one benchmark's new runs against its base runs, paired by instance and seed."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from ..judging.records import FINISHED, Verdict
from ..problem.evaluation import TOLERANCE
from ..statistics.means import shifted_log, unshifted
from ..statistics.paired import ALPHA
from ..study.file import Thresholds
from .findings import SOLVE_TIME, Benchmark, Finding, Outcome


@dataclass(frozen=True)
class Metric:
    column: str
    label: str
    threshold: str
    """The field of Thresholds that applies."""
    shift: float
    """Keeps a change between two negligible values from counting."""


TIME = (
    Metric("solve_s", SOLVE_TIME, "time", 1e-3),
    Metric("build_s", "build time", "time", 1e-4),
)
WORK = (Metric("nodes", "nodes", "work", 10), Metric("iterations", "LP iterations", "work", 100))
SIZE = tuple(
    Metric(f"n_{name}", name, "size", 1) for name in ("rows", "columns", "nonzeros", "integers")
)


def judge_verdicts(base: Mapping[tuple[str, str], str], new: Iterable[Verdict]) -> list[Finding]:
    """`base` has the earlier verdicts by problem and formulation."""
    found = []
    for verdict in new:
        key, now = (verdict.problem, verdict.formulation), verdict.verdict
        if (before := base.get(key)) is None:
            found.append(Finding("missing", *key, metric="check", detail="the base has no verdict"))
        elif now != before and now not in ("exact", "partial"):
            detail = f"was {before}, is {now}: {verdict.counterexample or verdict.coverage}"
            outcome: Outcome = "missing" if now == "unchecked" else "regressed"
            found.append(Finding(outcome, *key, metric="check", detail=detail))
    return found


def by_benchmark(runs: pd.DataFrame) -> dict[Benchmark, pd.DataFrame]:
    groups = runs.groupby(["problem", "formulation", "solver"])
    return {(str(p), str(f), str(s)): group for (p, f, s), group in groups}


class Pairing:
    """Runs need the columns instance, seed, status and objective, and those of the metrics."""

    def __init__(self, benchmark: Benchmark, base: pd.DataFrame, new: pd.DataFrame) -> None:
        self._benchmark = benchmark
        self._base, self._new = base.set_index(["instance", "seed"]).align(
            new.set_index(["instance", "seed"]), axis=0
        )
        self._both = self._base["status"].isin(FINISHED) & self._new["status"].isin(FINISHED)

    def answers(self, gap: float) -> list[Finding]:
        """New failures, changed answers, and runs that one side lacks."""
        base, new = self._base, self._new
        before, now = base["status"], new["status"]
        failed = now.notna() & ~now.isin(FINISHED) & (now != before)
        failed &= (
            before.isin(FINISHED) | (now == "wrong") | (before.isna() & (now != "unsupported"))
        )
        old, fresh = base["objective"].astype(float), new["objective"].astype(float)
        same = np.isclose(old, fresh, rtol=TOLERANCE + 2 * gap, atol=TOLERANCE, equal_nan=True)
        found = []
        for status, runs in new[failed].groupby("status"):
            found.append(self._about("regressed", runs, f"newly {status}", runs["message"].iloc[0]))
        if (changed := self._both & ~same).any():
            first = f"{old[changed].iloc[0]:.10g} became {fresh[changed].iloc[0]:.10g}"
            first = first.replace("nan", "infeasible")
            found.append(self._about("regressed", new[changed], "with another answer", first))
        for side, absent in ("base", before.isna()), ("new", now.isna()):
            if absent.any() and not (found and side == "new"):  # the gate stops at a failure
                found.append(self._about("missing", new[absent], f"not in the {side} results"))
        if not found and not self._both.any() and not now.isin(["unsupported", "wrong"]).all():
            found.append(self._about("missing", new, "with no finished pair to measure"))
        return found

    def _about(self, outcome: Outcome, runs: pd.DataFrame, what: str, first: str = "") -> Finding:
        instance, seed = runs.index[0]
        detail = f"{len(runs)} of {len(self._new)} runs {what}; first {instance}, seed {seed}"
        return Finding(
            outcome, *self._benchmark, "answers", detail=f"{detail}: {first}".strip(": ")
        )

    def measures(
        self, metrics: Sequence[Metric], thresholds: Thresholds, tests: int
    ) -> list[Finding]:
        """`tests` is the number of noisy measures that share the comparison's error rate."""
        found = (self._measure(m, getattr(thresholds, m.threshold), ALPHA / tests) for m in metrics)
        return [finding for finding in found if finding]

    def _measure(self, metric: Metric, threshold: float, level: float) -> Finding | None:
        sides = {"base": self._base[metric.column], "new": self._new[metric.column]}
        values = pd.DataFrame(sides)[self._both].astype(float).dropna()
        if values.empty:
            return None
        logs = shifted_log(values, metric.shift).groupby("instance").mean()
        differences = (logs["new"] - logs["base"]).to_numpy()
        ratio = math.exp(differences.mean())
        outcome: Outcome = "ok"
        detail = ""
        if ratio > threshold:
            outcome, detail = "regressed", f"the threshold is {threshold:g} ×"
            if metric not in SIZE and len(differences) < 2:
                outcome, detail = "missing", "one instance cannot show if this is significant"
            elif metric not in SIZE:
                p = _p_worse(differences)
                outcome = "regressed" if p <= level else "suspect"
                detail += f"; p = {p:.2g} on {len(differences)} instances"
                detail += ", which is not significant" * (p > level)
        base, new = unshifted(logs.mean(), metric.shift)
        return Finding(outcome, *self._benchmark, metric.label, base, new, ratio, detail)


def _p_worse(differences: np.ndarray) -> float:
    """A one-sided paired t-test. With few instances, a rank test would pass any slowdown."""
    error = differences.std(ddof=1) / math.sqrt(len(differences))
    return float(stats.t.sf(differences.mean() / max(error, 1e-12), len(differences) - 1))

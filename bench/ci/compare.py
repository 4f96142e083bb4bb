"""Compare two stored studies."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

from ..problem.exact_json import as_fields
from ..reporting.scope import busy_machine
from ..solvers.options import gaps
from ..statistics.clocks import Clock, clock_rate
from ..study.file import Thresholds, validated
from ..study.results import Results, StoredStudy, stored
from ..verify.outcomes import Verdict
from .findings import Judgement, as_table
from .regressions import WORK, Pairing, by_benchmark, counted_metrics, judge_verdicts
from .side_by_side import side_by_side

_SAME_PACE = 1.1
_TIMES = 2
"""Each candidate has so many that are tested: solving and building."""


def compare(
    base: Results | str | Path,
    new: Results | str | Path,
    *,
    threshold: float | None = None,
    report: str | Path | None = None,
) -> pd.DataFrame:
    """Judge new results against base results, for each problem, formulation and solver.

    `threshold` is the time ratio that counts as a slowdown; it overrides those of the new study.
    `report` is a folder for a report in which the two sides are ranked like solver setups.

    Returns:
        One row per finding. Its `outcome` is regressed, missing, warning, suspect or ok.
    """
    override = {} if threshold is None else {"time": threshold}
    validated(Thresholds, override)
    base, new = stored(base), stored(new)
    before = {(v.problem, v.formulation): v.verdict for v in _verdicts(base)}
    findings = [*_differences(base, new), *judge_verdicts(before, _verdicts(new))]
    if report is not None:
        from ..reporting.writing import report as write_report  # Matplotlib is slow to import

        write_report(side_by_side(base, new), out=report)
    return as_table([*findings, *_judged_runs(base, new, override)])


def _judged_runs(
    base: StoredStudy, new: StoredStudy, override: dict[str, float]
) -> Iterator[Judgement]:
    old, fresh = (by_benchmark(_named_by_content(side, new.study.clock)) for side in (base, new))
    nothing, measure = base.runs.iloc[:0], new.study.measure
    pairings = {
        timed: Pairing(timed, old.get(timed, nothing), fresh.get(timed, nothing), measure)
        for timed in dict.fromkeys([*old, *fresh])
    }
    solvers = _solvers(base), _solvers(new)
    same = {name for name, setup in solvers[1].items() if solvers[0].get(name) == setup}
    pace = _pace(pairing for (_, _, solver), pairing in pairings.items() if solver in same)
    if not 1 / _SAME_PACE < pace < _SAME_PACE:
        detail = f"The machine differed: the same models took {pace:.2f} × as long to solve."
        yield Judgement("warning", detail=detail)
    raced = {race.benchmark for side in (base, new) for race in side.manifest.races}
    tests = max(1, (_TIMES + len(WORK)) * len(fresh))
    shared = old.keys() & fresh.keys()
    for timed, pairing in pairings.items():
        thresholds, solver = new.study.thresholds(*timed).model_copy(update=override), timed[2]
        in_both = timed in shared
        in_race = in_both and not raced.isdisjoint(fresh[timed]["benchmark"])
        yield from pairing.answers(_widest_gaps(solver, solvers, new.study.gap), in_race)
        if measure.is_time:
            yield from pairing.times(thresholds, tests, solver in same, pace)
        elif in_both:
            sense = new.manifest.problem(timed[0]).sense
            yield pairing.quality(sense, thresholds.objective, len(fresh))
        yield from pairing.measures(counted_metrics(measure), thresholds, tests)


def _pace(pairings: Iterable[Pairing]) -> float:
    """Return how many times as long the same solves take now."""
    return math.exp(median([ratio for pairing in pairings for ratio in pairing.pace()] or [0]))


def _widest_gaps(
    solver: str, sides: Iterable[dict[str, tuple[Any, ...]]], usual: float
) -> tuple[float, float]:
    """Return the widest relative and absolute gaps of both sides.

    A solver with tuned options is in neither study, and has the usual.
    """
    allowed = [side[solver][-1] for side in sides if solver in side] or [(usual, 0)]
    return max(relative for relative, _ in allowed), max(absolute for _, absolute in allowed)


def _solvers(results: StoredStudy) -> dict[str, tuple[Any, ...]]:
    """Return all of each solver that its solves depend on, ending with its gaps."""
    versions, study = {s.name: s.version for s in results.environment.solvers}, results.study
    return {
        s.name: (
            s.solver,
            versions.get(s.name),
            s.options,
            s.start,
            s.method,
            gaps(s.options, study.gap),
        )
        for s in study.solvers
    }


def _named_by_content(results: StoredStudy, clock: Clock) -> pd.DataFrame:
    """Return each task's last run.

    An instance's name gets the digest that its file's name ends in.
    """
    runs = results.runs.merge(results.instances[["benchmark", "instance", "file"]], how="left")
    runs["solve_s"] *= clock_rate(clock, runs)
    ending = runs["file"].str.extract(r"-(\w{6})\w{4}\.json$")[0].fillna("")
    runs = runs.assign(instance=(runs["instance"] + " " + ending).str.strip())
    return runs.drop_duplicates(
        ["problem", "instance", "formulation", "solver", "seed"], keep="last"
    )


def _verdicts(results: StoredStudy) -> list[Verdict]:
    return [verdict for problem in results.manifest.problems for verdict in problem.verdicts]


def _differences(base: StoredStudy, new: StoredStudy) -> Iterator[Judgement]:
    for side, results in ("base", base), ("new", new):
        if warning := busy_machine(results.runs, new.study.clock):
            yield Judgement("warning", detail=f"{warning} This concerns the {side} study.")
        if results.missing:
            yield Judgement("missing", detail=f"The {side} study is incomplete: {results.missing}.")
    old, fresh = _circumstances(base), _circumstances(new)
    if changes := [f"{k}: {old[k]} → {fresh[k]}" for k in old if k in fresh and old[k] != fresh[k]]:
        detail = f"The environments differ, which may explain a change. {'; '.join(changes)}."
        yield Judgement("warning", detail=detail)


def _circumstances(results: StoredStudy) -> dict[str, str]:
    hosts = set(results.runs["host"])
    machines = [as_fields(m) for m in results.environment.machines if m.host in hosts]
    facts = {k: ", ".join(sorted({str(m[k]) for m in machines})) for m in machines for k in m}
    facts["jobs at a time"] = ", ".join(map(str, sorted(results.runs["workers"].unique())))
    facts |= {f"{s.name} version": s.version for s in results.environment.solvers}
    facts |= {f"{s.name} options": str(s.options) for s in results.study.solvers}
    return facts | {name: str(value) for name, value in results.study.limits}

"""Compare two stored studies."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd

from ..problem.exact_json import as_fields
from ..solvers.options import gaps
from ..study.file import Thresholds, validated
from ..study.results import Results, StoredStudy, stored
from ..verify.outcomes import Verdict
from .findings import Finding, as_table
from .regressions import SIZE, WORK, Pairing, by_benchmark, judge_verdicts

_SAME_PACE = 1.1


def compare(
    base: Results | str | Path, new: Results | str | Path, *, threshold: float | None = None
) -> pd.DataFrame:
    """Judge new results against base results, for each problem, formulation and solver.

    `threshold` is the time ratio that counts as a slowdown; it overrides those of the new study.

    Returns:
        One row per finding. Its `outcome` is regressed, missing, warning, suspect or ok.
    """
    override = {} if threshold is None else {"time": threshold}
    validated(Thresholds, override)
    base, new = stored(base), stored(new)
    before = {(v.problem, v.formulation): v.verdict for v in _verdicts(base)}
    findings = [*_differences(base, new), *judge_verdicts(before, _verdicts(new))]
    old, fresh = (by_benchmark(_named_by_content(side)) for side in (base, new))
    nothing = base.runs.iloc[:0]
    pairings = {
        benchmark: Pairing(benchmark, old.get(benchmark, nothing), fresh.get(benchmark, nothing))
        for benchmark in dict.fromkeys([*old, *fresh])
    }
    solvers = [_solvers(side) for side in (base, new)]
    same = {name for name, setup in solvers[1].items() if solvers[0].get(name) == setup}
    paces = [ratio for b, pairing in pairings.items() if b[2] in same for ratio in pairing.pace()]
    pace = math.exp(median(paces or [0]))
    if not 1 / _SAME_PACE < pace < _SAME_PACE:
        detail = f"The machine differed: the same models took {pace:.2f} × as long to solve."
        findings.append(Finding("warning", detail=detail))
    raced = {r.benchmark for side in (base, new) for r in side.manifest.races}
    tests = max(1, (2 + len(WORK)) * len(fresh))
    for benchmark, pairing in pairings.items():
        thresholds = new.study.thresholds(*benchmark).model_copy(update=override)
        allowed = [each[benchmark[2]][-1] for each in solvers if benchmark[2] in each]
        allowed = allowed or [(new.study.gap, 0)]  # a solver with tuned options
        both = benchmark in old and benchmark in fresh
        gap = max(g[0] for g in allowed), max(g[1] for g in allowed)
        findings += pairing.answers(gap, both and bool(raced & set(fresh[benchmark]["benchmark"])))
        findings += pairing.times(thresholds, tests, benchmark[2] in same, pace)
        findings += pairing.measures((*WORK, *SIZE), thresholds, tests)
    return as_table(findings)


def _solvers(results: StoredStudy) -> dict[str, tuple[Any, ...]]:
    """All of each solver that its solves depend on, ending with its gaps."""
    versions, study = {s.name: s.version for s in results.environment.solvers}, results.study
    return {
        s.name: (s.solver, versions.get(s.name), s.options, gaps(s.options, study.gap))
        for s in study.solvers
    }


def _named_by_content(results: StoredStudy) -> pd.DataFrame:
    """Each task's last run. An instance's name gets the digest that its file's name ends in."""
    runs = results.runs.merge(results.instances[["benchmark", "instance", "file"]], how="left")
    ending = runs["file"].str.extract(r"-(\w{6})\w{4}\.json$")[0].fillna("")
    runs = runs.assign(instance=(runs["instance"] + " " + ending).str.strip())
    return runs.drop_duplicates(
        ["problem", "instance", "formulation", "solver", "seed"], keep="last"
    )


def _verdicts(results: StoredStudy) -> list[Verdict]:
    return [verdict for problem in results.manifest.problems for verdict in problem.verdicts]


def _differences(base: StoredStudy, new: StoredStudy) -> Iterator[Finding]:
    for side, results in ("base", base), ("new", new):
        if results.missing:
            yield Finding("missing", detail=f"The {side} study is incomplete: {results.missing}.")
    old, fresh = _circumstances(base), _circumstances(new)
    if changes := [f"{k}: {old[k]} → {fresh[k]}" for k in old if k in fresh and old[k] != fresh[k]]:
        detail = f"The environments differ, which may explain a change. {'; '.join(changes)}."
        yield Finding("warning", detail=detail)


def _circumstances(results: StoredStudy) -> dict[str, str]:
    hosts = set(results.runs["host"])
    machines = [as_fields(m) for m in results.environment.machines if m.host in hosts]
    found = {k: ", ".join(sorted({str(m[k]) for m in machines})) for m in machines for k in m}
    found["jobs at a time"] = ", ".join(map(str, sorted(results.runs["workers"].unique())))
    found |= {f"{s.name} version": s.version for s in results.environment.solvers}
    found |= {f"{s.name} options": str(s.options) for s in results.study.solvers}
    return found | {name: str(value) for name, value in results.study.limits}

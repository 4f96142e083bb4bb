"""Compare two stored studies."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..judging.records import Verdict
from ..problem.exact_json import as_fields
from ..study.file import Thresholds, validated
from ..study.results import Results, load
from .findings import Finding, as_table
from .judgement import SIZE, TIME, WORK, Pairing, by_benchmark, judge_verdicts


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
    base, new = (side if isinstance(side, Results) else load(side) for side in (base, new))
    before = {(v.problem, v.formulation): v.verdict for v in _verdicts(base)}
    findings = [*_differences(base, new), *judge_verdicts(before, _verdicts(new))]
    old, fresh = (by_benchmark(_named_by_content(side)) for side in (base, new))
    nothing = base.runs.iloc[:0]
    tests = len((*TIME, *WORK)) * len(fresh)
    for benchmark in dict.fromkeys([*old, *fresh]):
        pairing = Pairing(benchmark, old.get(benchmark, nothing), fresh.get(benchmark, nothing))
        thresholds = new._study.thresholds(*benchmark).model_copy(update=override)
        findings += pairing.answers(max(base._study.gap, new._study.gap))
        findings += pairing.measures((*TIME, *WORK, *SIZE), thresholds, max(tests, 1))
    return as_table(findings)


def _named_by_content(results: Results) -> pd.DataFrame:
    """The runs, with each instance going by its file's name, which changes with its content."""
    runs = results.runs.merge(results.instances[["problem", "instance", "file"]], how="left")
    return runs.assign(
        instance=runs["file"].str.replace(".*/", "", regex=True).fillna(runs["instance"])
    )


def _verdicts(results: Results) -> list[Verdict]:
    return [
        Verdict(problem.name, f.name, f.verdict, f.coverage, f.counterexample)
        for problem in results._manifest.problems
        for f in problem.formulations
    ]


def _differences(base: Results, new: Results) -> Iterator[Finding]:
    for side, results in ("base", base), ("new", new):
        if len(results.runs) < results._manifest.planned:
            done = f"{len(results.runs):,} of {results._manifest.planned:,} runs"
            yield Finding("missing", detail=f"The {side} study is incomplete: {done}.")
    old, fresh = _circumstances(base), _circumstances(new)
    if changes := [f"{k}: {old[k]} → {fresh[k]}" for k in old if k in fresh and old[k] != fresh[k]]:
        detail = f"The environments differ, which may explain a change. {'; '.join(changes)}."
        yield Finding("warning", detail=detail)


def _circumstances(results: Results) -> dict[str, str]:
    hosts = set(results.runs["host"])
    machines = [as_fields(m) for m in results._environment.machines if m.host in hosts]
    found = {k: ", ".join(sorted({str(m[k]) for m in machines})) for m in machines for k in m}
    found["jobs at a time"] = ", ".join(map(str, sorted(results.runs["workers"].unique())))
    found |= {f"{s.name} version": s.version for s in results._environment.solvers}
    found |= {f"{s.name} options": str(s.options) for s in results._study.solvers}
    return found | {name: str(value) for name, value in results._study.limits}

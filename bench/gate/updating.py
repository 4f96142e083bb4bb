"""Measure a suite's baseline anew."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace

import pandas as pd

from ..errors import FormbenchError
from ..execution.dispatch import dispatch, separately
from ..execution.environment import this_machine
from ..execution.pool import LocalPool
from ..judging.records import FINISHED, Verdict
from ..study.file import Thresholds
from ..study.progress import progress
from .baseline import COLUMNS, Baseline, baseline_path, read_baseline
from .findings import Benchmark, Finding
from .judgement import SIZE, WORK, Pairing, by_benchmark
from .suite import Suite


def update_baseline(suite: Suite) -> list[Finding]:
    """Gives what changed."""
    versions, tables, verdicts = suite.versions(), _measure(suite), suite.verdicts()
    try:
        changes = _changes(read_baseline(suite.file.path), tables, verdicts)
    except FormbenchError:  # there is none yet, or it is damaged
        changes = []
    by_problem: dict[str, dict[str, str]] = {}
    for verdict in verdicts:
        by_problem.setdefault(verdict.problem, {})[verdict.formulation] = verdict.verdict
    runs = {"/".join(b): table[COLUMNS].to_numpy().tolist() for b, table in tables.items()}
    baseline = Baseline(
        platform=this_machine().platform, solvers=versions, verdicts=by_problem, runs=runs
    )
    baseline.save(suite.file.path)
    return [Finding("ok", detail=f"Wrote {baseline_path(suite.file.path)}."), *changes]


def _measure(suite: Suite) -> dict[Benchmark, pd.DataFrame]:
    jobs, results = [job for jobs in suite.jobs.values() for job in jobs], []
    with closing(LocalPool(1)) as pool, progress("Solving", len(jobs), quiet=False) as advance:
        for job, outcome, _ in dispatch(pool, separately(jobs)):
            results.append(job.result(outcome))
            advance()
    runs = suite.judged(results)
    if not (failed := runs[~runs["status"].isin([*FINISHED, "unsupported"])]).empty:
        run = failed.iloc[0]
        raise FormbenchError(
            f"a baseline needs correct answers, but {run['formulation']} on {run['solver']} "
            f"ends in {run['status']!r} for {run['problem']} {run['instance']}: {run['message']}"
        )
    return by_benchmark(runs)


def _changes(
    earlier: Baseline, tables: Mapping[Benchmark, pd.DataFrame], verdicts: Iterable[Verdict]
) -> list[Finding]:
    found = earlier.judge_verdicts(verdicts)
    for benchmark, table in tables.items():
        pairing = Pairing(benchmark, earlier.runs_of(benchmark), table)
        measures = pairing.measures((*WORK, *SIZE), Thresholds(), tests=1)
        found += pairing.answers(gap=0) + [replace(m, detail="") for m in measures if m.ratio != 1]
    return [replace(finding, outcome="changed") for finding in found]

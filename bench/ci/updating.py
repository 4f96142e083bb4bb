"""Measure a suite's baseline anew."""

from dataclasses import replace

from ..errors import FormbenchError
from ..execution.environment import this_machine
from ..study.file import Thresholds
from .acceptance import state_of
from .baseline import COLUMNS, Baseline, baseline_path, read_baseline
from .findings import Judgement
from .regressions import Pairing, counted_metrics
from .suite import Suite


def update_baseline(suite: Suite) -> list[Judgement]:
    """Write the baseline, and return what changed."""
    good = [*suite.study.measure.expected_statuses, "unsupported"]
    for run in (suite.runs[task.key] for tasks in suite.tasks.values() for task in tasks):
        if run.status not in good:
            raise FormbenchError(
                f"a baseline needs correct answers, but {run.formulation} on {run.solver} "
                f"ends in {run.status!r} for {run.problem} {run.instance}: {run.message}"
            )
    try:
        changes = _changes(read_baseline(suite.file.path), suite)
    except FormbenchError:  # there is none yet, or it is damaged
        changes = []
    by_problem: dict[str, dict[str, str]] = {}
    for verdict in suite.verdicts():
        by_problem.setdefault(verdict.problem, {})[verdict.formulation] = verdict.verdict
    runs = {"/".join(b): suite.table(b)[COLUMNS].to_numpy().tolist() for b in suite.tasks}
    baseline = Baseline(
        platform=this_machine().platform,
        solvers=suite.versions,
        verdicts=by_problem,
        runs=runs,
        state=state_of(suite),
    )
    baseline.save(suite.file.path)
    return [Judgement("ok", detail=f"Wrote {baseline_path(suite.file.path)}."), *changes]


def _changes(earlier: Baseline, suite: Suite) -> list[Judgement]:
    judgements = earlier.judge_verdicts(suite.verdicts())
    measure = suite.study.measure
    for benchmark in suite.tasks:
        pairing = Pairing(benchmark, earlier.runs_of(benchmark), suite.table(benchmark), measure)
        measures = pairing.measures(counted_metrics(measure), Thresholds(), tests=1)
        judgements += pairing.answers((0, 0)) + [
            replace(m, detail="") for m in measures if m.base != m.new
        ]
    return [replace(finding, outcome="changed") for finding in judgements]

"""The check for a problem with no evaluation: do its formulations agree on small instances?"""

from ..execution.dispatch import dispatch, separately
from ..execution.pool import Pool
from ..judging.crosscheck import crosscheck
from ..judging.records import FINISHED, Exactness, Run, Verdict
from ..problem.catalog import Source
from ..problem.instances import small_instances
from .file import Limits, plain
from .jobs import Job


def compare_optima(pool: Pool, source: Source, names: list[str]) -> list[Verdict]:
    with source.open() as entry:
        problem = entry.problem
        texts = [instance.text for instance in small_instances(problem)]
        everyone = list(entry.formulations)
    if not texts or len(everyone) < 2:
        lack = "no second formulation" if texts else "no `small` instances"
        reason = f"the problem has no evaluation, and {lack} to compare answers with"
        return [Verdict(problem.name, name, "unchecked", reason) for name in names]
    runs: list[Run] = []
    for text in texts:  # the instance's text serves as its name
        jobs = [Job(source, text, text, name, plain("scip"), 0, Limits()) for name in everyone]
        answers = [job.result(outcome) for job, outcome, _ in dispatch(pool, separately(jobs))]
        answers.sort(key=lambda run: run.formulation)
        runs += crosscheck(answers, None, problem.sense, gap=0, evaluated=False)
    return [_verdict([run for run in runs if run.formulation == name]) for name in names]


def _verdict(runs: list[Run]) -> Verdict:
    def verdict(finding: Exactness, coverage: str, counterexample: str = "") -> Verdict:
        return Verdict(runs[0].problem, runs[0].formulation, finding, coverage, counterexample)

    coverage = (
        f"the problem has no evaluation, so only the optima of {len(runs)} small instances were "
        "compared with those of the other formulations"
    )
    if wrong := next((run for run in runs if run.status == "wrong"), None):
        return verdict(
            "inexact", coverage, f"instance:   {wrong.instance}\nfault:      {wrong.message}"
        )
    if failed := next((run for run in runs if run.status not in FINISHED), None):
        return verdict("error", failed.message)
    return verdict("partial", coverage)

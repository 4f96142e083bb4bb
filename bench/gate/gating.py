"""The gate: hold a working tree to a committed baseline, and time it beside a git revision."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ..execution.environment import this_machine
from ..judging.records import FINISHED, Run
from ..study.file import read_study
from ..study.jobs import Job
from ..study.progress import progress
from . import revisions
from .baseline import read_baseline
from .findings import Benchmark, Finding, as_table
from .judgement import SIZE, TIME, WORK, Pairing
from .server import Server
from .suite import Suite
from .updating import update_baseline

_CONFIRMING_ROUNDS = 3


def gate(study: str | Path, *, base: str | None = None, update: bool = False) -> pd.DataFrame:
    """Judge the working tree by `<study>.baseline.json`, and time it beside the revision `base`.

    With `update`, write the baseline instead. Returns findings as `compare` does.
    """
    suite = Suite(read_study(Path(study)))
    if update:
        return as_table(update_baseline(suite))
    with (
        open_trial(suite, base) as trial,
        progress("Gate", len(suite.jobs), quiet=False) as advance,
    ):
        findings = trial.general()
        for benchmark in suite.jobs:
            findings += trial.judge(benchmark)
            advance()
    return as_table(findings)


@contextmanager
def open_trial(suite: Suite, base: str | None) -> Iterator["Trial"]:
    root = revisions.checkout_root(suite.file.path.parent)
    commit, why = revisions.choose_base(suite.file.path, base)
    with TemporaryDirectory(prefix="formbench-") as name:
        scratch = Path(name)
        tree = revisions.unpack(root, commit, scratch)
        with (
            closing(Server(root, tree, revisions.own_package(tree, scratch / "base"))) as old,
            closing(Server(root, root, revisions.own_package(root, scratch / "new"))) as new,
        ):
            yield Trial(suite, old, new, f"Timed beside {commit[:10]}: {why}.")


class Trial:
    def __init__(self, suite: Suite, old: Server, new: Server, about: str) -> None:
        self._suite, self._old, self._new, self._about = suite, old, new, about
        self._baseline = baseline = read_baseline(suite.file.path)
        platform = this_machine().platform
        self._foreign = {
            name: f"{name} {baseline.solvers[name]} on {baseline.platform}, "
            f"not {version} on {platform}"
            for name, version in suite.versions().items()
            if (baseline.solvers.get(name, version), baseline.platform) != (version, platform)
            and name in baseline.solvers
        }

    def general(self) -> list[Finding]:
        """What is not about one benchmark: the circumstances, and every formulation's exactness."""
        found = [Finding("ok", detail=self._about)]
        for difference in self._foreign.values():
            instead = "Its nodes and iterations are held to the base revision instead."
            found.append(Finding("warning", detail=f"The baseline is from {difference}. {instead}"))
        for name in self._baseline.runs.keys() - {"/".join(key) for key in self._suite.jobs}:
            detail = f"The baseline has {name}, which the study no longer measures; run --update."
            found.append(Finding("missing", detail=detail))
        return found + self._baseline.judge_verdicts(self._suite.verdicts())

    def judge(self, benchmark: Benchmark) -> list[Finding]:
        jobs, study = self._suite.jobs[benchmark], self._suite.study
        thresholds = study.thresholds(*benchmark)
        old, new = self._interleave(jobs)
        recorded, timed = Pairing(benchmark, self._baseline.runs_of(benchmark), new), None
        if answers := recorded.answers(study.gap):
            return answers
        found = recorded.measures(SIZE, thresholds, tests=1)
        if old is None:
            detail = "not timed: the base revision does not have it, or fails on it"
            found.append(Finding("warning", *benchmark, "time", detail=detail))
        else:
            timed = Pairing(benchmark, old, new)
        if counted := timed if benchmark[2] in self._foreign else recorded:
            found += counted.measures(WORK, thresholds, len(WORK) * len(self._suite.jobs))
        times = timed.measures(TIME, thresholds, len(TIME)) if timed else []
        # Halfway to the threshold is enough to look again: a real slowdown may have been lucky.
        suspects = {time.metric for time in times if (time.ratio or 0) > math.sqrt(thresholds.time)}
        if suspects:
            times = [time for time in times if time.metric not in suspects]
            times += self._confirm(benchmark, suspects)
        return found + times

    def _confirm(self, benchmark: Benchmark, suspects: set[str]) -> list[Finding]:
        """Only a new and longer measurement, on new seeds, can fail a benchmark for its time."""
        study = self._suite.study
        old, new = self._interleave(
            [
                replace(job, seed=job.seed + study.repeats * round_)
                for round_ in range(1, _CONFIRMING_ROUNDS + 1)
                for job in self._suite.jobs[benchmark]
            ]
        )
        if old is None:
            return [Finding("missing", *benchmark, "time", detail="the base failed on a new seed")]
        pairing = Pairing(benchmark, old, new)
        metrics = [metric for metric in TIME if metric.label in suspects]
        return pairing.answers(study.gap) or pairing.measures(
            metrics, study.thresholds(*benchmark), len(TIME)
        )

    def _interleave(self, jobs: Sequence[Job]) -> tuple[pd.DataFrame | None, pd.DataFrame]:
        """Each job on both sides, taking turns to go first. Ends at the first new failure."""
        runs: dict[Server, list[Run]] = {self._old: [], self._new: []}
        for turn, job in enumerate(jobs):
            for side in list(runs)[:: -1 if turn % 2 else 1]:
                run = side.run(job) or replace(job.blank_run(), message="it could not be loaded")
                runs[side].append(run)
            if self._old in runs and _failed(runs[self._old][-1]):
                del runs[self._old]
            if _failed(runs[self._new][-1]):
                break
        old = self._suite.judged(runs[self._old]) if self._old in runs else None
        return old, self._suite.judged(runs[self._new])


def _failed(run: Run) -> bool:
    return run.status not in (*FINISHED, "unsupported")

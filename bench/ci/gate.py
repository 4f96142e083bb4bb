"""The gate: hold a working tree to a committed baseline, and time it beside a git revision."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ..errors import FormbenchError
from ..execution.environment import this_machine
from ..model.outline import changes
from ..reporting.scope import busy_machine
from ..study.file import Candidate, read_study
from ..study.grid import RELAXED
from ..study.progress import Progress
from ..study.scheduling import taking_turns
from ..study.tasks.run import BoundTask, BuildTask, RunTask
from ..study.tasks.solve import SolveTask
from ..verify.outcomes import FINISHED, Run
from . import revisions
from .acceptance import HOW_TO_ACCEPT, accepted, rewritten, state_of
from .baseline import read_baseline
from .findings import ADVICE, QUALITY, SOLVE_TIME, Judgement, Timed, as_table
from .model_changes import judge_change
from .paired_timing import PairedTiming
from .regressions import SIZE, WORK, Pairing
from .sides import Sides
from .suite import Suite
from .updating import update_baseline

_DEADLINE_PAIRS = 12
"""The gate runs at least so many pairs, and one for each instance whose model has changed."""


def gate(study: str | Path, *, base: str | None = None, update: bool = False) -> pd.DataFrame:
    """Judge the working tree by `<study>.baseline.json`, and time it beside the revision `base`.

    With `update`, write the baseline instead, which accepts this change. Returns findings
    as `compare` does.
    """
    with closing(Suite(read_study(Path(study)))) as suite:
        if update:
            return as_table(update_baseline(suite))
        with open_gate(suite, base) as opened:
            findings = opened.general()
            with Progress().counter("Timing", len(suite.tasks)) as advance:
                for benchmark in suite.tasks:
                    findings += opened.judge(benchmark)
                    advance()
            findings = opened.with_acceptance(findings)
    table = as_table([*opened.circumstances(), *findings])
    table.attrs[ADVICE] = HOW_TO_ACCEPT.replace("STUDY", str(study))
    return table


@contextmanager
def open_gate(suite: Suite, base: str | None) -> Iterator["Gate"]:
    root = revisions.checkout_root(suite.file.path.parent)
    commit, why = revisions.choose_base(suite.file.path, base)
    with TemporaryDirectory(prefix="formbench-") as name:
        scratch = Path(name).resolve()
        with closing(Sides(suite, root, revisions.unpack(root, commit, scratch), scratch)) as sides:
            yield Gate(suite, sides, f"Timed beside {commit[:10]}: {why}.")


class Gate:
    def __init__(self, suite: Suite, sides: Sides, about: str) -> None:
        self._suite, self._sides, self._about = suite, sides, about
        self._baseline = baseline = read_baseline(suite.file.path)
        self._checked: set[tuple[str, str]] = set()
        platform = this_machine().platform
        self._foreign = {
            name: f"{name} {baseline.solvers[name]} on {baseline.platform}, "
            f"not {version} on {platform}"
            for name, version in suite.versions.items()
            if (baseline.solvers.get(name, version), baseline.platform) != (version, platform)
            and name in baseline.solvers
        }

    def circumstances(self) -> list[Judgement]:
        """Return a warning if the machine was busy during the runs so far."""
        runs = [*self._suite.runs.values(), *self._sides.measured]
        table = pd.DataFrame(map(vars, runs)).reindex(columns=["solve_s", "cpu_s", "start_s"])
        warning = busy_machine(table, self._suite.study.clock)
        return [Judgement("warning", detail=warning)] if warning else []

    def general(self) -> list[Judgement]:
        """Return the findings on the base, on the baseline, and on each formulation's exactness."""
        judgements = [Judgement("ok", detail=self._about)]
        for difference in self._foreign.values():
            instead = "Its nodes and iterations are held to the base revision instead."
            judgements.append(
                Judgement("warning", detail=f"The baseline is from {difference}. {instead}")
            )
        for name in self._baseline.runs.keys() - {"/".join(key) for key in self._suite.tasks}:
            detail = f"The baseline has {name}, which the study no longer measures; run --update."
            judgements.append(Judgement("missing", detail=detail))
        return judgements + self._baseline.judge_verdicts(self._suite.verdicts())

    def with_acceptance(self, findings: list[Judgement]) -> list[Judgement]:
        """Return the findings in the light of a baseline that this change has rewritten."""
        try:
            before = read_baseline(self._sides.there(self._suite.file.path))
        except FormbenchError:  # the base has none, so there is nothing that was rewritten
            return findings
        if before == self._baseline:
            return findings
        is_current = self._baseline.state == state_of(self._suite)
        notice = rewritten(before, self._baseline, is_current)
        return [notice, *(accepted(findings) if is_current else findings)]

    def judge(self, benchmark: Timed) -> list[Judgement]:
        suite = self._suite
        tasks = [
            j
            for j in suite.tasks[benchmark]
            if not j.seed and suite.runs[j.key].status != "unsupported"
        ]
        before = self._in_base([task.turned_into(BuildTask) for task in tasks])
        changed = [
            task
            for task, old in zip(tasks, before or (), strict=False)
            if old.model_digest != suite.runs[task.key].model_digest
        ]
        judgements = self._measures(benchmark, tasks, changed, has_base=before is not None)
        return [*self._solutions(benchmark, changed), *judgements]

    def _solutions(self, benchmark: Timed, changed: list[SolveTask]) -> list[Judgement]:
        """Check a changed model against the base's, once for all solvers.

        A built-in problem needs none of this: its evaluation judges every revision.
        """
        if not changed or self._sides.of_formbench or benchmark[:2] in self._checked:
            return []
        self._checked.add(benchmark[:2])
        return [judge_change(self._suite, self._sides, benchmark, changed)]

    def _measures(
        self, benchmark: Timed, tasks: list[SolveTask], changed: list[SolveTask], has_base: bool
    ) -> list[Judgement]:
        suite = self._suite
        thresholds, table = suite.study.thresholds(*benchmark), suite.table(benchmark)
        recorded = Pairing(benchmark, self._baseline.runs_of(benchmark), table, suite.study.measure)
        described = self._describe(benchmark, changed, len(tasks))
        if answers := recorded.answers(suite.gaps(benchmark)):
            return _with(answers, described)
        judgements, tests = (
            recorded.measures(SIZE, thresholds, tests=1),
            len(WORK) * len(suite.tasks),
        )
        if suite.study.deadline:
            return _with([*judgements, self._quality(benchmark, changed, not has_base)], described)
        if benchmark[2] not in self._foreign:
            judgements += recorded.measures(WORK, thresholds, tests)
        elif changed and (old := self._in_base(suite.tasks[benchmark])):
            counted = (
                pd.DataFrame(map(vars, old))
                .reindex(columns=table.columns)
                .assign(instance=table["instance"])
            )
            judgements += Pairing(benchmark, counted, table).measures(WORK, thresholds, tests)
        if not has_base:
            detail = "not timed: the base revision does not have it, or fails on it"
            return [*judgements, Judgement("warning", *benchmark, "time", detail=detail)]
        return _with(
            judgements + self._times(benchmark, tasks, changed, thresholds.time), described
        )

    def _in_base(self, tasks: Sequence[RunTask]) -> list[Run] | None:
        if tasks and not self._sides.has_base(tasks[0].source.problem):
            return None
        runs = self._sides.measure([(task, True) for task in tasks])
        return runs if all(run.status in FINISHED for run in runs) else None

    def _quality(self, benchmark: Timed, changed: list[SolveTask], no_base: bool) -> Judgement:
        """Work and time say nothing at a deadline. The answers of both revisions do."""
        if no_base:
            detail = "not run: the base revision does not have it, or fails on it"
            return Judgement("warning", *benchmark, QUALITY, detail=detail)
        if not changed:
            detail = "not run: the same models, solver and options"
            return Judgement("ok", *benchmark, QUALITY, detail=detail)
        seeds = range(1, 1 + math.ceil(_DEADLINE_PAIRS / len(changed)))
        tasks = [replace(task, seed=seed, rebuild=True) for seed in seeds for task in changed]
        order = [
            (task, base)
            for turn, task in enumerate(tasks)
            for base in taking_turns(True, False, turn)
        ]
        runs = pd.DataFrame(map(asdict, self._sides.measure(order)))
        is_base = pd.Series([base for _, base in order])
        suite = self._suite
        pairing = Pairing(benchmark, runs[is_base], runs[~is_base], suite.study.measure)
        sense, threshold = (
            suite.problems[benchmark[0]].problem.sense,
            suite.study.thresholds(*benchmark).objective,
        )
        return next(iter(pairing.answers(suite.gaps(benchmark))), None) or pairing.quality(
            sense, threshold, len(suite.tasks)
        )

    def _times(
        self,
        benchmark: Timed,
        tasks: list[SolveTask],
        changed: list[SolveTask],
        threshold: float,
    ) -> list[Judgement]:
        if not tasks:
            return []
        sides, suite = self._sides, self._suite
        settings = sides.of_formbench, threshold, len(suite.tasks), suite.study.clock
        timing = PairedTiming(sides.measure, tasks, changed, *settings)
        judgements = timing.findings(benchmark)
        if not changed:
            seconds = suite.table(benchmark)["solve_s"].astype(float).mean()
            detail = "not timed: the same models, solver and options"
            judgements.append(Judgement("ok", *benchmark, SOLVE_TIME, None, seconds, None, detail))
        for run in timing.wrong[:1]:
            detail = f"{run.status} on {run.instance}, seed {run.seed}: {run.message}"
            judgements.append(Judgement("regressed", *benchmark, "answers", detail=detail))
        return judgements

    def _describe(self, benchmark: Timed, changed: list[SolveTask], total: int) -> Judgement | None:
        if not changed:
            return None
        relaxed = Candidate(changed[0].formulation, RELAXED)
        task = changed[0].turned_into(BoundTask, candidate=relaxed, outlined=True)
        old, new = self._sides.measure([(task, True), (task, False)])
        if not (old.outline and new.outline):
            return None
        what = "; ".join(changes(old.outline, new.outline)) or "only the order of rows or variables"
        if old.bound is not None and new.bound is not None:
            moved = f"{old.bound:.9g}" != f"{new.bound:.9g}"
            what += f". LP bound: {old.bound:.9g}" + (
                f" → {new.bound:.9g}" if moved else ", as before"
            )
        detail = (
            f"The model differs on {len(changed)} of {total} instances. On {task.instance}: {what}."
        )
        return Judgement("ok", *benchmark, "model", detail=detail)


def _with(findings: list[Judgement], change: Judgement | None) -> list[Judgement]:
    """Return the findings with the change of the model.

    The change of the model goes with the first finding that fails, or else stands alone.
    """
    for position, finding in enumerate(findings if change else ()):
        if change and finding.outcome == "regressed":
            findings[position] = replace(finding, detail=f"{finding.detail}. {change.detail}")
            return findings
    return [*findings, *filter(None, [change])]

"""Judge a changed model: does it allow, or price differently, what the base revision's did not?"""

from collections.abc import Sequence
from typing import Literal

from ..study.tasks.revision_check import Outcome, RevisionCheck
from ..study.tasks.solve import SolveTask
from ..verify.check.instance_check import Effort
from ..verify.outcomes import Evidence
from ..wording import count, listed
from .findings import SOLUTIONS, Judgement, Timed
from .sides import Sides
from .suite import Suite

_SECONDS = 3.0
"""The check of one changed formulation takes about this long, on all its instances together."""
_MOST_INSTANCES = 3
_MOST_ASSIGNMENTS = 2**10

_Finding = tuple[Literal["regressed", "warning", "ok"], str]


def judge_change(
    suite: Suite, sides: Sides, benchmark: Timed, changed: Sequence[SolveTask]
) -> Judgement:
    """Check the smallest changed instances first, since those are enumerated or probed furthest."""
    by_size = sorted(changed, key=lambda task: suite.runs[task.key].n_columns or 0)
    chosen = list(dict.fromkeys([by_size[0], by_size[-1], by_size[len(by_size) // 2]]))
    outcomes = []
    for seed, task in enumerate(chosen[:_MOST_INSTANCES]):
        effort = Effort(_SECONDS / len(chosen), _MOST_ASSIGNMENTS, None, seed)
        ((_, result),) = suite.runner.untimed([_check_of(suite, sides, task, effort)])
        if result.failure:
            detail = f"It could not be checked against the base: {result.failure.message}"
            return Judgement("warning", *benchmark[:2], metric=SOLUTIONS, detail=detail)
        outcomes.append(result.value)
        if result.value.evidence.fault and not result.value.evidence.lesser:
            break
    return _judgement(benchmark, outcomes)


def _check_of(suite: Suite, sides: Sides, task: SolveTask, effort: Effort) -> RevisionCheck:
    in_base, shared = sides.in_base(task), suite.problems[task.source.problem].rules.shared
    both = task.source, task.text, in_base.source, in_base.text
    return RevisionCheck(*both, task.instance, task.formulation, shared, effort, task.limits)


def _judgement(benchmark: Timed, outcomes: list[Outcome]) -> Judgement:
    left_out = sorted({group for outcome in outcomes for group in outcome.not_compared})
    evidence = [outcome.evidence for outcome in outcomes]
    result, detail = _difference(evidence) or _agreement(evidence)
    if left_out:
        result = "warning" if result == "ok" else result
        detail += f" Not compared, since only one side has them: {listed(left_out, 5)}."
    return Judgement(result, *benchmark[:2], "", SOLUTIONS, detail=detail)


def _difference(evidence: list[Evidence]) -> _Finding | None:
    faults = [one for one in evidence if one.fault]
    if not faults:
        return None
    gravest = min(faults, key=lambda one: bool(one.lesser))
    example = _on_one_line(gravest.counterexample)
    if not gravest.lesser:
        return "regressed", f"The new model differs from the base's. {example}"
    optima = "and keeps the optimum" if gravest.optima else "though none was seen to be optimal"
    return "warning", f"It drops solutions, {optima}. {example}"


def _agreement(evidence: list[Evidence]) -> _Finding:
    decided = sum(one.assignments + one.probes - one.undecided for one in evidence)
    doubt = next((one.doubt for one in evidence if one.doubt), "")
    if doubt or not decided:
        reason = doubt or "no probe was decided in time"
        return "warning", f"It could not be compared with the base: {reason}."
    covered = f"{count(decided, 'assignment')} of {count(len(evidence), 'instance')}"
    return "ok", f"It agrees with the base on {covered}."


def _on_one_line(counterexample: str) -> str:
    return "; ".join(" ".join(line.split()) for line in counterexample.splitlines()) + "."

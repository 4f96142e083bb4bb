"""Judge runs against all else that is known of their instance."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..problem.evaluation import Objective, beats, show
from ..problem.problem import DIRECT, Sense
from .records import FINISHED, Run


@dataclass(frozen=True)
class Witness:
    """A verified solution."""

    value: Objective
    source: str


def crosscheck(
    runs: Sequence[Run], planted: Objective | None, sense: Sense, gap: float, evaluated: bool
) -> list[Run]:
    """One instance's runs, in order, with the claims that do not stand marked `wrong`.

    Without an evaluation, a solution is known to hold only in its own formulation.
    """
    if evaluated:
        best = _best(runs, planted, sense)
        return [_against(run, best, sense, gap) for run in runs]
    groups = defaultdict(list)
    for run in runs:
        groups[run.formulation].append(run)
    own = {name: _best(group, None, sense) for name, group in groups.items()}
    runs = [_against(run, own[run.formulation], sense, gap) for run in runs]
    return _by_majority(runs, sense, gap)


def _best(runs: Iterable[Run], planted: Objective | None, sense: Sense) -> Witness | None:
    best = None if planted is None else Witness(planted, "the planted solution")
    for run in runs:
        if (value := run.value) is not None and (best is None or beats(value, best.value, sense)):
            finder = DIRECT if run.formulation == DIRECT else f"{run.formulation} on {run.solver}"
            best = Witness(value, f"the solution from {finder}")
    return best


def _against(run: Run, best: Witness | None, sense: Sense, gap: float) -> Run:
    if best is None:
        return run
    if run.status == "infeasible":
        return _wrong(run, f"the solver says infeasible, but {best.source} holds")
    if (
        run.status == "solved"
        and run.value is not None
        and beats(best.value, run.value, sense, gap)
    ):
        reason = f"{show(run.value)} is optimal, but {best.source} has {show(best.value)}"
        return _wrong(run, f"the solver says {reason}")
    return run


def _by_majority(runs: list[Run], sense: Sense, gap: float) -> list[Run]:
    """A final answer stands only if more than half of the formulations with a say agree with it."""

    def conflict(one: Run, other: Run) -> bool:
        if other.status not in FINISHED:
            return False
        if one.value is None or other.value is None:
            return one.value is not None
        return beats(one.value, other.value, sense, gap)

    def disagree(one: Run, other: Run) -> bool:
        return conflict(one, other) or conflict(other, one)

    speakers = {r.formulation: r for r in runs if r.status != "wrong" and r.value is not None}
    speakers |= {run.formulation: run for run in runs if run.status in FINISHED}
    judged = []
    for run in runs:
        against = [other for other in speakers.values() if disagree(run, other)]
        voters = sum(other.status in FINISHED or other in against for other in speakers.values())
        if against and run.status != "wrong" and 2 * len(against) >= voters:
            others = ", ".join(f"{other.formulation} gives {_answer(other)}" for other in against)
            run = _wrong(run, f"it gives {_answer(run)}, but {others}; no evaluation can decide")
        judged.append(run)
    return judged


def _answer(run: Run) -> str:
    return "infeasible" if run.value is None else show(run.value)


def _wrong(run: Run, message: str) -> Run:
    return replace(run, status="wrong", message=message)

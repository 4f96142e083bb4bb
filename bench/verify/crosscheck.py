"""Judge the runs of one instance against each other, and against all else that is known of it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..judge import judging
from ..judge.judging import ObjectiveValue
from ..problem.evaluation import Objective
from ..problem.problem import Sense
from .outcomes import EVALUATED, FINISHED, STOPPED, Fault, Run


@dataclass(frozen=True)
class Known:
    """What is known of an instance and its formulations, apart from the runs."""

    sense: Sense
    evaluated: bool
    planted: Objective | None = None
    optimum: float | None = None
    """The study states this optimum."""
    reference: str | None = None
    inexact: Collection[str] = ()
    objectives: Mapping[str, ObjectiveValue] = field(default_factory=dict)
    """Objectives of points that the check found in the formulations' own models, or EVALUATED."""
    best_known: float | None = None
    unbounded: bool = False
    """These two are as stated in the study."""
    is_test_set: bool = False
    """It is true if the instance is one model file, which overrules a stated optimum."""


class Witness(NamedTuple):
    """A witness is a verified solution."""

    objective: ObjectiveValue
    source: str
    """The words that lead up to its objective."""
    run: Run | None = None


class Conflict(NamedTuple):
    """A solution that is better than what a run says is possible."""

    claim: Run
    witness: Witness


def crosscheck(runs: Sequence[Run], known: Known) -> list[Run]:
    """Return the runs in order, with the claims that do not stand marked `wrong` or `disputed`.

    A run that was stopped is evidence against others, and is never itself blamed here.
    """
    if known.unbounded:
        return list(map(_against_unboundedness, runs))
    if _all_agree(runs, known):
        return list(runs)
    known = _without_refuted_optimum(runs, known)
    runs = [_against_best_known(run, known) for run in _against_their_own_models(runs, known)]
    truth, limits = _truth(runs, known)
    judged = [_against_truth(run, truth, limits, known) for run in runs]
    return judged if known.evaluated else _against_each_other(judged, truth, limits, known)


def _against_each_other(
    judged: list[Run], truth: Witness | None, limits: list[Run], known: Known
) -> list[Run]:
    """Return the runs, with those marked that conflict where no evaluation can decide."""
    findings: dict[int, Run] = {}
    for claim, witness in _conflicts(judged, known):
        if rival := witness.run:
            sides = (
                (claim, rival, f"{_says(claim)}, but {_has(witness)}"),
                (
                    rival,
                    claim,
                    f"it gives {witness.objective}, but {_name(claim)} says {_claim(claim)}",
                ),
            )
            for run, other, message in sides:
                confirmed = truth and (known.optimum is not None or run in limits)
                if run.status in FINISHED and not (confirmed or other.formulation in known.inexact):
                    disputed = run.but(status="disputed", message=message)
                    wrong = run.formulation in known.inexact
                    findings.setdefault(
                        id(run), run.blamed("formulation", message) if wrong else disputed
                    )
    return [findings.get(id(run), run) for run in judged]


def _against_unboundedness(run: Run) -> Run:
    if "unbounded" in run.claim:
        return run.but(status="solved", message="it is unbounded, as stated")
    if run.status in FINISHED:
        return run.blamed("solver", f"{_says(run)}, but the instance is stated to be unbounded")
    return run


def _without_refuted_optimum(runs: Sequence[Run], known: Known) -> Known:
    """Return what is known, with an optimum that a solution of the file beats as only a value."""
    best = _best(runs, known.sense)
    if not (known.is_test_set and best) or known.optimum is None:
        return known
    if best.objective.beats(judging.stated(known.optimum), known.sense):
        return replace(known, optimum=None)
    return known


def _against_best_known(run: Run, known: Known) -> Run:
    """Judge a run by the best known value.

    A best known value refutes a claim that it beats. To beat that value is no fault.
    """
    if known.best_known is None or run.status not in FINISHED:
        return run
    witness = Witness(judging.stated(known.best_known), "the best known solution has")
    if not refutes(witness.objective, run, known.sense):
        return run
    return run.blamed("solver" if known.is_test_set else "", f"{_says(run)}, but {_has(witness)}")


def open_conflicts(runs: Sequence[Run], known: Known) -> list[Conflict]:
    """Return the conflicts that no solver's fault and no inexact formulation explains."""
    if _all_agree(runs, known):
        return []
    return [
        Conflict(claim, witness)
        for claim, witness in _conflicts(_against_their_own_models(runs, known), known)
        if claim.formulation not in known.inexact
        and (known.evaluated or not witness.run or witness.run.formulation not in known.inexact)
    ]


def _conflicts(runs: Sequence[Run], known: Known) -> Iterator[Conflict]:
    """Return each claim that the best solution of some formulation contradicts."""
    witnesses = [_best(group, known.sense) for group in _by_formulation(runs).values()]
    witnesses += _given(known)
    for run in runs:
        for witness in filter(None, witnesses):
            if refutes(witness.objective, run, known.sense):
                yield Conflict(run, witness)


def _all_agree(runs: Sequence[Run], known: Known) -> bool:
    """Return whether all runs agree, which is the usual case and has to be quick."""
    answers = {
        (r.status, r.objective, r.exact_objective) for r in runs if r.status != "unsupported"
    }
    is_stated = known.optimum is not None or known.best_known is not None
    if len(answers) != 1 or known.objectives or is_stated:
        return not answers
    run = next(run for run in runs if run.status != "unsupported")
    planted = known.planted is not None and judging.exact(known.planted)
    return run.status in FINISHED and not (planted and refutes(planted, run, known.sense))


def refutes(objective: ObjectiveValue, run: Run, sense: Sense) -> bool:
    """Return whether a solution with this objective contradicts what the run claims."""
    if run.status == "infeasible":
        return True
    limit = _limit(run)
    return limit is not None and objective.beats(limit, sense)


def _limit(run: Run) -> ObjectiveValue | None:
    """Return the best objective that the run leaves possible."""
    if run.status == "solved" and (objective := run.objective_value):
        return objective.widened(*run.gaps) if run.gaps else objective
    return judging.bound(run.bound) if run.status in STOPPED and run.bound is not None else None


def _by_formulation(runs: Iterable[Run]) -> dict[str, list[Run]]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(run.formulation, []).append(run)
    return groups


def _best(runs: Iterable[Run], sense: Sense, others: Iterable[Witness] = ()) -> Witness | None:
    witnesses = [*others]
    witnesses += [
        Witness(p, f"the solution from {_name(r)} has", r)
        for r in runs
        if r.status != "wrong" and (p := r.objective_value)
    ]
    sign = {"min": 1, "max": -1, "none": 0}[sense]
    return min(witnesses, key=lambda witness: sign * witness.objective.value, default=None)


def _given(known: Known) -> list[Witness]:
    witnesses = []
    if known.planted is not None:
        witnesses.append(Witness(judging.exact(known.planted), "the planted solution has"))
    if EVALUATED in known.objectives:
        witnesses.append(
            Witness(known.objectives[EVALUATED], "a solution that the check found has")
        )
    if known.optimum is not None:
        witnesses.append(Witness(judging.stated(known.optimum), "the stated optimum is"))
    return witnesses


def _against_their_own_models(runs: Sequence[Run], known: Known) -> list[Run]:
    """Judge runs by the best point of their own model.

    A better point of the same model leaves only the solver to blame.
    """
    best = {}
    for name, group in _by_formulation(runs).items():
        by_the_check = (
            [Witness(known.objectives[name], "a point of the same model has")]
            if name in known.objectives
            else []
        )
        best[name] = _best(group, known.sense, by_the_check)
    return [
        run.blamed("solver", f"{_says(run)}, but {_has(witness)}")
        if run.status in FINISHED
        and (witness := best[run.formulation])
        and refutes(witness.objective, run, known.sense)
        else run
        for run in runs
    ]


def _truth(runs: Sequence[Run], known: Known) -> tuple[Witness | None, list[Run]]:
    """Return the best verified solution, and the runs whose dual bounds are to be trusted."""
    if known.evaluated:
        return _best(runs, known.sense, _given(known)), []
    if known.optimum is not None or known.reference in known.inexact:
        return _best([], known.sense, _given(known)), []
    trusted = [run for run in runs if run.formulation == known.reference]
    return _best(trusted, known.sense), trusted


def _against_truth(run: Run, truth: Witness | None, limits: list[Run], known: Known) -> Run:
    if run.status not in FINISHED:
        return run
    fault: Fault = "formulation" if run.formulation in known.inexact else ""
    if known.is_test_set and not fault:
        fault = "solver"
    if truth and refutes(truth.objective, run, known.sense):
        return run.blamed(fault, f"{_says(run)}, but {_has(truth)}")
    if not (objective := run.objective_value) or known.evaluated:
        return run
    if truth and known.optimum is not None and objective.beats(truth.objective, known.sense):
        return run.blamed("formulation", f"its solution has {objective}, but {_has(truth)}")
    for limit in limits:
        if refutes(objective, limit, known.sense):
            reason = f"the reference, {_name(limit)}, says {_claim(limit)}"
            return run.blamed(fault, f"its solution has {objective}, but {reason}")
    return run


def _name(run: Run) -> str:
    return run.solver if run.formulation == run.solver else f"{run.formulation} on {run.solver}"


def _claim(run: Run) -> str:
    if run.status in STOPPED:
        return f"nothing is better than {run.bound:.10g}"
    return "infeasible" if run.status == "infeasible" else f"{run.objective_value} is optimal"


def _says(run: Run) -> str:
    return f"the solver says {_claim(run)}"


def _has(witness: Witness) -> str:
    return f"{witness.source} {witness.objective}"

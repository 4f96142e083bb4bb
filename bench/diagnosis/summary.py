"""Diagnose a model step by step, so that there is something to show whenever time runs out."""

from collections.abc import Iterator
from dataclasses import replace
from time import monotonic

from ..model.model import Model
from ..structure.structure import Structure
from . import overview
from .evasion import evaded_rows
from .examination import Examination, Weighted
from .finding import LP_TOO_SLOW, Finding, Solve, Summary
from .infeasibility import conflict
from .lp import relaxation
from .patterns import PATTERNS
from .unboundedness import ray

_LP_SHARE = 0.6
_CAUSE_SHARE = 0.8
"""Finding why there is no optimum may take this share of the time. The rest is for the wording."""

_NO_LP_BOUND = {
    "timeout": LP_TOO_SLOW,
    "unsupported": "the model is not linear",
    "infeasible": "the LP relaxation is infeasible too",
}


def summaries(model: Model, solve: Solve, best: float | None, seconds: float) -> Iterator[Summary]:
    """Yield ever fuller summaries."""
    deadline = monotonic() + seconds
    sizes = overview.variable_kinds(model), overview.row_kinds(model), model.nonzeros
    summary = Summary(solve, best, model.maximize, *sizes, unsearched=list(PATTERNS))
    summary = replace(summary, lp_remark=LP_TOO_SLOW, blocks=overview.blocks(model))
    yield summary
    lp = relaxation(model, _LP_SHARE * seconds)
    remark = (
        "" if lp.x is not None else _NO_LP_BOUND.get(lp.claim, "the LP relaxation is unbounded")
    )
    summary = replace(summary, lp_bound=lp.bound, lp_remark=remark)
    yield summary
    if model.omitted:
        return
    infeasible = solve.outcome == "infeasible" or (lp.claim == "infeasible" and best is None)
    left = _CAUSE_SHARE * (deadline - monotonic())
    if infeasible:
        yield replace(summary, findings=[conflict(model, left)], unsearched=[])
    elif solve.outcome == "unbounded" and (finding := ray(model, left)):
        yield replace(summary, findings=[finding], unsearched=[])
    else:
        root_bound = solve.root_bound if (solve.nodes or 0) > 1 else None
        seen = Examination(
            Structure(model), lp, best, solve.outcome == "solved", deadline, root_bound
        )
        yield from _with_patterns(summary, seen)


def _with_patterns(summary: Summary, seen: Examination) -> Iterator[Summary]:
    weighted: list[Weighted] = []
    for name, look in PATTERNS.items():
        weighted += look(seen)
        unsearched = [
            other for other in summary.unsearched if other != name or _gave_up(seen, name)
        ]
        summary = replace(
            summary, findings=_in_order(weighted), unsearched=unsearched, untried=list(seen.untried)
        )
        yield summary
    if not weighted:
        yield replace(summary, findings=[finding for _, finding in evaded_rows(seen)])


def _gave_up(seen: Examination, name: str) -> bool:
    if name == "symmetry":
        return not seen.structure.symmetries.complete
    return (
        seen.lp.claim == "timeout" and name != "numerics"
    )  # the evidence comes from the LP relaxation


def _in_order(weighted: list[Weighted]) -> list[Finding]:
    """Return the findings by weight.

    Of two with the same rows and remedy, the later is the more precise.
    """
    distinct: dict[object, Weighted] = {}
    for number, (weight, finding) in enumerate(weighted):
        key = (finding.recipe, frozenset(finding.rows)) if finding.recipe else number
        earlier = distinct[key].weight if key in distinct else weight
        distinct[key] = Weighted(max(weight, earlier), finding)
    return [one.finding for one in sorted(distinct.values(), key=lambda one: -one.weight)]

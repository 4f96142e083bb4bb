"""Diagnose a model step by step, so that there is something to show whenever time runs out."""

from collections.abc import Iterator
from dataclasses import replace
from time import monotonic

from ..model.model import Model
from ..structure.structure import Structure
from . import infeasibility, overview
from .finding import Finding, Solve, Summary
from .lp import Examined, relaxation
from .numerics import numerics
from .patterns import PATTERNS

_NO_LP_BOUND = {
    "timeout": "the LP did not finish in the time that it was given",
    "unsupported": "the model is not linear",
    "infeasible": "the LP is infeasible too",
}


def summaries(model: Model, solve: Solve, best: float | None, seconds: float) -> Iterator[Summary]:
    """Ever fuller ones."""
    deadline, searches = monotonic() + seconds, {"numerics": numerics, **PATTERNS}
    sizes = overview.variable_kinds(model), overview.row_kinds(model), model.nonzeros
    summary = Summary(
        solve,
        best,
        model.maximize,
        *sizes,
        lp_remark=_NO_LP_BOUND["timeout"],
        unsearched=list(searches),
    )
    yield (summary := replace(summary, blocks=overview.blocks(model)))
    lp = relaxation(model, 0.6 * seconds)
    remark = "" if lp.x is not None else _NO_LP_BOUND.get(lp.claim, "the LP is unbounded")
    yield (summary := replace(summary, lp_bound=lp.bound, lp_remark=remark))
    left = 0.8 * (deadline - monotonic())
    if model.omitted:
        return
    if solve.outcome == "infeasible" or (lp.claim == "infeasible" and best is None):
        yield replace(summary, findings=[infeasibility.infeasible(model, left)], unsearched=[])
        return
    if solve.outcome == "unbounded" and (ray := infeasibility.unbounded(model, left)):
        yield replace(summary, findings=[ray], unsearched=[])
        return
    seen = Examined(Structure(model), lp, best, deadline)
    distinct: dict[object, tuple[float, Finding]] = {}
    for name, look in searches.items():
        for weight, each in look(seen):  # for the same rows and remedy, the later is more precise
            key = (each.recipe, frozenset(each.rows)) if each.recipe else len(distinct)
            distinct[key] = max(weight, distinct.get(key, (0,))[0]), each
        found = sorted(distinct.values(), key=lambda each: -each[0])
        gave_up = name == "symmetry" and not seen.found.symmetries.complete
        unsearched = [other for other in summary.unsearched if other != name or gave_up]
        yield (summary := replace(summary, findings=[f for _, f in found], unsearched=unsearched))

"""Lazy constraints for a solver without callbacks: solve, separate, and solve again."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic

import numpy as np

from ..errors import FormbenchError
from ..model.constructs.construct import Relation
from ..model.editing import with_relations, without_products
from ..model.model import Floats, Model
from .base import Answer
from .warm_lp import WarmLp

SolveOnce = Callable[[Model, float, Floats | None], Answer]
"""It solves a model without its lazy constraints, for so many seconds, from any warm start."""

_LP_SHARE = 0.3
"""Cutting the LP relaxation may take this share of the time."""
_MOST_LP_ROUNDS = 200


def solve_in_rounds(solve: SolveOnce, model: Model, seconds: float, best: Floats | None) -> Answer:
    """Return the answer for the model with all its lazy constraints. `best` is a warm start.

    Each round solves a relaxation, so its bound holds for the whole model. Every constraint is
    kept, and the best solution so far is the next round's warm start.
    """
    end, bound = monotonic() + seconds, None
    model = with_relations(model, cuts_of_the_lp(model, _LP_SHARE * seconds))
    while (left := end - monotonic()) > 0:
        answer = solve(model, left, best)
        if "unbounded" in answer.claim and model.lazy:
            raise FormbenchError("the model is unbounded without its lazy constraints; add bounds")
        if answer.claim == "infeasible" or not model.lazy:
            return answer
        bound = _better_bound(model, bound, answer.bound)
        broken = [] if answer.values is None else model.lazy(answer.values)
        if answer.claim == "optimal" and not broken:
            return replace(answer, bound=bound)
        best, more = _sifted(model, answer, best, final_is_solution=not broken)
        if answer.claim != "optimal":
            return Answer(answer.claim, best, bound)
        model = with_relations(model, _distinct([*broken, *more]))
    return Answer("timeout", best, bound)


def cuts_of_the_lp(model: Model, seconds: float) -> list[Relation]:
    """Return the constraints that separation finds at the optima of the LP relaxation."""
    end, found = monotonic() + seconds, list[Relation]()
    lp = WarmLp(without_products(model))
    for _ in range(_MOST_LP_ROUNDS):
        claim, x, _ = lp.solve(max(end - monotonic(), 0))
        if claim != "optimal" or model.constructs:  # the functions may rely on the constructs
            break
        broken = _distinct([r for separator in model.separators for r in separator(x)])
        if not broken:
            break
        lp.add_relations(broken)
        found += broken
    return found


def _sifted(
    model: Model, answer: Answer, best: Floats | None, final_is_solution: bool
) -> tuple[Floats | None, list[Relation]]:
    """Return the best solution among a round's incumbents, and what the others break."""
    assert model.lazy
    solutions, broken = [] if best is None else [best], []
    if final_is_solution and answer.values is not None:
        solutions.append(np.asarray(answer.values, dtype=float))
    for x in answer.incumbents:
        relations = model.lazy(x)
        broken += relations
        solutions += [] if relations else [x]
    return min(solutions, key=lambda x: model.sign * model.objective_at(x), default=None), broken


def _better_bound(model: Model, *bounds: float | None) -> float | None:
    known = [bound for bound in bounds if bound is not None and np.isfinite(bound)]
    return max(known, key=lambda bound: model.sign * bound, default=None)


def _distinct(relations: list[Relation]) -> list[Relation]:
    return list({(r.lower, r.upper, *sorted(r.terms.items())): r for r in relations}.values())

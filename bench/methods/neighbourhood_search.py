"""Large neighbourhood search: fix most integers at their best values, solve the rest, and repeat.

It begins with a short solve of the whole model, which settles an easy one and gives a dual bound.
The whole model gets the time that is left once the search has stopped improving.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..model.editing import fixed, without_products
from ..model.model import Bools, Floats, Model
from ..reformulate.editor import NotApplicable
from ..reformulate.heuristics.diving import dive
from ..solvers import adapter
from ..solvers.base import Answer
from ..solvers.options import SOLUTION_LIMIT
from ..solvers.quiet import solve_quietly
from ..tolerances import FEASIBILITY, INTEGRALITY
from .context import Context
from .neighbourhoods import Neighbourhood, Neighbourhoods
from .separation import counting_separation, solve_whole

# These are shares of the method's time.
_FIRST_SOLVE_SHARE = 0.1
_LP_SHARE = 0.25
_ROUNDING_SHARE = 0.2
_FEASIBILITY_SHARE = 0.3
_STRUCTURE_SHARE = 0.05
_SUBPROBLEM_SHARE = 0.05
_STALLED_SHARE = 0.45
"""After so long without an improvement, the whole model gets the time that is left."""

_LEAST_SUBPROBLEM_S = 0.2
_MOST_SUBPROBLEM_S = 10.0
_QUICK = 0.3
"""A subproblem that takes less than this share of its time was too small."""
_MARGIN_S = 0.05
"""No solve begins with less time left, since it would only overshoot."""


class _Settled(Exception):
    """A solve of the whole model has ended with a proof."""

    def __init__(self, answer: Answer) -> None:
        self.answer = answer


def solve(context: Context) -> Answer:
    proof = None
    with counting_separation(context), context.timed():
        try:
            _search(context)
        except _Settled as settled:
            proof = settled.answer
    answer = context.answer()
    return replace(proof, nodes=answer.nodes, iterations=answer.iterations) if proof else answer


def _search(context: Context) -> None:
    total_s = context.left
    if not context.model.integer.any():
        _solve_whole_model(context, total_s)
        return
    _solve_whole_model(context, _FIRST_SOLVE_SHARE * total_s)
    lp = _lp_optimum(context, _LP_SHARE * total_s)
    if lp is not None:
        _round_the_lp(context, lp, _ROUNDING_SHARE * total_s)
    if context.best is None and context.left > _MARGIN_S:
        _find_a_first_solution(context, _FEASIBILITY_SHARE * total_s)
    if context.best is not None and context.left > _MARGIN_S:
        _improve(context, lp, total_s)
    if context.left > _MARGIN_S:
        _solve_whole_model(context, context.left)


def _find_a_first_solution(context: Context, seconds: float) -> None:
    """Dive in the LP relaxation. Failing that, solve without the objective, and then with it."""
    with suppress(NotApplicable):
        context.offer(dive(context.model, seconds=min(seconds, context.left)))
    if context.best is None:
        context.offer(solve_whole(context, context.model.minimising(0), seconds, None).values)
    if context.best is None and not context.model.lazy:  # a first point might break lazy ones
        limit = {SOLUTION_LIMIT[context.solver]: 1} if context.solver in SOLUTION_LIMIT else {}
        _hand_in(context, context.solve(context.model, context.left, options=limit))


def _solve_whole_model(context: Context, seconds: float) -> None:
    _hand_in(context, solve_whole(context, context.model, seconds, context.best))


def _hand_in(context: Context, answer: Answer) -> None:
    """Keep the bound and the solution of a solve of the whole model."""
    context.offer_bound(answer.bound)
    context.offer(answer.values)
    if answer.claim not in ("timeout", "memout"):
        raise _Settled(answer)


def _lp_optimum(context: Context, seconds: float) -> Floats | None:
    relaxation = without_products(context.model).relaxed()
    answer = solve_quietly(relaxation, min(seconds, context.left))
    if answer.claim != "optimal" or answer.values is None:
        return None
    x = np.asarray(answer.values, dtype=float)
    if not context.model.quadratic:
        context.offer_bound(relaxation.objective_at(x))
    return x


def _round_the_lp(context: Context, lp: Floats, seconds: float) -> None:
    """Fix the integers that are integral in the LP, as RENS does, or else only the nonzeros."""
    integral = context.model.integer & (abs(lp - lp.round()) <= INTEGRALITY)
    for kept in integral, integral & (lp.round() != 0):
        answer = _solve_with(context, kept, lp.round(), seconds, None)
        context.offer(answer.values)
        if answer.claim != "infeasible":
            return


def _improve(context: Context, lp: Floats | None, total_s: float) -> None:
    """Search neighbourhoods until the time is up, or until nothing has improved for long."""
    rng = np.random.default_rng(context.settings.seed)
    kinds = Neighbourhoods(context.model, rng, lp).all(_STRUCTURE_SHARE * total_s)
    seconds = min(max(_SUBPROBLEM_SHARE * total_s, _LEAST_SUBPROBLEM_S), _MOST_SUBPROBLEM_S)
    untried, improved_at = list(kinds), context.spent
    while context.left > _MARGIN_S and not context.is_solved:
        if context.spent - improved_at > _STALLED_SHARE * total_s:
            return
        weights = np.array([kind.weight for kind in kinds])
        kind = (
            untried.pop(0) if untried else kinds[rng.choice(len(kinds), p=weights / weights.sum())]
        )
        share = kind.share
        if _search_one(context, kind, seconds):
            improved_at = context.spent
        for later in untried if kind.share < share else ():
            if later.frees_zeros == kind.frees_zeros:  # at its present size it would time out too
                later.share = min(later.share, kind.share)


def _search_one(context: Context, kind: Neighbourhood, seconds: float) -> bool:
    """Solve one subproblem around the best solution, and return whether that improved it."""
    best, began = context.best, context.spent
    assert best is not None
    kept = kind.fixed_columns(context.model, best)
    answer = _solve_with(context, kept, best, seconds, best)
    if not kept.any():
        context.offer_bound(answer.bound)
    improved = _is_new(context.model, answer, best) and context.offer(answer.values)
    kind.seconds = context.spent - began
    kind.learn(improved, answer.claim != "timeout", kind.seconds < _QUICK * seconds)
    print(f"{context.spent:.2f} s: {kind.name}, {kind.share:.1%} free next, improved: {improved}")
    return improved


def _is_new(model: Model, answer: Answer, best: Floats) -> bool:
    """Return whether the answer is more than the warm start again. Judging it may need an LP."""
    if answer.values is None:
        return False
    x = np.asarray(answer.values, dtype=float)
    gain = model.sign * (model.objective_at(best) - model.objective_at(x))
    has_moved = (x.round() != best)[model.integer].any()
    return bool(has_moved or gain > FEASIBILITY * max(1, abs(model.objective_at(best))))


def _solve_with(
    context: Context, kept: Bools, x: Floats, seconds: float, start: Floats | None
) -> Answer:
    subproblem = fixed(context.model, np.flatnonzero(kept), x[kept])
    options = {} if start is None else adapter(context.solver).subproblem_options
    return solve_whole(context, subproblem, seconds, start, options)

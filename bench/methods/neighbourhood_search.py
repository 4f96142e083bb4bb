"""Large neighbourhood search: fix most integers at their best values, solve the rest, and repeat.

It begins with a short solve of the whole model, which settles an easy one and gives a dual bound.
The whole model gets the time that is left once the search has stopped improving.
"""

from dataclasses import replace

import numpy as np

from ..model.editing import fixed, without_products
from ..model.model import Bools, Floats
from ..solvers.base import Answer
from ..solvers.quiet import solve_quietly
from ..tolerances import INTEGRALITY
from .context import Context
from .neighbourhoods import Neighbourhood, Neighbourhoods
from .separation import counting_separation, solve_whole

# These are shares of the method's time.
_FIRST_SOLVE, _LP, _ROUNDING = 0.1, 0.25, 0.15
_SUBPROBLEM, _STALLED = 0.05, 0.45
_LEAST_SUBPROBLEM_S = 0.2
_MOST_SUBPROBLEM_S = 10.0
_QUICK = 0.3
"""A subproblem that takes less than this share of its time was too small."""
_LEAST_WEIGHT = 0.1
"""A neighbourhood that has had no success is still drawn now and then."""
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
    _solve_whole_model(context, _FIRST_SOLVE * total_s)
    lp = _lp_optimum(context, _LP * total_s)
    if lp is not None:
        _round_the_lp(context, lp, _ROUNDING * total_s)
    if context.best is None and context.left > _MARGIN_S:
        _find_a_first_solution(context)
    if context.best is not None and context.left > _MARGIN_S:
        _improve(context, lp, total_s)
    if context.left > _MARGIN_S:
        _solve_whole_model(context, context.left)


def _find_a_first_solution(context: Context) -> None:
    """Stop the solver at its first solution. With lazy constraints, that might not be one."""
    if not context.model.lazy:
        _hand_in(context, context.solve(context.model, context.left, first_only=True))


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
    kinds = Neighbourhoods(context.model, rng, lp).all()
    seconds = min(max(_SUBPROBLEM * total_s, _LEAST_SUBPROBLEM_S), _MOST_SUBPROBLEM_S)
    untried, improved_at = list(kinds), context.spent
    while context.left > _MARGIN_S and not context.is_solved:
        if context.spent - improved_at > _STALLED * total_s:
            return
        weights = np.array([max(kind.success, _LEAST_WEIGHT) for kind in kinds])
        kind = (
            untried.pop(0) if untried else kinds[rng.choice(len(kinds), p=weights / weights.sum())]
        )
        if _search_one(context, kind, seconds):
            improved_at = context.spent


def _search_one(context: Context, kind: Neighbourhood, seconds: float) -> bool:
    """Solve one subproblem around the best solution, and return whether that improved it."""
    best, began = context.best, context.spent
    assert best is not None
    kept = kind.fixed_columns(context.model, best)
    answer = _solve_with(context, kept, best, seconds, best)
    if not kept.any():
        context.offer_bound(answer.bound)
    improved = context.offer(answer.values)
    kind.learn(improved, answer.claim != "timeout", context.spent - began < _QUICK * seconds)
    print(f"{context.spent:.2f} s: {kind.name}, {kind.share:.1%} free next, improved: {improved}")
    return improved


def _solve_with(
    context: Context, kept: Bools, x: Floats, seconds: float, start: Floats | None
) -> Answer:
    subproblem = fixed(context.model, np.flatnonzero(kept), x[kept])
    return solve_whole(context, subproblem, seconds, start)

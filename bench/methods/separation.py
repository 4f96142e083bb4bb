"""Solve a model with lazy constraints or cuts.

A solver that has callbacks asks the separation functions during its search. Any other solves the
model again after each round of constraints. All of it counts as solve time.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial

from ..model.model import Floats, Model
from ..solvers import adapter
from ..solvers.base import Answer
from ..solvers.cutting_planes import solve_in_rounds
from ..solvers.options import Options
from . import solver_call
from .context import Context


def solve(context: Context) -> Answer:
    model = context.model
    with counting_separation(context):
        if _has_callbacks_for(context.solver, model):
            settings = replace(context.settings, lazy=model.lazy, cuts=model.cuts)
            return solver_call.call_with(context, settings)
        with context.timed():
            answer = solve_whole(context, model, context.left, context.best)
            context.offer_bound(answer.bound)
            context.offer(answer.values)
    context.record(trace=context.trace)
    return replace(answer, nodes=context.run.nodes, iterations=context.run.iterations)


def solve_whole(
    context: Context,
    model: Model,
    seconds: float,
    start: Floats | None,
    options: Options | None = None,
) -> Answer:
    """Solve a changed model with its lazy constraints, if it has any."""
    solve_once = partial(context.solve, options=options)
    if not model.separators:
        return solve_once(model, seconds, start)
    return solve_in_rounds(solve_once, model, min(seconds, context.left), start)


def _has_callbacks_for(solver: str, model: Model) -> bool:
    """Return whether the solver would call back, and in the model's own columns."""
    kind = adapter(solver)
    needs_no_encoding = all(kind.takes(construct, model) for construct in model.constructs)
    return kind.takes_callbacks and needs_no_encoding and bool(model.integer.any())


@contextmanager
def counting_separation(context: Context) -> Iterator[None]:
    """Store the rounds, the constraints and the seconds of the separation inside the block."""
    separators = context.model.separators
    with ExitStack() as stack:
        tallies = [stack.enter_context(separator.counting()) for separator in separators]
        yield
    if tallies:
        context.record(
            separation_rounds=sum(tally.rounds for tally in tallies),
            constraints_added=sum(tally.constraints for tally in tallies),
            separation_s=sum(tally.seconds for tally in tallies),
        )

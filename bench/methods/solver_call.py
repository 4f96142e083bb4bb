"""The plain method: one call of the solver. The hand-over and reading the answer are not timed."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from ..model.model import Floats, Model
from ..solvers.base import Answer, Settings
from .context import LEAST_S, Context


def solve(context: Context) -> Answer:
    return call_with(context, context.settings)


def call_with(context: Context, settings: Settings) -> Answer:
    least_s = min(settings.time_limit, LEAST_S)
    settings = replace(settings, time_limit=max(context.left, least_s), start=context.best)
    context.announce("handing the model over", context.untimed_s, context.run)
    began = perf_counter()
    call = context.hand_over(context.model, settings)
    context.record(handover_s=(context.run.handover_s or 0) + perf_counter() - began)
    with context.timed():
        call.run()
    context.announce("reading the answer", context.untimed_s + settings.time_limit, context.run)
    answer = call.answer()
    if answer.seconds:
        context.record(solve_s=answer.seconds + (context.run.start_s or 0))
    return _no_worse_than(context.best, answer, context.model)


def _no_worse_than(start: Floats | None, answer: Answer, model: Model) -> Answer:
    """Return the answer with the warm start in it, if the solver stopped with nothing better."""
    if start is None or answer.claim not in ("timeout", "memout"):
        return answer
    if answer.values is not None:
        lead = model.objective_at(start) - model.objective_at(np.asarray(answer.values))
        if model.sign * lead >= 0:
            return answer
    return replace(answer, values=start)

"""Find a warm start before another method runs. It is judged first, so a bad one does no harm."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from ..errors import Infeasible
from ..judge.judging import violation
from ..judge.polishing import polished
from ..model.io.solution_files import matched
from ..model.model import Floats, Model
from ..reformulate.heuristics.neighbourhoods import Neighbourhoods
from ..wording import count, listed
from .context import Context

START_SHARE = 0.7
"""A warm start may take this share of a run's time. The solver needs the rest to improve on it."""


class Start(NamedTuple):
    x: Floats | None = None
    """The point, in the columns of the model that is solved."""
    remark: str = ""


def find(context: Context, from_the_lp: bool) -> None:
    """Make the warm start the context's best solution. Its time counts as solve time."""
    seconds, values = START_SHARE * context.left, context.user.start_values
    start = Start(None, "there is no earlier answer to start from")
    with context.timed("finding a warm start"):
        if from_the_lp:
            start = _from_the_lp(context, seconds)
        elif values is not None:
            start = _from_values(context, values, seconds)
    context.best = start.x
    objective = None if start.x is None else context.model.objective_at(start.x)
    print(f"warm start: objective {objective}")
    context.record(start_s=context.spent, start_objective=objective, start_remark=start.remark)


def _from_the_lp(context: Context, seconds: float) -> Start:
    x = Neighbourhoods(context.model, seconds, context.settings.seed).from_the_lp()
    return Start(x, "" if x is not None else "the LP relaxation gave no start")


def _from_values(context: Context, values: Mapping[str, float], seconds: float) -> Start:
    """Match the values to the original's variables, repair them, and map them to the variant."""
    derivation, seed = context.derivation, context.settings.seed
    original = derivation.original if derivation else context.model
    x, unknown = matched(original, values)
    if values and len(unknown) == len(values):
        return Start(None, f"the warm start was not used: the model has no {listed(unknown, 3)}")
    remarks = []
    if unknown:
        remarks.append(
            f"the model lacks {count(len(unknown), 'variable')} of the warm start "
            f"({listed(unknown, 3)})"
        )
    x[original.integer] = x[original.integer].round()
    fault = violation(original, x)
    solution = Neighbourhoods(original, seconds, seed).repaired(x) if fault else x
    if solution is None:
        return Start(None, f"the warm start was not used: {fault}, and it could not be repaired")
    if fault:
        remarks.append(f"the warm start was repaired, since {fault}")
    with suppress(Infeasible):
        carried = derivation.forward(solution) if derivation else solution
        return Start(polished(context.model, carried), "; ".join(remarks))
    return Start(None, "the warm start was not used: it does not carry over to the variant")


def answer_of(model: Model, seconds: float) -> dict[str, float] | None:
    """Return the solution that a run of this length gives, by the names of the variables."""
    search = Neighbourhoods(model, seconds)
    first = search.from_the_lp()
    later = search.improved(first)
    x = first if later is None else later
    return None if x is None else dict(zip(model.columns.names, x.tolist(), strict=True))

"""A solution for the solver to start from. It is judged first, so a bad one does no harm."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from ...errors import Infeasible
from ...judge.judging import violation
from ...judge.polishing import polished
from ...model.io.solution_files import matched
from ...model.model import Floats, Model
from ...reformulate.heuristics.neighbourhoods import Neighbourhoods
from ...wording import count, listed
from .models import Built

START_SHARE = 0.7
"""Of a run's time, at most. The solver seldom improves on it in less than the rest."""


class Start(NamedTuple):
    x: Floats | None = None
    """In the columns of the model that is solved."""
    remark: str = ""


def from_the_lp(made: Built, seconds: float, seed: int) -> Start:
    x = Neighbourhoods(made.model, START_SHARE * seconds, seed).from_the_lp()
    return Start(x, "" if x is not None else "the LP gave no start")


def from_values(made: Built, values: Mapping[str, float], seconds: float, seed: int) -> Start:
    """The values are by the names of the original, and go through its recipe's map."""
    original = made.derivation.original if made.derivation else made.model
    x, unknown = matched(original, values)
    if values and len(unknown) == len(values):
        return Start(None, f"the start was not used: the model has no {listed(unknown, 3)}")
    remarks = []
    if unknown:
        remarks.append(
            f"the model lacks {count(len(unknown), 'variable')} of the start ({listed(unknown, 3)})"
        )
    fault = _fault(original, x)
    solution = Neighbourhoods(original, START_SHARE * seconds, seed).repaired(x) if fault else x
    if solution is None:
        return Start(None, f"the start was not used: {fault}, and it could not be repaired")
    if fault:
        remarks.append(f"the start was repaired, since {fault}")
    with suppress(Infeasible):
        carried = made.derivation.forward(solution) if made.derivation else solution
        return Start(polished(made.model, carried), "; ".join(remarks))
    return Start(None, "the start was not used: it does not carry over to the variant")


def _fault(model: Model, x: Floats) -> str | None:
    """It rounds the point's integers."""
    x[model.integer] = x[model.integer].round()
    return violation(model, x)


def answer_of(model: Model, seconds: float) -> dict[str, float] | None:
    """What a run of this length gives on the previous instance."""
    search = Neighbourhoods(model, seconds)
    first = search.from_the_lp()
    later = search.improved(first)
    x = first if later is None else later
    return None if x is None else dict(zip(model.columns.names, x.tolist(), strict=True))

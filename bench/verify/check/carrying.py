"""Check a variant at any size: carry solutions over its recipe's maps, and judge them.

A solution of the original must become one of the variant that is no worse, and the other way round.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ...errors import Infeasible
from ...judge.judging import objective_value_at, violation
from ...judge.polishing import polished
from ...model.model import Floats, Model
from ...problem.problem import Sense
from ...tolerances import STRICT
from .counterexamples import laid_out

if TYPE_CHECKING:  # recipes need SciPy, whose import most workers can do without
    from ...reformulate.reformulation import Reformulation


def lost_solution(derivation: "Reformulation", solutions: Iterable[Floats]) -> str:
    """Return a counterexample from these solutions of the original, or nothing."""
    original, variant = derivation.original, derivation.model
    for x in _strict(original, solutions):
        if fault := _fault(original, x, variant, derivation.forward(x)):
            return laid_out([("fault", f"a solution of the original, in the variant: {fault}")])
    return ""


def added_solution(derivation: "Reformulation", solutions: Iterable[Floats]) -> str:
    """Return a counterexample from these solutions of the variant, or nothing."""
    original, variant = derivation.original, derivation.model
    for x in _strict(variant, solutions):
        if fault := _fault(variant, x, original, derivation.back(x)):
            return laid_out([("fault", f"a solution of the variant, in the original: {fault}")])
    return ""


def _strict(model: Model, solutions: Iterable[Floats]) -> list[Floats]:
    """Return whether the point holds strictly.

    A point that holds only within the tolerance proves nothing about a model.
    """
    return [x for x in solutions if not violation(model, x, STRICT)]


def _fault(source: Model, x: Floats, target: Model, carried: Floats) -> str:
    try:
        carried = polished(target, carried)
    except Infeasible as reason:
        return str(reason)
    before, after = objective_value_at(source, x), objective_value_at(target, carried)
    sense: Sense = "max" if source.maximize else "min"
    return f"its objective is {after}, not {before}" if before.beats(after, sense) else ""

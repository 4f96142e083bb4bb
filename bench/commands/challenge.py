"""A second line of defence for `solve` with a recipe: try to beat its answer in the original.

A verified point is feasible whatever the recipe did. That it is optimal, or that the model is
infeasible, would rest on the recipe alone.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..problem.problem import Sense
from ..verify.crosscheck import refutes
from ..verify.outcomes import FINISHED, Run

_SHARE_OF_THE_SOLVE = 0.1
_LEAST_S = 0.25
"""On a small model, this is often enough to solve the original."""
_MOST_SHARE_OF_THE_LIMIT = 0.1

SolveOriginal = Callable[[float, Mapping[str, float] | None], Run]
"""It solves the original for so many seconds, from a warm start if there is one."""


class Challenged(NamedTuple):
    run: Run
    rests_on_recipe: bool
    """It is true if the run's optimality or bound was shown only for the variant."""


def challenged(
    variant: Run,
    recipe: str,
    sense: Sense,
    time_limit: float,
    left_s: float,
    solve_original: SolveOriginal,
) -> Challenged:
    """Return the variant's run if it stands, and otherwise the original's, with a message."""
    spent = variant.seconds
    brief_s = min(max(_SHARE_OF_THE_SOLVE * spent, _LEAST_S), _MOST_SHARE_OF_THE_LIMIT * time_limit)
    left_s = max(left_s, brief_s)
    if variant.status in ("infeasible", "wrong"):
        return Challenged(_after_no_answer(variant, recipe, solve_original(left_s, None)), False)
    if variant.status != "solved" or sense == "none":
        return Challenged(variant, True)
    rival = solve_original(brief_s, variant.columns)
    better = rival.objective_value
    if rival.status == "wrong" or not (better and refutes(better, variant, sense)):
        return Challenged(variant, rival.status != "solved")
    if rival.status != "solved":
        longer = solve_original(max(left_s - brief_s, brief_s), rival.columns)
        rival = longer if longer.objective is not None else rival
    finding = f"the variant's optimum is {variant.objective_value}, but the original has {better}"
    return Challenged(_in_its_place(rival, recipe, finding), False)


def _after_no_answer(variant: Run, recipe: str, original: Run) -> Run:
    if variant.status == "wrong":
        return _in_its_place(original, recipe, variant.message)
    if original.objective is not None:
        return _in_its_place(original, recipe, "the variant is infeasible, but the original is not")
    if original.status in FINISHED:
        return original
    doubt = f"the variant made by {recipe} is infeasible, but the original did not confirm that"
    return original.but(message=f"{doubt}: {original.message}")


def _in_its_place(original: Run, recipe: str, finding: str) -> Run:
    message = (
        f"The answer with {recipe} is refuted: {finding}. This is the original's answer instead. "
        "If that recipe is proved, this is a bug in formbench or in the solver; please report it."
    )
    return original.but(message=f"{message} {original.message}".strip())

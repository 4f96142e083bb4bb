"""A check of one variant that is brief enough to go with every `derive` and `export`."""

from collections.abc import Sequence

from ...errors import FormbenchError
from ...judge.polishing import best_point
from ...model.model import Floats, Model
from ...problem.problem import Problem
from ...reformulate.chains import guarantee_of, steps_of
from ...reformulate.recipe import Guarantee
from ...reformulate.reformulation import Reformulation
from ..answer import Evaluation
from .carrying import added_solution, lost_solution
from .instance_check import Effort, InstanceCheck, Rules

_PROBED_NONZEROS_PER_SECOND = 20_000
"""On a larger model, probes would find nothing in the time."""
_SECONDS_PER_NONZERO = 1 / 50_000
"""A solver gets so long to find a solution, which is about as long as deriving takes."""
_ASSIGNMENTS, _PROBES = 64, 6
_ORIGINAL = "the original"


def spot_check(
    derivation: Reformulation, recipe: str, seconds: float, known: Sequence[Floats] = ()
) -> None:
    """Raise an error if the variant is not what its guarantee says. `known` may be solutions."""
    guarantee = guarantee_of(steps_of(recipe))
    original, variant = derivation.original, derivation.model
    counterexample = (
        _probed(derivation, recipe, guarantee, seconds)
        or lost_solution(derivation, [*known, *_solution(original, seconds)])
        or added_solution(derivation, _solution(variant, seconds))
    )
    if not counterexample:
        return
    message = f"The check refutes the variant made by {recipe}."
    if guarantee is not Guarantee.TESTED:
        message += " That recipe is proved, so this is a bug in formbench; please report it."
    raise FormbenchError(f"{message}\n{counterexample}")


def _solution(model: Model, seconds: float) -> list[Floats]:
    """Return the best that a short solve finds, if any."""
    x = best_point(model, max(seconds, _SECONDS_PER_NONZERO * model.nonzeros)).x
    return [] if x is None else [x]


def _probed(derivation: Reformulation, recipe: str, guarantee: Guarantee, seconds: float) -> str:
    original, variant = derivation.original, derivation.model
    if max(original.nonzeros, variant.nonzeros) > _PROBED_NONZEROS_PER_SECOND * seconds:
        return ""
    problem: Problem[None] = Problem("model", sense="max" if original.maximize else "min")
    may_lose = frozenset([recipe] if guarantee is Guarantee.SAME_OPTIMUM else [])
    rules = Rules(keeps_optimum=may_lose, parents=((recipe, _ORIGINAL),))
    models = {_ORIGINAL: original, recipe: variant}
    check = InstanceCheck("this model", "this model", Evaluation(problem, None), models, rules)
    evidence = check.run(Effort(seconds, _ASSIGNMENTS, _PROBES, patience=seconds))
    return next((one.counterexample for one in evidence if one.fault), "")

"""A check of one variant that is brief enough to go with every `derive` and `export`."""

from ...errors import FormbenchError
from ...model.model import Model
from ...problem.problem import Problem
from ..answer import Evaluation
from .instance_check import Effort, InstanceCheck, Rules

_NONZEROS_PER_SECOND = 20_000
"""On a larger model nothing would be found in the time."""


def refuted(recipe: str, counterexample: str, proved: bool = True) -> str:
    whose = " That recipe is proved, so this is a bug in formbench; please report it." * proved
    return f"The check refutes the variant made by {recipe}.{whose}\n{counterexample}"


def spot_check(parent: Model, variant: Model, recipe: str, guarantee: str, seconds: float) -> None:
    """Raises if the variant is not what its guarantee says."""
    if max(parent.nonzeros, variant.nonzeros) > _NONZEROS_PER_SECOND * seconds:
        return
    problem: Problem[None] = Problem("model", sense="max" if parent.maximize else "min")
    pruned = frozenset([recipe] * (guarantee == "same-optimum"))
    rules = Rules(keeps_optimum=pruned, parents=((recipe, "the original"),))
    models = {"the original": parent, recipe: variant}
    check = InstanceCheck("this model", "this model", Evaluation(problem, None), models, rules)
    for evidence in check.run(Effort(seconds, 2**6, most_probes=6, patience=seconds)):
        if evidence.fault:
            raise FormbenchError(refuted(recipe, evidence.counterexample, guarantee != "tested"))

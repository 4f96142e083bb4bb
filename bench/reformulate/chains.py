"""The recipes by name, and chains of them such as "glover+one-sided"."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pkgutil import iter_modules

from ..errors import FormbenchError, unknown
from ..execution.memory import few_collections
from ..model.model import Model
from ..structure.structure import Structure
from . import gdp, recipes
from .editor import Editor, NotApplicable, Step
from .recipe import Feature, Guarantee, Recipe
from .reformulation import Reformulation

_DECLARED: list[Recipe] = [
    recipe
    for module in iter_modules(recipes.__path__)
    for recipe in import_module(f"{recipes.__name__}.{module.name}").RECIPES
]
# McCormick's rows come first: they are the baseline where a solver takes no products.
RECIPES = {
    r.name: r for r in sorted(_DECLARED, key=lambda r: Feature.MCCORMICK_ROWS not in r.produces)
}
FACTORS = dict.fromkeys(gdp.WAYS, "disjunctions") | {n: r.factor for n, r in RECIPES.items()}
SEARCHED = {n: r for n, r in RECIPES.items() if r.searched and r.guarantee is not Guarantee.TESTED}
UNPROVED = [name for name, recipe in RECIPES.items() if recipe.guarantee is Guarantee.TESTED]


def steps_of(recipe: str) -> list[str]:
    steps = [step.strip() for step in recipe.split("+")]
    for position, step in enumerate(steps):
        if step not in FACTORS:
            raise unknown("recipe", step, FACTORS)
        if step in gdp.WAYS and position:
            raise FormbenchError(f"{step} has to come first in {recipe!r}")
    return steps


def guarantee_of(steps: Sequence[str]) -> Guarantee:
    return Guarantee.weakest(RECIPES[step].guarantee for step in steps if step in RECIPES)


def apply_one(structure: Structure, name: str) -> Step:
    recipe, model = RECIPES[name], structure.model
    if model.omitted:
        raise NotApplicable(f"the model has {model.omitted}")
    if (model.lower > model.upper).any():
        raise NotApplicable("the bounds show that the model is infeasible")
    if model.separators and not (
        recipe.any_objective and recipe.guarantee is Guarantee.SAME_SOLUTIONS
    ):
        raise NotApplicable("its argument needs every constraint, and a function supplies some")
    if not recipe.needs.is_in(structure):
        raise NotApplicable(f"the model has no {recipe.needs.value}")
    editor = Editor(structure)
    sentence = recipe.apply(editor, structure)
    return editor.finish(sentence)


@few_collections()
def applied(model: Model, steps: Sequence[str]) -> Reformulation:
    """A recipe that does not apply is skipped, with a note."""
    chain = Reformulation(model)
    for name in steps:
        try:
            chain = chain.then(apply_one(chain.structure(), name))
        except NotApplicable as reason:
            chain = replace(chain, skipped=(*chain.skipped, f"{name} does not apply: {reason}"))
    return chain

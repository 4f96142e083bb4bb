"""The recipes by name, and chains of them such as "glover+one-sided"."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pkgutil import iter_modules
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ..errors import FormbenchError, unknown
from ..execution.memory import few_collections
from ..model.model import Model
from ..structure.structure import Structure
from . import gdp, recipes
from .editor import Editor, NotApplicable, Step
from .normal_form import normal_form
from .recipe import Feature, Guarantee, Recipe
from .reformulation import Reformulation
from .unordering import without_ordering_rows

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
_OF_COPIES = Feature.SYMMETRY, Feature.COPIES, Feature.FLEETS, Feature.EQUAL_UNITS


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
    if not recipe.finds_its_pattern(structure):
        raise NotApplicable(f"the model has no {recipe.needs.value}")
    editor = Editor(structure)
    sentence = recipe.apply(editor, structure)
    return editor.finish(sentence)


def extended(chain: Reformulation, structure: Structure, name: str) -> Reformulation:
    """Return the chain with one more recipe. `structure` is that of the chain's model.

    A recipe that does not apply to the model as it is written is tried on its simpler forms.
    """
    try:
        return chain.then(apply_one(structure, name))
    except NotApplicable:
        simpler = chain
        for simplify in _simplifications_for(RECIPES[name]):
            if form := _simplified(structure, simplify):
                simpler, structure = simpler.then(form.step), form.structure
                with suppress(NotApplicable):
                    return simpler.then(apply_one(structure, name))
        raise


_Simplification = Callable[[Structure], Step | None]


def _simplifications_for(recipe: Recipe) -> list[_Simplification]:
    """Return the steps to ever simpler forms. The second is only for recipes that need copies."""
    return [normal_form, without_ordering_rows] if recipe.needs in _OF_COPIES else [normal_form]


class _Form(NamedTuple):
    step: Step
    structure: Structure


_forms: WeakKeyDictionary[Structure, dict[_Simplification, _Form | None]] = WeakKeyDictionary()


def _simplified(structure: Structure, simplify: _Simplification) -> _Form | None:
    """Return the simpler form, if there is one. It is found once for all recipes."""
    known, model = _forms.setdefault(structure, {}), structure.model
    if simplify not in known:
        is_usable = not (model.omitted or model.separators or (model.lower > model.upper).any())
        step = simplify(structure) if is_usable else None
        known[simplify] = _Form(step, Structure(step.model)) if step else None
    return known[simplify]


@few_collections()
def applied(model: Model, steps: Sequence[str]) -> Reformulation:
    """Apply a chain of recipes. A recipe that does not apply is skipped, with a note."""
    chain, structure = Reformulation(model), None
    for name in steps:
        structure = structure or chain.structure()
        try:
            chain, structure = extended(chain, structure, name), None
        except NotApplicable as reason:
            chain = replace(chain, skipped=(*chain.skipped, f"{name} does not apply: {reason}"))
    return chain

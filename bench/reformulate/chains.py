"""Apply recipes by name, and find the chains of them that give a model's variants."""

from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from pkgutil import iter_modules
from typing import NamedTuple

from ..errors import FormbenchError, Unsupported, unknown
from ..execution.memory import few_collections
from ..model.model import Model
from ..model.names import named
from ..structure.structure import Structure
from . import gdp, recipes
from .recipe import Change, Feature, Guarantee, NotApplicable, Recipe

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
UNPROVED = [name for name, recipe in RECIPES.items() if recipe.guarantee is Guarantee.TESTED]
MAX_VARIANTS = 20

Start = Callable[[str], tuple[Model, list[Change]]]
"""Gives the model as it is for "", or after one of `gdp.WAYS`."""


@dataclass(frozen=True)
class Variant:
    recipe: str
    sentences: Sequence[str]
    guarantee: str
    meaningless: str
    """The original's variables that an answer of this one has no true value for, in words."""


@dataclass
class Variants:
    found: list[Variant] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)
    """The recipes that gave none, with the reason."""
    left_out: list[str] = field(default_factory=list)
    """The chains that were next when there were `MAX_VARIANTS` already."""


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


def apply_one(found: Structure, name: str) -> tuple[Model, Change]:
    recipe, model = RECIPES[name], found.model
    if model.omitted:
        raise NotApplicable(f"the model has {model.omitted}")
    if (model.lower > model.upper).any():
        raise NotApplicable("the bounds show that the model is infeasible")
    if not recipe.needs.found_in(found):
        raise NotApplicable(f"the model has no {recipe.needs.value}")
    change = recipe.apply(draft := model.draft(), found)
    # Only a recipe for helpers may go on trusting that nothing but their own rows limits them.
    if Feature.HELPER_ROWS not in (recipe.needs, *recipe.produces):
        draft.helpers = dict.fromkeys(draft.helpers, ())
    return Model.of(draft), change


class Applied(NamedTuple):
    model: Model
    changes: list[Change]
    skipped: tuple[str, ...]
    """For each step that did not apply, the reason."""

    def meaningless(self, original: Model) -> str:
        """In words; see the function of this name."""
        lost = meaningless(original, self.model, self.changes)
        return named(original.draft().columns, lost) if lost else ""


@few_collections()
def applied(model: Model, steps: Sequence[str]) -> Applied:
    changes, skipped = [], []
    for step in steps:
        try:
            model, change = apply_one(Structure(model), step)
            changes.append(change)
        except NotApplicable as reason:
            skipped.append(f"{step} does not apply: {reason}")
    return Applied(model, changes, tuple(skipped))


def meaningless(original: Model, variant: Model, changes: Sequence[Change]) -> list[int]:
    """The original's columns that the variant lacks, or no longer holds to their meaning."""
    kept = set(variant.columns.names).difference(*(change.loosened for change in changes))
    return [j for j, name in enumerate(original.columns.names) if name not in kept]


def followers(steps: Sequence[str]) -> list[str]:
    """The proved recipes that need what the last step produces, and decide something new."""
    produced = gdp.PRODUCES if steps[-1] in gdp.WAYS else RECIPES[steps[-1]].produces
    decided = {FACTORS[step] for step in steps}
    return [
        n
        for n, r in RECIPES.items()
        if r.needs in produced and r.factor not in decided and n not in UNPROVED
    ]


def first_steps(found: Structure) -> Iterator[str]:
    """A quadratic model is made linear first, and none gets McCormick's rows a second time."""
    for name, recipe in RECIPES.items():
        again = Feature.MCCORMICK_ROWS in recipe.produces and Feature.MCCORMICK_ROWS.found_in(found)
        early = found.model.quadratic and recipe.needs is not Feature.PRODUCTS
        if not (again or early or name in UNPROVED):
            yield name


@few_collections()
def variants_of(start: Start, disjunctive: bool, wanted: Collection[str]) -> Variants:
    """The distinct ones. `wanted` has chains; "*" stands for all proved ones, shortest first."""
    made: dict[tuple[str, ...], tuple[Structure, list[Change]]] = {}

    def make(steps: tuple[str, ...]) -> tuple[Structure, list[Change]]:
        if steps not in made:
            if steps and steps[-1] in RECIPES:
                before, changes = make(steps[:-1])
                model, change = apply_one(before, steps[-1])
                made[steps] = Structure(model), [*changes, change]
            else:
                model, changes = start("".join(steps))
                made[steps] = Structure(model), changes
        return made[steps]

    variants, seen = Variants(), set() if disjunctive else {make(())[0].model.digest}
    named_chains = [tuple(steps_of(recipe)) for recipe in wanted if recipe != "*"]
    firsts: list[str] = []
    if "*" in wanted:
        firsts += gdp.WAYS if disjunctive else first_steps(make(())[0])
    waiting = deque(
        [*(((step,), True) for step in firsts), *((steps, False) for steps in named_chains)]
    )
    while waiting:
        steps, extended = waiting.popleft()
        recipe = "+".join(steps)
        if extended and len(variants.found) >= MAX_VARIANTS:
            variants.left_out.append(recipe)
            continue
        try:
            found, changes = make(steps)
        except (NotApplicable, Unsupported) as reason:
            if len(steps) == 1 or not extended:
                variants.unused[recipe] = str(reason)
            continue
        if found.model.digest not in seen:
            seen.add(found.model.digest)
            names = Applied(found.model, changes, ()).meaningless(
                make(steps[:disjunctive])[0].model
            )
            variants.found.append(
                Variant(recipe, [c.sentence for c in changes], guarantee_of(steps).value, names)
            )
            waiting += [((*steps, step), True) for step in followers(steps) if extended]
    return variants

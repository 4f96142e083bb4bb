"""Apply recipes by name, and find the combinations that are worth racing for a model."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from ..errors import FormbenchError, Unsupported, unknown
from ..model.model import Model
from . import gdp
from .recipe import Change, NotApplicable
from .recipes import domains, glover, linking, mccormick, one_sided, rlt, tighten, xor

RECIPES = {
    recipe.name: recipe
    for module in (mccormick, xor, glover, rlt, domains, one_sided, linking, tighten)
    for recipe in module.RECIPES
}
FACTORS = dict.fromkeys(gdp.WAYS, "disjunctions") | {n: r.factor for n, r in RECIPES.items()}
TESTED = "continuous-on-trial"
"""The recipe that nothing but the check stands behind."""
MAX_VARIANTS = 20

# For each way to write the products, the steps that are worth taking after it.
_AFTER = {
    "mccormick": ["", "continuous", "one-sided", "one-sided+continuous"],
    "xor": ["", "one-sided+continuous"],
    "glover": ["", "one-sided"],
    "glover-split": ["", "one-sided"],
    "rlt": ["", "one-sided"],
}
_LINEAR = ["continuous", "one-sided", "one-sided+continuous", "binary", "tighten", "disaggregate"]
_LINEAR += ["disaggregate+continuous", "tighten+disaggregate", "aggregate"]


@dataclass(frozen=True)
class Variant:
    recipe: str
    sentences: tuple[str, ...]
    proved: bool


def steps_of(recipe: str) -> list[str]:
    steps = [step.strip() for step in recipe.split("+")]
    for position, step in enumerate(steps):
        if step not in FACTORS:
            raise unknown("recipe", step, FACTORS)
        if step in gdp.WAYS and position:
            raise FormbenchError(f"{step} has to come first in {recipe!r}")
    return steps


def applied(
    model: Model, steps: Sequence[str], lenient: bool = False
) -> tuple[Model, list[Change]]:
    """`lenient` passes over a step that does not apply, as it may on one instance of many."""
    changes = []
    for step in steps:
        try:
            if model.omitted:
                raise NotApplicable(f"the model has {model.omitted}")
            changes.append(RECIPES[step].apply(draft := model.draft()))
        except NotApplicable as reason:
            if not lenient:
                raise NotApplicable(f"{step} does not apply: {reason}") from None
        else:
            model = Model.of(draft)
    return model, changes


def variants_of(
    start: Callable[[str], tuple[Model, list[Change]]],
    disjunctive: bool,
    wanted: Collection[str],
) -> tuple[list[Variant], dict[str, str]]:
    """The distinct variants, and the reason of each recipe that gave none.

    Args:
        start: Gives the model as it is for "", or after one of `gdp.WAYS`.
        wanted: Recipes; "*" stands for all the proved combinations.
    """
    made: dict[str, tuple[Model, list[Change]] | str] = {}

    def make(recipe: str) -> tuple[Model, list[Change]]:
        if recipe not in made:
            before, _, last = recipe.rpartition("+")
            try:
                if last in RECIPES:
                    model, changes = make(before)
                    model, more = applied(model, [last])
                    made[recipe] = model, changes + more
                else:
                    made[recipe] = start(last)
            except (NotApplicable, Unsupported) as reason:
                made[recipe] = str(reason)
        if isinstance(found := made[recipe], str):
            raise NotApplicable(found)
        return found

    seen = set() if disjunctive else {make("")[0].digest}
    variants, reasons = [], {}
    usual = _combinations(disjunctive, not disjunctive and make("")[0].quadratic)
    for recipe in [each for name in wanted for each in (usual if name == "*" else [name])]:
        try:
            model, changes = make("+".join(steps_of(recipe)))
        except NotApplicable as reason:
            if recipe in wanted or "+" not in recipe:
                reasons[recipe] = str(reason).removeprefix(f"{recipe} does not apply: ")
            continue
        proved = all(change.proved for change in changes)
        if model.digest not in seen:
            seen.add(model.digest)
            variants.append(Variant(recipe, tuple(c.sentence for c in changes), proved))
        made = {name: found for name, found in made.items() if f"{recipe}+".startswith(name)}
    return variants[: MAX_VARIANTS + len(wanted) - 1], reasons


def _combinations(disjunctive: bool, quadratic: bool) -> list[str]:
    if disjunctive:
        return [*gdp.WAYS, *(f"{way}+tighten" for way in gdp.WAYS)]
    products = [f"{way}+{more}".rstrip("+") for way, after in _AFTER.items() for more in after]
    if quadratic:
        return [*products, "glover-split+one-sided+disaggregate", "glover-split+one-sided+tighten"]
    # A model with McCormick's rows has that linearisation already.
    return [*_LINEAR, *(recipe for recipe in products if not recipe.startswith("mccormick"))]

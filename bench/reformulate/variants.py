"""Find the chains of recipes that give a model's distinct variants."""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import NamedTuple

from ..errors import Unsupported
from ..execution.memory import few_collections
from ..model.model import Model
from ..structure.structure import Structure
from . import gdp
from .chains import FACTORS, RECIPES, SEARCHED, extended, guarantee_of, steps_of
from .editor import NotApplicable
from .recipe import Feature
from .reformulation import Reformulation

MAX_VARIANTS = 20
EVERY_CHAIN = "*"
S_PER_NONZERO = 1e-5
"""A recipe takes roughly this long, so none is begun with less time left."""
_IN_MOST_MODELS = Feature.HELPERS, Feature.ASSIGNMENTS, Feature.CONFLICTS, Feature.SWITCHES
"""Recipes that need no more than these gain least, so they come last."""

Original = Callable[[str], tuple[Model, list[str]]]
"""Gives the model as it is for "", or after one of `gdp.WAYS`, with sentences on that."""
Chain = tuple[str, ...]


@dataclass(frozen=True)
class Variant:
    recipe: str
    sentences: Sequence[str]
    guarantee: str
    meaningless: str
    """The original's variables that an answer of this one has no true value for, in words."""


@dataclass
class Variants:
    distinct: list[Variant] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)
    """The recipes that gave none, with the reason."""
    left_out: list[str] = field(default_factory=list)
    """The chains that were next when there were `MAX_VARIANTS` already, or time was up."""


class _Derived(NamedTuple):
    reformulation: Reformulation
    structure: Structure
    sentences: list[str]


class _Deriver:
    """Chains share their first steps, and with those the structure that was found."""

    def __init__(self, original: Original) -> None:
        self._original = original
        self._known: dict[Chain, _Derived] = {}

    def __call__(self, chain: Chain) -> _Derived:
        if chain not in self._known:
            self._known[chain] = self._derive(chain)
        return self._known[chain]

    def _derive(self, chain: Chain) -> _Derived:
        if chain and chain[-1] in RECIPES:
            before = self(chain[:-1])
            reformulation = extended(before.reformulation, before.structure, chain[-1])
            steps = reformulation.steps[len(before.reformulation.steps) :]
            sentences = [*before.sentences, *(step.sentence for step in steps)]
        else:
            model, sentences = self._original("".join(chain))
            reformulation = Reformulation(model)
        return _Derived(reformulation, reformulation.structure(), sentences)


@few_collections()
def variants_of(
    original: Original, disjunctive: bool, wanted: Collection[str], seconds: float = math.inf
) -> Variants:
    """Return the distinct variants.

    `wanted` has chains; `EVERY_CHAIN` stands for all proved ones, shortest first.

    After `seconds`, only those are still made that were asked for by name.
    """
    derive, variants = _Deriver(original), Variants()
    digests = set() if disjunctive else {derive(()).structure.model.digest}
    waiting = deque(_first_chains(derive, disjunctive, wanted))
    size = 0 if disjunctive else derive(()).structure.model.nonzeros
    end = monotonic() + seconds - S_PER_NONZERO * size
    while waiting:
        chain, may_grow = waiting.popleft()
        recipe = "+".join(chain)
        out_of_time = monotonic() > end and chain[-1] in RECIPES
        if may_grow and (out_of_time or len(variants.distinct) >= MAX_VARIANTS):
            variants.left_out.append(recipe)
            continue
        try:
            reformulation, _, sentences = derive(chain)
        except (NotApplicable, Unsupported) as reason:
            if len(chain) == 1 or not may_grow:
                variants.unused[recipe] = str(reason)
            continue
        if reformulation.model.digest in digests:
            continue
        digests.add(reformulation.model.digest)
        guarantee, restored = guarantee_of(chain).value, reformulation.restored_names()
        variants.distinct.append(Variant(recipe, sentences, guarantee, restored))
        if may_grow:
            waiting += [((*chain, step), True) for step in _followers(chain)]
    return variants


def _first_chains(
    derive: _Deriver, disjunctive: bool, wanted: Collection[str]
) -> Iterator[tuple[Chain, bool]]:
    """Yield the first chains, each with whether it may grow.

    One that was asked for by name stays as it is.
    """
    if EVERY_CHAIN in wanted:
        firsts = gdp.WAYS if disjunctive else _first_steps(derive(()).structure)
        yield from (((step,), True) for step in firsts)
    yield from ((tuple(steps_of(recipe)), False) for recipe in wanted if recipe != EVERY_CHAIN)


def _first_steps(structure: Structure) -> Iterator[str]:
    """Yield the recipes that a chain can begin with.

    A quadratic model is made linear first, and none gets McCormick's rows a second time.
    """
    for name, recipe in sorted(SEARCHED.items(), key=lambda item: item[1].needs in _IN_MOST_MODELS):
        again = Feature.MCCORMICK_ROWS in recipe.produces and Feature.MCCORMICK_ROWS.is_in(
            structure
        )
        early = structure.model.quadratic and recipe.needs is not Feature.PRODUCTS
        if not (again or early):
            yield name


def _followers(chain: Chain) -> list[str]:
    """Return the proved recipes that need what the last step produces, and decide something new."""
    produced = gdp.PRODUCES if chain[-1] in gdp.WAYS else RECIPES[chain[-1]].produces
    decided = {FACTORS[step] for step in chain}
    return [
        name
        for name, recipe in SEARCHED.items()
        if recipe.needs in produced and recipe.factor not in decided
    ]

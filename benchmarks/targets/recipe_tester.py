"""Hold every recipe and chain to its guarantee, by exact enumeration of random models.

python benchmarks/targets/recipe_tester.py [MODELS [FIRST SEED]]
"""

import math
import sys
from collections import Counter
from collections.abc import Iterator

from exact import REACH, Number, Point, TooLarge, solutions
from random_models import random_disjunction, random_model

from formbench.model.io.from_pyomo import from_pyomo
from formbench.model.model import Model
from formbench.reformulate import gdp
from formbench.reformulate.chains import RECIPES, UNPROVED, applied, meaningless, variants_of
from formbench.reformulate.recipe import Guarantee, NotApplicable

SLACK = 1e-9
"""A point counts against a model only if the other lacks it even with its rows widened by this."""


class Solved:
    def __init__(self, model: Model) -> None:
        self.model, self.draft = model, model.draft()
        self.place = {name: j for j, name in enumerate(model.columns.names)}
        self.points = solutions(self.draft)

    def table(self, names: list[str]) -> dict[tuple[int, ...], Number]:
        """The least cost for each assignment of these variables."""
        found: dict[tuple[int, ...], Number] = {}
        for cost, point in self.points:
            key = tuple(point[self.place[name]] for name in names)
            found[key] = min(cost, found.get(key, math.inf))
        return found

    def reaches(self, cost: Number, values: dict[str, Number]) -> bool:
        fixed = {self.place[name]: value for name, value in values.items()}
        least = min((c for c, _ in solutions(self.draft, SLACK, fixed)), default=math.inf)
        return _no_worse(least, cost)


def _no_worse(cost: Number, other: Number) -> bool:
    return bool(cost <= other or cost - other <= 1e-7 + 1e-14 * abs(other) < math.inf)


def _lacking(one: Solved, other: Solved, names: list[str]) -> Iterator[str]:
    """What the first has, and the second does not."""
    theirs = other.table(names)
    for key, cost in one.table(names).items():
        values = dict(zip(names, key, strict=True))
        if not _no_worse(theirs.get(key, math.inf), cost) and not other.reaches(cost, values):
            yield f"{values} at a cost of {float(cost):.12g}"


def differences(original: Solved, recipe: str, guarantee: str) -> Iterator[str]:
    model, changes, _ = applied(original.model, recipe.split("+"))
    variant, names = Solved(model), original.model.columns.names
    whole = [n for j, n in enumerate(names) if original.model.integer[j] and n in variant.place]
    shared = [
        name for name in whole if model.integer[variant.place[name]] and name not in model.helpers
    ]
    yield from (f"adds {what}" for what in _lacking(variant, original, shared))
    kept = shared if guarantee == Guarantee.SAME_SOLUTIONS else []
    yield from (f"loses {what}" for what in _lacking(original, variant, kept))
    best: tuple[Number, Point] = min(
        variant.points, key=lambda each: each[0], default=(math.inf, {})
    )
    if math.isfinite(best[0]):
        lost = {names[j] for j in meaningless(original.model, model, changes)}
        answer = {name: best[1][variant.place[name]] for name in names if name not in lost}
        fractional = any(answer[name] % 1 for name in whole if name in answer)
        if fractional or not original.reaches(best[0], answer):
            yield f"has an optimum that is none of the original: {answer}"


def disjunctive_faults(seed: int, tally: Counter[str]) -> Iterator[str]:
    """Pyomo's transformations, against the best of the terms, each solved alone."""
    terms, make = random_disjunction(seed)
    best = min((cost for term in terms for cost, _ in solutions(term)), default=math.inf)
    for way in gdp.WAYS:
        try:
            gdp.transform(block := make(), way)
        except NotApplicable:
            continue
        draft = from_pyomo(block).draft()
        ours = min((cost for cost, _ in solutions(draft, SLACK)), default=math.inf)
        if not (ours == best or abs(ours - best) < 1e-4):
            yield f"seed {seed}: {way} has the optimum {float(ours):g}, not {float(best):g}"
        tally.update(["variants", way])


def faults(seed: int, tally: Counter[str]) -> Iterator[str]:
    if seed % 25 == 0:
        yield from disjunctive_faults(seed, tally)
    model = random_model(seed)
    wanted = ["*", *(name for name in RECIPES if name not in UNPROVED)]
    variants = variants_of(lambda _: (model, []), False, wanted).found
    tally["models"] += 1
    try:
        original = Solved(model)
    except TooLarge:
        return
    endless = [j for j, c in enumerate(original.draft.columns) if c.integer and c.upper > REACH]
    if any(point[j] == REACH for _, point in original.points for j in endless):
        return  # the enumeration does not cover it
    tally["models enumerated"] += 1
    for variant in variants:
        try:
            if found := next(differences(original, variant.recipe, variant.guarantee), None):
                yield f"seed {seed}: {variant.recipe} {found}"
            tally.update(["variants", *variant.recipe.split("+")])
        except TooLarge:
            tally["variants too large to enumerate"] += 1


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *(20_000, 0)[len(sys.argv) - 1 :]]
    counts = Counter[str]()
    for number in range(first, first + count):
        for fault in faults(number, counts):
            counts["counterexamples"] += 1
            print(fault, flush=True)
    print(dict(counts))
    sys.exit(bool(counts["counterexamples"]))

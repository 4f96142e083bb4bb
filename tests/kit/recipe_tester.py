"""Hold every recipe and chain to its guarantee, by exact enumeration of random models.

Most models from the seed 100,000 on are too large for that. A solver finds their solutions.
Those from 200,000 on have parts that can stay unused, and bounds away from 0.
Those from 300,000 on are ReLU networks, copies in a given order, cuts and scenarios.

python tests/kit/recipe_tester.py [MODELS [FIRST SEED]]
"""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from random import Random

import numpy as np
from exact import REACH, Number, Point, TooLarge, solutions
from random_models import AT_WORK, LATEST, random_disjunction, random_model, with_rounded_data

from formbench.errors import Infeasible, Unsupported
from formbench.judge.judging import objective_value_at, violation
from formbench.judge.polishing import best_point, polished
from formbench.model.io.from_pyomo import from_pyomo
from formbench.model.model import Floats, Model
from formbench.reformulate import gdp
from formbench.reformulate.chains import RECIPES, UNPROVED, applied, guarantee_of
from formbench.reformulate.defaults import encoded
from formbench.reformulate.editor import NotApplicable
from formbench.reformulate.recipe import Guarantee
from formbench.reformulate.reformulation import Reformulation
from formbench.reformulate.variants import variants_of
from formbench.verify.check.carrying import added_solution, lost_solution

SLACK = 1e-9
"""A point counts against a model only if the other lacks it even with its rows widened by this."""
WITHIN_TOLERANCE = 4e-7
"""Rows that are widened by this give points that the judge accepts."""
CARRIED_POINTS = 4
RANDOM_CHAINS = 2
SOLVER_S = 5


class Solved:
    def __init__(self, model: Model) -> None:
        self.model, self.draft = model, model.draft()
        self.place = {name: j for j, name in enumerate(model.columns.names)}
        self.points = solutions(self.draft)

    def table(self, names: list[str]) -> dict[tuple[int, ...], Number]:
        """The least cost for each assignment of these variables."""
        least: dict[tuple[int, ...], Number] = {}
        for cost, point in self.points:
            key = tuple(point[self.place[name]] for name in names)
            least[key] = min(cost, least.get(key, math.inf))
        return least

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


def differences(original: Solved, derivation: Reformulation, guarantee: str) -> Iterator[str]:
    model, names = derivation.model, original.model.columns.names
    variant = Solved(model)
    whole = [n for j, n in enumerate(names) if original.model.integer[j] and n in variant.place]
    restored = {names[j] for j in derivation.restored_columns()}
    shared = [n for n in whole if model.integer[variant.place[n]] and n not in restored]
    yield from (f"adds {what}" for what in _lacking(variant, original, shared))
    kept = shared if guarantee == Guarantee.SAME_SOLUTIONS else []
    yield from (f"loses {what}" for what in _lacking(original, variant, kept))
    yield from _optimum_holds(original, variant, whole, restored)
    yield from carried(original.model, original.points, model, derivation.forward, "forward")
    yield from carried(model, variant.points, original.model, derivation.back, "back")


def _optimum_holds(
    original: Solved, variant: Solved, whole: list[str], restored: set[str]
) -> Iterator[str]:
    """With no map, for all variables that are said to have their true values."""
    cost, point = min(variant.points, key=lambda one: one[0], default=(math.inf, Point()))
    if math.isfinite(cost):
        answer = {
            name: point[variant.place[name]] for name in original.place if name not in restored
        }
        fractional = any(answer[name] % 1 for name in whole if name in answer)
        if fractional or not original.reaches(cost, answer):
            yield f"has an optimum that is none of the original: {answer}"


def carried(
    source: Model,
    points: list[tuple[Number, Point]],
    target: Model,
    carry: Callable[[Floats], Floats],
    way: str,
) -> Iterator[str]:
    """The best point and a few others must become solutions that are no worse."""
    finite = sorted((one for one in points if math.isfinite(one[0])), key=lambda one: one[0])
    for _, point in finite[:: math.ceil(len(finite) / CARRIED_POINTS) or 1]:
        x = np.array([float(point[j]) for j in range(len(point))])
        if violation(source, x):
            continue
        try:
            there = polished(target, carry(x))
        except Infeasible as reason:
            yield f"{way} takes {x} to no solution: {reason}"
            continue
        before, after = objective_value_at(source, x), objective_value_at(target, there)
        if before.beats(after, "max" if source.maximize else "min"):
            yield f"{way} takes {x} from {before} to {after}"


def disjunctive_faults(seed: int, tally: Counter[str]) -> Iterator[str]:
    """Pyomo's transformations, against the best of the terms, each solved alone."""
    terms, make = random_disjunction(seed)
    best = min((cost for term in terms for cost, _ in solutions(term)), default=math.inf)
    for way in gdp.WAYS:
        try:
            block = make()
            gdp.transform(block, way)
        except NotApplicable:
            continue
        draft = from_pyomo(block).draft()
        ours = min((cost for cost, _ in solutions(draft, SLACK)), default=math.inf)
        if not (ours == best or abs(ours - best) < 1e-4):
            yield f"seed {seed}: {way} has the optimum {float(ours):g}, not {float(best):g}"
        tally.update(["variants", way])


def derivations(model: Model, seed: int) -> Iterator[tuple[str, Reformulation]]:
    """With all constructs encoded, since the enumeration knows only rows."""
    for recipe, derivation in _chains(model, seed):
        with suppress(Unsupported):
            yield recipe, derivation.followed_by(encoded(derivation.model, lambda *_: False))


def _chains(model: Model, seed: int) -> Iterator[tuple[str, Reformulation]]:
    """Every distinct variant, and a few chains of random steps that apply."""
    proved = [name for name in RECIPES if name not in UNPROVED]
    for variant in variants_of(lambda _: (model, []), False, ["*", *proved]).distinct:
        yield variant.recipe, applied(model, variant.recipe.split("+"))
    rng = Random(seed)
    for _ in range(RANDOM_CHAINS):
        tried = rng.sample(proved, len(proved))
        skipped = " ".join(applied(model, tried).skipped)
        chain = [name for name in tried if f" {name} does not apply" not in f" {skipped}"][:3]
        if len(chain) > 1:
            yield "+".join(chain), applied(model, chain)


def _enumerated(model: Model) -> Solved | None:
    try:
        original = Solved(model)
    except TooLarge:
        return None
    endless = [j for j, c in enumerate(original.draft.columns) if c.integer and c.upper > REACH]
    covered = not any(point[j] == REACH for _, point in original.points for j in endless)
    return original if covered else None


def by_solver(derivation: Reformulation, rng: Random) -> list[str]:
    """The optimum of each side, and a solution for random costs, must carry over to the other."""
    ours, theirs = (
        _some_solutions(model, rng) for model in (derivation.original, derivation.model)
    )
    return list(filter(None, [lost_solution(derivation, ours), added_solution(derivation, theirs)]))


def _some_solutions(model: Model, rng: Random) -> list[Floats]:
    bounded = np.isfinite(model.upper - model.lower)
    costs = np.array([rng.randint(-5, 5) for _ in model.lower]) * bounded
    points = (best_point(one, SOLVER_S).x for one in (model, model.minimising(costs)))
    return [x for x in points if x is not None]


def exact_faults(seed: int, tally: Counter[str]) -> Iterator[str]:
    model = random_model(seed)
    is_small = not AT_WORK <= seed < LATEST
    original = _enumerated(model) if is_small or seed % 4 == 0 else None
    tally.update(["models", "models enumerated"] if original else ["models"])
    for recipe, derivation in derivations(model, seed):
        steps, faults_of_variant = recipe.split("+"), None
        with suppress(TooLarge):
            if original:
                faults_of_variant = list(
                    islice(differences(original, derivation, guarantee_of(steps)), 1)
                )
        if faults_of_variant is None and seed >= AT_WORK:
            faults_of_variant = by_solver(derivation, Random(seed))
        if faults_of_variant is None:
            tally["variants too large to enumerate"] += 1
            continue
        yield from (f"seed {seed}: {recipe} {fault}" for fault in faults_of_variant)
        tally.update(["variants", *steps])


def rounding_faults(seed: int, tally: Counter[str]) -> Iterator[str]:
    """The solutions that only the judge's tolerance admits must not be cut off either."""
    model = with_rounded_data(random_model(seed), seed)
    if not (original := _enumerated(model)):
        return
    integers = np.flatnonzero(model.integer).tolist()
    exact = {tuple(point[j] for j in integers) for _, point in original.points}
    try:
        tolerated = solutions(original.draft, WITHIN_TOLERANCE)
    except TooLarge:
        return
    tolerated = [(c, p) for c, p in tolerated if p and tuple(p[j] for j in integers) not in exact]
    for recipe, derivation in derivations(model, seed):
        for points in original.points, tolerated:
            lost = carried(model, points, derivation.model, derivation.forward, "forward")
            yield from (f"seed {seed}, rounded: {recipe} {fault}" for fault in islice(lost, 1))
        tally["rounded variants"] += 1
        if tolerated:
            tally["rounded variants with solutions within the tolerance"] += 1


def faults(seed: int, tally: Counter[str]) -> Iterator[str]:
    if seed % 25 == 0 and seed < AT_WORK:
        yield from disjunctive_faults(seed, tally)
    yield from exact_faults(seed, tally)
    if seed % 2 and not AT_WORK <= seed < LATEST:
        yield from rounding_faults(seed, tally)


if __name__ == "__main__":
    count, first = [*map(int, sys.argv[1:]), *(20_000, 0)[len(sys.argv) - 1 :]]
    counts = Counter[str]()
    for number in range(first, first + count):
        for fault in faults(number, counts):
            counts["counterexamples"] += 1
            print(fault, flush=True)
        if number % 100 == 99:
            print(f"up to seed {number}", file=sys.stderr, flush=True)
    print(dict(counts))
    sys.exit(bool(counts["counterexamples"]))

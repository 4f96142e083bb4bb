"""The encodings of constructs: which wins where, what `improve` gains on curves, and large models.

python benchmarks/targets/constructs.py race | curves | large
"""

import math
import sys
from itertools import product
from pathlib import Path
from random import Random
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from time import perf_counter

from kit import textbook
from linear import written

import formbench as fb
from formbench.errors import Unsupported
from formbench.execution.processes import memory_mb
from formbench.methods.hand_over import HandOver
from formbench.model.constructs.construct import Relation
from formbench.model.constructs.indicator import Indicator
from formbench.model.model import Model
from formbench.reformulate.chains import applied
from formbench.reformulate.defaults import encoded
from formbench.solvers.base import Settings
from formbench.solvers.quiet import QUIET

SEEDS, LIMIT_S = range(100, 103), 20
INDICATORS = ["", "indicator-big-m", "indicator-hull", "indicator-sos"]
RACES = [
    ("job-shop", 5, "time-windows+as-indicators", INDICATORS),
    ("tardiness", 7, "time-windows+as-indicators", INDICATORS),
    ("network", 14, "as-indicators", INDICATORS),
    ("concave-costs", 3, "as-indicators", INDICATORS),
    ("concave-costs", 4, "as-curves+curve-sos", ["", "sos-binary", "sos-logarithmic"]),
]
"""A kind, its size, the recipe that gives it constructs, and their encodings. "" leaves them."""
CURVES = {8: 4, 16: 4, 32: 3}
"""By the number of pieces, the places at which HiGHS needs some seconds."""


def seconds(model: Model, recipe: str, solver: str, limit: float = LIMIT_S) -> float:
    """To derive and to solve."""
    start = perf_counter()
    derivation = applied(model, recipe.split("+") if recipe else [])
    assert not derivation.skipped, derivation.skipped
    silence = dict([next(iter(QUIET[solver].items()))])
    try:
        HandOver(solver, derivation.model, Settings(limit, options=silence)).run()
    except Unsupported:  # an ordered set with no bounds, on HiGHS
        return math.inf
    return perf_counter() - start


def race() -> None:
    for (kind, size, lifting, encodings), solver in product(RACES, ("highs", "scip")):
        models = [textbook.instance(kind, 0, seed, size) for seed in SEEDS]
        lifted = [applied(model, lifting.split("+")).model for model in models]
        means = {
            encoding or "as it is": geometric_mean(seconds(m, encoding, solver, 5) for m in lifted)
            for encoding in encodings
        }
        means["as written"] = geometric_mean(seconds(m, "", solver, 5) for m in models)
        print(kind, solver, {name: round(mean, 2) for name, mean in means.items()}, flush=True)


def transport(pieces: int, seed: int) -> Model:
    rng = Random(seed)
    return textbook.disguised(textbook.concave_costs(rng, CURVES[pieces], 0, pieces), rng)


def curves() -> None:
    for pieces in CURVES:
        with TemporaryDirectory() as folder:
            file = written(transport(pieces, 0), Path(folder, "a.mps"))
            recipe = fb.improve(file, tune=False, budget=40, out=folder, quiet=True).recipe
        models = [transport(pieces, seed) for seed in SEEDS]
        pairs = [(seconds(m, "", "highs"), seconds(m, recipe, "highs")) for m in models]
        gain = geometric_mean(before / after for before, after in pairs)
        times = "; ".join(f"{before:.1f} → {after:.2f}" for before, after in pairs)
        print(f"{pieces} pieces: {gain:.1f} × ({times}), {recipe}", flush=True)


def large(count: int = 100_000) -> None:
    m = textbook.Builder()
    on, amount = m.variables("on", range(count)), m.variables("amount", range(count), 50, "C")
    m.row("need", count, textbook.ones(amount.values()), textbook.INF)
    for k in range(count):
        relation = Relation(-textbook.INF, {amount[k]: 1.0, amount[(k + 1) % count]: 1.0}, 3)
        m.constructs.append(Indicator(f"closed{k}", on[k], 0, relation))
    model, start = Model.of(m), perf_counter()
    assert not encoded(model, lambda *_: False).model.constructs
    print(f"{count:,} indicators: {perf_counter() - start:.1f} s, {memory_mb()[1]:.0f} MB")


if __name__ == "__main__":
    {"race": race, "curves": curves, "large": large}[sys.argv[1]]()

"""What `improve` picks on one anonymous model, timed on new instances of that model.

python benchmarks/targets/linear.py [--everything | --first-spelling] [KIND ...]
python benchmarks/targets/linear.py --at-work [KIND ...]
python benchmarks/targets/linear.py --each

By default it runs HiGHS with its default options, on all three spellings. With --everything it
runs all solvers and tunes them, on the first spelling. An original that is stopped counts with the
limit, so its gain is understated. --at-work takes the kinds of `at_work`, not the textbook's.
A kind of `families` is run if it is named. --each times recipes that seldom come first.
"""

import math
import sys
from itertools import count, product
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from kit import at_work, families, textbook
from retiming import timed

import formbench as fb
from formbench.model.io.to_file import file_content
from formbench.model.model import Model
from formbench.reformulate.chains import applied

NEW_SEEDS = range(100, 103)
LIMIT_S = 20


class Comparison(NamedTuple):
    """Of some recipes with the first of them."""

    kind: str
    spelling: int
    recipes: list[str]
    solver: str = "highs"
    size: int | None = None


EACH = [
    Comparison("routing", 0, ["", "single-commodity-flow"]),
    Comparison("hiring", 0, ["", "tighten"]),
    Comparison("packing", 1, ["", "switch-capacity"]),
    Comparison("tardiness", 1, ["", "queue-rows", "time-windows"]),
    Comparison("job-shop", 1, ["", "time-windows", "time-windows+queue-rows"]),
    *(
        Comparison("colouring", 0, ["symmetry", "symmetry+cliques"], s, 36)
        for s in ("highs", "glpk")
    ),
    *(Comparison("facilities", 0, ["", "aggregate"], solver) for solver in ("highs", "cbc")),
]


def instance(kind: str, spelling: int, seed: int, size: int | None = None) -> Model:
    kit = next(kit for kit in (textbook, at_work, families) if kind in kit.KINDS)
    model: Model = kit.instance(kind, spelling, seed, size)
    return model


def written(model: Model, path: Path) -> Path:
    path.write_bytes(file_content(model, path))
    return path


def slow_instance(kind: str, spelling: int, folder: Path) -> Path:
    """The first that HiGHS does not solve in a second: nobody improves a model that is quick."""
    files = (written(instance(kind, spelling, seed), folder / "a.mps") for seed in count())
    return next(file for file in files if timed("highs", file, None, 0, 1).optimum is None)


def gain(kind: str, spelling: int, everything: bool, folder: Path) -> float:
    found = fb.improve(
        slow_instance(kind, spelling, folder),
        solver="all" if everything else "highs",
        tune=everything,
        budget=120 if everything or kind == "commitment" else 40,  # its originals take longest
        to=folder / "best.mps",
        out=folder,
        quiet=True,
    )
    ratios, times = [], []
    for seed in NEW_SEEDS if found.recipe or found.speedup > 1 else ():
        model, start = instance(kind, spelling, seed), perf_counter()
        derivation = applied(model, found.recipe.split("+") if found.recipe else [])
        variant, skipped = derivation.model, derivation.skipped
        derive_s = perf_counter() - start
        before = timed("highs", written(model, folder / "old.mps"), None, seed, LIMIT_S)
        after = timed(
            str(found.solver),
            written(variant, folder / "new.mps"),
            found.settings_file,
            seed,
            LIMIT_S,
        )
        if before.optimum is not None and after.optimum is not None:
            assert math.isclose(before.optimum, after.optimum, rel_tol=1e-6), (kind, spelling, seed)
        ratios.append(before.seconds / (after.seconds + derive_s))
        times.append(
            f"{before.seconds:.2f} → {after.seconds:.2f} + {derive_s:.2f}"
            + (" (in part)" if skipped else "")
        )
    mean = geometric_mean(ratios or [1])
    pick = f"{found.recipe or 'the original'} on {found.solver} {dict(found.options)}"
    print(
        f"  {kind} {spelling}: {mean:.1f} × ({'; '.join(times)}), {pick}, quoted "
        f"{found.speedup:.1f}",
        flush=True,
    )
    return mean


def each_recipe(folder: Path) -> None:
    for kind, spelling, recipes, solver, size in EACH:
        seconds: dict[str, list[float]] = {recipe: [] for recipe in recipes}
        for seed, recipe in product(NEW_SEEDS, seconds):
            model, start = instance(kind, spelling, seed, size), perf_counter()
            variant = applied(model, recipe.split("+") if recipe else []).model
            derive_s, file = perf_counter() - start, written(variant, folder / "a.mps")
            seconds[recipe].append(derive_s + timed(solver, file, None, seed, LIMIT_S).seconds)
        for recipe in recipes[1:]:
            before, after = geometric_mean(seconds[recipes[0]]), geometric_mean(seconds[recipe])
            print(
                f"{recipe}, {kind}, {solver}: {before:.2f} → {after:.2f} s, {before / after:.1f} ×",
                flush=True,
            )


if __name__ == "__main__" and "--each" in sys.argv:
    with TemporaryDirectory() as scratch:
        each_recipe(Path(scratch))
elif __name__ == "__main__":
    tuned, gains = "--everything" in sys.argv, {}
    named = [word for word in sys.argv[1:] if not word.startswith("--")]
    for name in named or (at_work if "--at-work" in sys.argv else textbook).KINDS:
        own = []
        for number in [0] if tuned or "--first-spelling" in sys.argv else textbook.SPELLINGS:
            with TemporaryDirectory() as scratch:
                own.append(gain(name, number, tuned, Path(scratch)))
        gains[name] = geometric_mean(own)
        print(f"{name}: {gains[name]:.1f} ×", flush=True)
    print(f"geometric mean: {geometric_mean(gains.values()):.1f} ×")

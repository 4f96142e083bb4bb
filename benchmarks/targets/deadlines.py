"""Answers at a deadline, on new seeds: what `improve` hands back, and the previous day as a start.

python benchmarks/targets/deadlines.py FILE=BEST_KNOWN ...
python benchmarks/targets/deadlines.py series
"""

import sys
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import tomli_w
from kit import at_work
from linear import written

import formbench as fb
from formbench.model.model import Model

DEADLINE_S, SEEDS = 5, 4
DAYS, SERIES_DEADLINE_S = 10, 2


def studied(folder: Path, files: str, solvers: list[Any], **keys: Any) -> Any:
    block = {"problem": "p", "models": {"m": files}, "derive": keys.pop("derive", [])}
    study = folder / "s.toml"
    study.write_text(tomli_w.dumps({"solvers": solvers, **keys, "benchmark": [block]}))
    return fb.run(study, out=folder, quiet=True).runs


def excess(file: str, best_known: float, folder: Path) -> None:
    """A study's seeds are below those of the search's confirmation, and its first is left out."""
    winner = fb.improve(file, deadline=DEADLINE_S, out=folder, quiet=True)
    setup = {"name": "winner", "solver": "highs", "options": dict(winner.options)}
    setup |= {"start": winner.start} if winner.start else {}
    derive = [winner.recipe] if winner.recipe else []
    runs = studied(
        folder, file, ["highs", setup], deadline=DEADLINE_S, repeats=SEEDS + 1, derive=derive
    )
    runs = runs[runs["seed"] > 0].set_index(["solver", "formulation"])["objective"].sort_index()
    theirs, ours = runs["highs", "m"], runs["winner", "+".join(["m", *derive])]
    print(
        f"{Path(file).name}: {theirs.mean() / best_known - 1:.1%} above the best known, against "
        f"{ours.mean() / best_known - 1:.1%} with {winner.recipe or 'no recipe'} and {setup}; "
        f"{theirs.isna().sum()} and {ours.isna().sum()} runs had no answer",
        flush=True,
    )


def day(number: int) -> Model:
    """The same 40 units with ramping, and a demand that differs by up to 3%."""
    draft, rng = at_work.commitment(Random(0), 40, 1, copies=1, ramp=0.3), Random(number)
    for row in (row for row in draft.rows if row.group == "demand"):
        row.lower = row.upper = round(row.upper * rng.uniform(0.97, 1.03))
    return Model.of(draft)


def series(folder: Path) -> None:
    for number in range(DAYS):
        written(day(number), folder / f"day{number}.mps")
    starts = [{"name": start, "solver": "highs", "start": start} for start in ("lp", "previous")]
    runs = studied(folder, "day*.mps", ["highs", *starts], deadline=SERIES_DEADLINE_S)
    later = runs[runs["instance"] != "day0"].groupby("solver")
    print(later[["final_gap", "primal_integral", "start_s"]].agg(["mean", "max"]))


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        with TemporaryDirectory() as scratch:
            name, _, value = argument.partition("=")
            if value:
                excess(str(Path(name).resolve()), float(value), Path(scratch))
            else:
                series(Path(scratch))

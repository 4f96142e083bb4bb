"""Large neighbourhood search against the plain solver, by the mean answer after ten seconds.

python benchmarks/targets/neighbourhood_search.py [KIND | FILE ...]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import tomli_w
from kit import at_work, textbook
from linear import written

import formbench as fb

DEADLINE_S, SEEDS = 10, 3
SIZES = {
    **{"tour": 60, "routing": 25, "job-shop": 14, "tardiness": 30, "network": 90},
    **{"machines": 30, "project": 40, "strip": 24, "fleet": 22, "centres": 160},
}
SETUPS = ["highs", {"name": "lns", "solver": "highs", "method": "lns"}]


def file_of(name: str, folder: Path) -> Path:
    if name not in SIZES:
        return Path(name).resolve()
    kit = textbook if name in textbook.KINDS else at_work
    file = folder / f"{name}.mps"
    written(kit.instance(name, 0, 1, SIZES[name]), file)
    return file


def compare(name: str, folder: Path) -> None:
    block = {"problem": "p", "models": {"m": str(file_of(name, folder))}}
    keys = {"deadline": DEADLINE_S, "repeats": SEEDS, "solvers": SETUPS, "benchmark": [block]}
    (study := folder / "s.toml").write_text(tomli_w.dumps(keys))
    runs = fb.run(study, out=folder, jobs=2, quiet=True).runs
    objectives = runs.groupby("solver")["objective"]
    means, missing = objectives.mean(), objectives.size() - objectives.count()
    print(
        f"{Path(name).name}: {means['highs']:,.6g} on HiGHS, {means['lns']:,.6g} with lns; "
        f"{missing['highs']} and {missing['lns']} runs had no answer",
        flush=True,
    )


if __name__ == "__main__":
    for argument in sys.argv[1:] or SIZES:
        with TemporaryDirectory() as scratch:
            compare(argument, Path(scratch))

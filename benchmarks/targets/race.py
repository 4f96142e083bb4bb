"""The solver time of ten races on HiGHS, beside that of a grid of 30 instances.

python benchmarks/targets/race.py [PROBLEM ...]
"""

import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import formbench as fb

SIZES = {"bilinear-max": "n = 11", "onehot": "groups = 15, labels = 8"}
SEEDS = range(2001, 2011)


def run(problem: str, seed: int, ending: str) -> tuple[float, str, str]:
    """The solver's seconds, the first in rank, and its standing."""
    with TemporaryDirectory() as folder:
        block = f'problem = "{problem}"\ngenerate = {{ {SIZES[problem]}{ending}'
        (study := Path(folder, "s.toml")).write_text(f"seed = {seed}\n[[benchmark]]\n{block}")
        results = fb.run(study, out=folder, quiet=True)
    first = results.summary.iloc[0]
    return results.runs["solve_s"].sum(), first["formulation"], first["standing"]


for problem in sys.argv[1:] or SIZES:
    grid_s, *verdict = run(problem, SEEDS[0] - 1, ", count = 30 }")
    print(f"{problem}, grid: {grid_s:.0f} s,", *verdict, flush=True)
    shares = []
    for seed in SEEDS:
        race_s, name, standing = run(problem, seed, f" }}\nbudget = {grid_s:.0f}")
        shares.append(race_s / grid_s if standing in ("best", "near-best") else float("inf"))
        print(f"  race {seed}: {race_s / grid_s:.2f} of the grid, {name} {standing}", flush=True)
    print(f"{problem}: median {median(shares):.2f}", flush=True)

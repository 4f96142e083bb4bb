"""Whether `improve --solver all` finds the same twice: its gain in several searches of each file.

python benchmarks/targets/repeated.py SEARCHES BUDGET FILE ...
"""

import sys
from statistics import median
from tempfile import TemporaryDirectory

import formbench as fb


def searched(file: str, budget: float) -> fb.Improvement:
    with TemporaryDirectory() as folder:
        return fb.improve(file, solver="all", budget=budget, out=folder, quiet=True)


if __name__ == "__main__":
    for name in sys.argv[3:]:
        gains = []
        for _ in range(int(sys.argv[1])):
            winner = searched(name, float(sys.argv[2]))
            gains.append(winner.speedup)
            print(
                f"  {gains[-1]:.1f} ×: {winner.formulation} on {winner.solver} {winner.options}",
                flush=True,
            )
        print(f"{name}: median {median(gains):.1f} ×, worst {min(gains):.1f} ×", flush=True)

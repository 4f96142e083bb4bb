"""How many changed models the gate catches, among those that keep every gated optimum.

python benchmarks/targets/gate_mutants.py [MUTANTS PER PROBLEM]

Mutants of three kinds are drawn in turn. One counts if it keeps the optimum, and SCIP does not
prove that all its solutions are the original's. Only those go to the gate.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np
from kit import mutants
from linear import written
from repository import git

import formbench as fb
from formbench.model.model import Model
from formbench.solvers.base import Settings
from formbench.solvers.call import solve

SECONDS, MOST_DRAWS, DECIMALS = 5, 45, 4
KINDS = mutants.drop_a_row, mutants.shift_an_index, mutants.flip_a_sign
"""The other kinds only remove solutions, or change their prices."""

STUDY = """
time_limit = 5
[[threshold]]
time = 100
work = 100
size = 100
[[benchmark]]
problem = "p"
models = { model = "model.mps" }
"""


def commit_base(model: Model, folder: Path) -> None:
    (folder / "study.toml").write_text(STUDY)
    written(model, folder / "model.mps")
    git(folder, "init")
    fb.gate(folder / "study.toml", update=True)
    git(folder, "add", ".")
    git(folder, "commit", "-m", "Base")


def failed_measures(model: Model, folder: Path) -> set[str]:
    written(model, folder / "model.mps")
    findings = fb.gate(folder / "study.toml", base="HEAD")
    return set(findings.query("outcome == 'regressed'")["metric"])


def optimum(model: Model) -> float | None:
    answer = solve("highs", model, Settings(SECONDS, options={"output_flag": False}))
    if answer.claim != "optimal":
        return None
    return round(model.objective_at(np.asarray(answer.values)), DECIMALS)


def hidden_mutants(mutated: mutants.Mutated, problem: str) -> Iterator[Model]:
    """Yield the distinct mutants that add solutions and keep the optimum."""
    best, seen = optimum(mutated.original), set()
    for number, kind in zip(range(MOST_DRAWS), cycle(KINDS)):
        mutant = mutated.mutant(kind, Random(f"{problem} {number}"))
        is_new = mutant.digest not in seen
        seen.add(mutant.digest)
        if is_new and optimum(mutant) == best and mutated.may_add_solutions(mutant):
            yield mutant


def outcomes(problem: str, count: int, folder: Path) -> Counter[str]:
    mutated, tally = mutants.Mutated(problem, 0), Counter[str]()
    commit_base(mutated.original, folder)
    for mutant in islice(hidden_mutants(mutated, problem), count):
        tally["caught" if "solutions" in failed_measures(mutant, folder) else "missed"] += 1
    for name in mutated.names:
        is_blamed = "solutions" in failed_measures(mutated.model(name), folder)
        tally["false alarm" if is_blamed else "correct and passed"] += 1
    return tally


if __name__ == "__main__":
    for chosen in mutants.PROBLEMS:
        with TemporaryDirectory() as place:
            found = outcomes(chosen, int(sys.argv[1]) if sys.argv[1:] else 5, Path(place))
        print(chosen, dict(found), flush=True)

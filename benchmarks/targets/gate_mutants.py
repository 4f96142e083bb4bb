"""How many changed models the gate catches, among those that keep every gated optimum.

python benchmarks/targets/gate_mutants.py [MUTANTS PER PROBLEM]

Each mutant lacks one row. It counts unless SCIP proves that the other rows imply that row.
"""

import sys
from collections import Counter
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from kit import mutants
from linear import written
from repository import git

import formbench as fb
from formbench.model.model import Model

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


def outcomes(problem: str, count: int, folder: Path) -> Counter[str]:
    mutated, tally = mutants.Mutated(problem, 0), Counter[str]()
    commit_base(mutated.original, folder)
    for number in range(count):
        mutant = mutated.mutant(mutants.drop_a_row, Random(f"{problem} {number}"))
        failed = failed_measures(mutant, folder)
        if "answers" in failed:
            tally["another optimum"] += 1
        elif mutated.same(mutant):
            tally["false alarm" if failed else "redundant row"] += 1
        else:
            tally["caught" if "solutions" in failed else "missed"] += 1
    for name in mutated.names:
        is_blamed = "solutions" in failed_measures(mutated.model(name), folder)
        tally["false alarm" if is_blamed else "correct and passed"] += 1
    return tally


if __name__ == "__main__":
    for chosen in mutants.PROBLEMS:
        with TemporaryDirectory() as place:
            found = outcomes(chosen, int(sys.argv[1]) if sys.argv[1:] else 5, Path(place))
        print(chosen, dict(found), flush=True)

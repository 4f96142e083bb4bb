"""The gate's false alarms and catches, in a scratch clone of the last commit.

python benchmarks/targets/gate.py [SCENARIO[=RUNS] ...]
"""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from timing import python

from formbench.gate.revisions import own_package

ONEHOT = "formulations/onehot.py"


@dataclass(frozen=True)
class Scenario:
    runs: int
    expected: str = ""
    """The measure that has to fail. None may, if this is empty."""
    edits: tuple[tuple[str, str, str], ...] = ()
    busy: bool = False


SCENARIOS = {
    "unchanged": Scenario(10),
    "busy": Scenario(10, busy=True),
    # Rows on running sums: still exact, and a moderate slowdown on SCIP.
    "slow-solve": Scenario(
        10,
        "solve time",
        (
            (ONEHOT, "m.x[c, i] - m.x[d, i]", "sum(m.x[c, j] - m.x[d, j] for j in m.L if j <= i)"),
            (ONEHOT, "m.x[d, i] - m.x[c, i]", "sum(m.x[c, j] - m.x[d, j] for j in m.L if j >= i)"),
        ),
    ),
    # After building the same model, wait half as long again.
    "slow-build": Scenario(
        10,
        "build time",
        (
            (ONEHOT, "from typing", "from time import perf_counter\nfrom typing"),
            (
                ONEHOT,
                "    m = pyo.ConcreteModel()\n",
                "    t = perf_counter()\n    m = pyo.ConcreteModel()\n    m.t = t\n",
            ),
            (
                ONEHOT,
                "m.flag[effect])\n",
                "m.flag[effect])\n    end = 1.5 * perf_counter() - 0.5 * m.t\n"
                "    while perf_counter() < end:\n        pass\n",
            ),
        ),
    ),
    # In a formulation that the gate does not even time.
    "inexact": Scenario(2, "check", ((ONEHOT, ", v[i] - w[i] <= 1 - m.lam[k]", ""),)),
    "reordered": Scenario(
        1,
        edits=(
            (ONEHOT, "for row in rows:", "for row in reversed(rows):"),
            (ONEHOT, "for i in m.L:", "for i in reversed(m.L):"),
            ("formulations/bilinear.py", "in entries.items():", "in reversed(entries.items()):"),
            ("formulations/bilinear.py", "in enumerate(A):", "in reversed([*enumerate(A)]):"),
        ),
    ),
}


def measure(name: str, runs: int, scratch: Path) -> None:
    scenario, clone = SCENARIOS[name], scratch / "clone"
    subprocess.run(["git", "clone", "--quiet", Path(__file__).parents[2], clone], check=True)
    for file, old, new in scenario.edits:
        if old not in (text := (clone / file).read_text()):
            sys.exit(f"{name}: {file} no longer has {old!r}")
        (clone / file).write_text(text.replace(old, new))
    os.environ["PYTHONPATH"] = str(own_package(clone, scratch / "site"))
    as_expected = 0
    with ExitStack() as stack:
        if scenario.busy:
            stack.callback(subprocess.Popen([sys.executable, "-c", "while True: pass"]).kill)
        for _ in range(runs):
            usage = python("-m", "pytest", "benchmarks", "--base=HEAD", cwd=clone, check=False)
            rows = re.findall(r"^\| (?:regressed|missing|suspect) .*", usage.output, re.MULTILINE)
            caught = any(row.startswith("| regressed") and scenario.expected in row for row in rows)
            as_expected += (usage.code, caught) == ((1, True) if scenario.expected else (0, False))
            print(
                f"{name}: exit {usage.code} in {usage.seconds:.0f} s", *rows, sep="\n  ", flush=True
            )
    print(f"== {name}: {as_expected} of {runs} {'caught' if scenario.expected else 'passed'}")


for word in sys.argv[1:] or SCENARIOS:
    chosen, _, count = word.partition("=")
    with TemporaryDirectory() as folder:
        measure(chosen, int(count or SCENARIOS[chosen].runs), Path(folder))

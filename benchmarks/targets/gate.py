"""The gate's false alarms and catches, on a user's study and on this repository's own.

python benchmarks/targets/gate.py [SCENARIO[=RUNS] ...]
"""

import os
import re
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest.mock import patch

from repository import git
from timing import python

import formbench as fb
from formbench.ci.revisions import own_package

HERE = Path(__file__).parent
STUDY = """
[[benchmark]]
problem = "gated.py"
formulations = "{}"
generate = {{ customers = [{}], count = 2 }}

[[threshold]]
time = {}
"""
SIZES = ", ".join(map(str, range(31, 41)))
ONEHOT = "formulations/onehot.py"


@dataclass(frozen=True)
class Scenario:
    runs: int
    expected: str = ""
    """The measure that has to fail. None may, if this is empty."""
    change: str = ""
    """Arguments for the user's model."""
    threshold: float = 1.1
    busy: bool = False
    own: tuple[tuple[str, str], ...] | None = None
    """Edits to the built-in `onehot`, to run this repository's gate instead."""


SCENARIOS = {
    "unchanged": Scenario(10),
    "busy": Scenario(10, busy=True),
    "reordered": Scenario(5, change="backwards=True"),
    "slow-solve": Scenario(10, "solve time", "redundant={redundant}"),
    "slow-build": Scenario(10, "build time", "slower=1.25"),
    "two-of-twenty": Scenario(10, "build time", "slower=10 if len(data['demand']) == 40 else 1"),
    "own-unchanged": Scenario(2, own=()),
    "own-reordered": Scenario(1, own=(("for row in rows:", "for row in reversed(rows):"),)),
    # In a formulation that the gate does not even time.
    "own-inexact": Scenario(1, "check", own=((", v[i] - w[i] <= 1 - m.lam[k]", ""),)),
}


def calibrated(folder: Path) -> str:
    """The number of redundant rows that comes closest to 1.25 × the solve time."""
    study = folder / "calibration.toml"
    study.write_text("repeats = 2\n" + STUDY.format("redundant-*", SIZES, 2))
    runs = fb.run(study, out=folder, quiet=True).runs
    seconds = runs.pivot_table("solve_s", "instance", "formulation")
    ratios = seconds.div(seconds["redundant-0"], axis=0).prod() ** (1 / len(seconds))
    name = str((ratios - 1.25).abs().idxmin())
    print(f"{name} takes {ratios[name]:.2f} × as long to solve")
    return name.removeprefix("redundant-")


def users_repository(scenario: Scenario, folder: Path) -> list[str | Path]:
    model = Path(shutil.copy(HERE / "gated.py", folder))
    (study := folder / "study.toml").write_text(STUDY.format("shipped", SIZES, scenario.threshold))
    git(folder, "init")
    fb.gate(study, update=True)
    git(folder, "add", ".")
    git(folder, "commit", "-m", "Base")
    change = scenario.change.format(redundant="{" in scenario.change and calibrated(folder))
    model.write_text(
        model.read_text().replace("return sites(data)", f"return sites(data, {change})")
    )
    return ["-m", "formbench", "gate", study, "--base=HEAD"]


def own_repository(edits: tuple[tuple[str, str], ...], folder: Path) -> list[str | Path]:
    git(folder, "clone", HERE.parents[1], ".")
    for old, new in edits:
        if old not in (text := (folder / ONEHOT).read_text()):
            sys.exit(f"{ONEHOT} no longer has {old!r}")
        (folder / ONEHOT).write_text(text.replace(old, new))
    os.environ["PYTHONPATH"] = str(own_package(folder, folder.parent / "site"))
    return ["-m", "pytest", "benchmarks", "--base=HEAD"]


def measure(name: str, runs: int, folder: Path) -> None:
    scenario = SCENARIOS[name]
    as_expected, seconds = 0, []
    with ExitStack() as stack:
        stack.enter_context(patch.dict(os.environ))
        if scenario.own is None:
            command = users_repository(scenario, folder)
        else:
            command = own_repository(scenario.own, folder)
        if scenario.busy:
            stack.callback(subprocess.Popen([sys.executable, "-c", "while True: pass"]).kill)
        for _ in range(runs):
            usage = python(*command, cwd=folder, check=False)
            rows = re.findall(r"^\| (?:regressed|missing|suspect) .*", usage.output, re.MULTILINE)
            caught = any(
                r.startswith("| regressed") and f"| {scenario.expected} |" in r for r in rows
            )
            as_expected += caught and usage.code == 1 if scenario.expected else usage.code == 0
            seconds.append(usage.seconds)
            print(f"{name}: exit {usage.code}", *rows, sep="\n  ", flush=True)
    outcome = "caught" if scenario.expected else "passed"
    print(f"== {name}: {as_expected} of {runs} {outcome}, in {median(seconds):.0f} s each")


for word in sys.argv[1:] or SCENARIOS:
    chosen, _, count = word.partition("=")
    with TemporaryDirectory() as scratch:
        (repository := Path(scratch, "repository")).mkdir()
        measure(chosen, int(count or SCENARIOS[chosen].runs), repository)

"""Helpers for the tests."""

import gc
import os
import signal
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from textwrap import dedent

import psutil
import pytest

import formbench as fb
from formbench.cli import main as formbench_main
from formbench.execution.task import Outcome
from formbench.problem import exact_json
from formbench.problem.catalog import find_one
from formbench.reporting.alerts import alerts
from formbench.reporting.recommendations import recommendation
from formbench.solvers import RELAXATION
from formbench.study.file import Candidate, Limits, plain
from formbench.study.tasks.run import BoundTask
from formbench.study.tasks.solve import SolveTask

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "formbench"]
CLASSICS = ROOT / "benchmarks/classics"
WORKED_EXAMPLE = ROOT / "examples/matrix.txt"
SAVED = r"Save\s+this\s+as\s+`(.+?)`:\n\n```\w+\n(.*?)```"
"""A file that the manual shows: its name and its content."""

KNAPSACK = """
    import os, time
    import pyomo.environ as pyo
    import formbench as fb

    def generate(rng, n=4):
        return {"values": [rng.randint(1, 99) for _ in range(n)]}

    def evaluate(data, solution):
        if sum(solution["x"].values()) > 2:
            raise fb.Infeasible("more than two items")
        return sum(value * solution["x"][i] for i, value in enumerate(data["values"]))

    pick = fb.Problem(
        "pick", sense="max", generate=generate, evaluate=evaluate,
        variables=lambda data: {"x": fb.Variable(range(len(data["values"])))},
        small=lambda rng: [generate(rng, 3)],
    )

    def base(data, most=2):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(len(data["values"])), domain=pyo.Binary)
        m.most = pyo.Constraint(expr=sum(m.x.values()) <= most)
        m.gain = pyo.Objective(expr=sum(data["values"][i] * m.x[i] for i in m.x), sense="maximize")
        return m

    @pick.formulation("good")
    def good(data):
        return base(data)
"""
"""A tiny problem of the user's own: take the best two items. Its small instance has three."""


def write(path, *parts):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(map(dedent, parts)))
    return path


def pick_study(folder, *code, top="", generate="n = 4, count = 2"):
    """A study of KNAPSACK with more formulations."""
    write(folder / "pick.py", KNAPSACK, *code)
    block = f'[[benchmark]]\nproblem = "pick.py"\ngenerate = {{ {generate} }}'
    return write(folder / "study.toml", top, block)


def run_study(folder, *parts, **options):
    return fb.run(write(folder / "s.toml", *parts), out=folder, quiet=True, **options)


def said(results):
    """The report's sentences for each problem and solver, then its alerts."""
    found = [str(recommendation(results, ranking)) for ranking in results.rankings]
    return "\n".join([*found, *(alert.text for alert in alerts(results))])


def by_name(table, column):
    return dict(zip(table["formulation"], table[column], strict=True))


def main(capsys, *arguments, code=0):
    """A command in this process, which is quicker than `cli`. Gives what it printed."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["formbench", *map(str, arguments)])
        for name in "set_threshold", "freeze":
            patch.setattr(gc, name, lambda *_: None)
        patch.setattr(signal, "signal", lambda *_: None)
        patch.setattr(warnings, "formatwarning", warnings.formatwarning)
        with pytest.raises(SystemExit) as ended:
            formbench_main()
    printed = capsys.readouterr()
    assert ended.value.code == code, printed.out + printed.err
    return printed


def cli(*arguments, cwd=None, code=0, **options):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stdout + done.stderr
    return done


def git(folder, *arguments):
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.com"
    return subprocess.check_output(["git", *identity, *arguments], cwd=folder, text=True).strip()


def commit(folder):
    git(folder, "add", "--all")
    git(folder, "commit", "--quiet", "--allow-empty", "--message=Change")
    return git(folder, "rev-parse", "HEAD")


def job_for(problem, data, formulation, solver="highs", **limits):
    text = data if isinstance(data, str) else exact_json.dumps(data)
    source = find_one(problem)
    kind = BoundTask if solver == RELAXATION else SolveTask
    return kind(source, "test", text, Candidate(formulation, plain(solver)), Limits(**limits))


def solve_here(*arguments, **limits):
    """Run a job in this process, which is quicker than a worker."""
    job = job_for(*arguments, **limits)
    return job.result(Outcome(job(lambda *_: None)))


def formulations_of(problem):
    with find_one(problem).open() as entry:
        return dict(entry.formulations)


def require(found, what):
    """CI installs the open-source tools, so there a missing one is a failure."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def marked_processes(mark):
    """The live processes that inherited TEST_MARK with this value."""
    return [
        process
        for process in psutil.process_iter(["environ"])
        if (process.info["environ"] or {}).get("TEST_MARK") == str(mark)
        and process.pid != os.getpid()
    ]


def journal_lines(results):
    path = results / "journal/records.jsonl"
    return path.read_bytes().count(b"\n") if path.exists() else 0


_PACKAGES = dict.fromkeys(["model_builder", "mathopt", "cp_model"], "ortools")
_APART = {"mip": "mip", "ortools": "ortools", "cvxpy": "ortools"}


@cache
def _process(group):
    return ProcessPoolExecutor(1, get_context("spawn"))


def in_process_of(library, function, *arguments):
    """python-mip and OR-Tools each bring a CBC, and the two cannot share a process."""
    package = _PACKAGES.get(library, library)
    require(find_spec(package), package)
    if package not in _APART:
        return function(*arguments)
    return _process(_APART[package]).submit(function, *arguments).result()

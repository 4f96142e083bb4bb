"""Run tasks with another version of formbench: a JSON request per line in, a run per line out.

The gate talks to this module in older revisions too. Fields may be added, but never changed.
"""

import json
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import closing, suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..errors import FormbenchError
from ..execution.environment import Computer, this_machine
from ..execution.pool import Sandboxes
from ..execution.task import Failure, Outcome
from ..problem.catalog import find_one
from ..solvers import RELAXATION
from ..study.file import Candidate, Limits, SolverSetup
from ..study.tasks.run import BoundTask, BuildTask, RunTask
from ..study.tasks.solve import SolveTask
from ..verify.outcomes import Run

BASE = "base"
"""The start of the key of a task that is for the base revision."""

_EARLIER_NAMES = {"regression": "formbench.regression.server", "gate": "formbench.gate.server"}
"""This module in earlier releases, by the folder that it was in."""


class ServerPool:
    """One slot, behind which are both versions. Each folder is where to import formbench from."""

    def __init__(self, base: Path | None, new: Path | None) -> None:
        self._servers = {True: _start(base), False: _start(new)}
        self._slots = {"": this_machine()}

    def slots(self) -> Mapping[str, Computer]:
        return self._slots

    def submit(self, slot: str, task: Any) -> None:
        self._task: RunTask = task
        request = {
            "problem": task.source.problem,
            "text": task.text,
            "formulation": task.formulation,
            "seed": getattr(task, "seed", 0),
            "shuffle": getattr(task, "shuffle", False),
            "until": _until(task),
            "timed_build": getattr(task, "rebuild", True),
            "keep_solution": isinstance(task, BoundTask),
            "setup": task.setup.model_dump(exclude_none=True),
            "limits": task.limits.model_dump(exclude_none=True),
        }
        with suppress(BrokenPipeError):
            print(json.dumps(request), file=self._server.stdin, flush=True)

    @property
    def _server(self) -> Any:
        return self._servers[self._task.key.startswith(BASE)]

    def collect(self) -> list[tuple[str, Outcome | None]]:
        if not (line := self._server.stdout.readline()):
            raise FormbenchError("the code to time does not start; try another --base")
        if (reply := json.loads(line)) is None:
            return [("", Outcome(failure=Failure("error", "this revision does not have it")))]
        known = {field.name: reply[field.name] for field in fields(Run) if field.name in reply}
        return [("", Outcome(Run(**known).but(instance=self._task.instance)))]

    def close(self) -> None:
        for server in self._servers.values():
            server.kill()  # its workers' supervisors clean up
            with suppress(BrokenPipeError):
                server.communicate()


def _until(task: RunTask) -> str:
    """Return how far a task goes that does not solve."""
    if not isinstance(task, BuildTask):
        return ""
    return "loaded" if task.load else "built"


def _start(package: Path | None) -> "subprocess.Popen[str]":
    path = [str(package or ""), os.environ.get("PYTHONPATH", "")]
    earlier = (
        m
        for f, m in _EARLIER_NAMES.items()
        if package and (package / "formbench" / f / "server.py").exists()
    )
    return subprocess.Popen(
        [sys.executable, "-P", "-m", next(earlier, __name__)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, path))},
        start_new_session=True,
    )


def _answer(request: dict[str, Any], sandboxes: Sandboxes) -> dict[str, Any] | None:
    try:
        source = find_one(request["problem"])
        with source.open() as entry:
            entry.lineage(request["formulation"])
    except FormbenchError:
        return None
    setup, limits = SolverSetup(**request["setup"]), Limits(**request["limits"])
    about = source, "", request["text"], Candidate(request["formulation"], setup), limits
    task: RunTask
    if setup.solver == RELAXATION:
        task = BoundTask(*about, outlined=True)
    elif request["until"]:
        task = BuildTask(*about, load=request["until"] == "loaded")
    else:
        seed, shuffle, rebuild = request["seed"], request["shuffle"], request["timed_build"]
        task = SolveTask(*about, seed=seed, shuffle=shuffle, rebuild=rebuild)
    return vars(task.result(sandboxes.run(task)).but(solution=None))


if __name__ == "__main__":
    with closing(Sandboxes()) as warm:
        for received in sys.stdin:
            print(json.dumps(_answer(json.loads(received), warm)), flush=True)

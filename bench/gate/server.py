"""Run jobs with another version of formbench: a JSON request per line in, a run per line out.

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
from ..execution.environment import Machine, this_machine
from ..execution.pool import Sandboxes
from ..execution.task import Failure, Outcome
from ..judging.records import Run
from ..problem.catalog import find_one
from ..study.file import Limits, SolverSetup
from ..study.jobs import Job

BASE = "base"
"""The start of the key of a job that is for the base revision."""

_FLAGS = ("shuffle", "until", "timed_build", "keep_solution")


class ServerPool:
    """One slot, behind which are both versions. Each folder is where to import formbench from."""

    def __init__(self, base: Path | None, new: Path | None) -> None:
        self._servers = {True: _start(base), False: _start(new)}
        self._slots = {"": this_machine()}

    def slots(self) -> Mapping[str, Machine]:
        return self._slots

    def submit(self, slot: str, task: Any) -> None:
        self._job: Job = task
        request = {
            "problem": task.source.problem,
            **{name: getattr(task, name) for name in ("text", "formulation", "seed", *_FLAGS)},
            "setup": task.setup.model_dump(),
            "limits": task.limits.model_dump(),
        }
        with suppress(BrokenPipeError):
            print(json.dumps(request), file=self._server.stdin, flush=True)

    @property
    def _server(self) -> Any:
        return self._servers[self._job.key.startswith(BASE)]

    def collect(self) -> list[tuple[str, Outcome | None]]:
        if not (line := self._server.stdout.readline()):
            raise FormbenchError("the code to time does not start; try another --base")
        if (reply := json.loads(line)) is None:
            return [("", Outcome(failure=Failure("error", "this revision does not have it")))]
        known = {field.name: reply[field.name] for field in fields(Run) if field.name in reply}
        return [("", Outcome(Run(**known).but(instance=self._job.instance)))]

    def close(self) -> None:
        for server in self._servers.values():
            server.kill()  # its workers' guardians clean up
            with suppress(BrokenPipeError):
                server.communicate()


def _start(package: Path | None) -> "subprocess.Popen[str]":
    path = [str(package or ""), os.environ.get("PYTHONPATH", "")]
    first_release = package and (package / "formbench/regression").exists()
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "formbench.regression.server" if first_release else __name__],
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
    about = source, "", request["text"], request["formulation"], setup, request["seed"], limits
    job = Job(*about, **{flag: request[flag] for flag in _FLAGS if flag in request})
    return vars(job.result(sandboxes.run(job)))


if __name__ == "__main__":
    with closing(Sandboxes()) as warm:
        for received in sys.stdin:
            print(json.dumps(_answer(json.loads(received), warm)), flush=True)

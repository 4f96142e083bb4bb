"""Run jobs with one version of the code: a JSON request per line in, a run per line out.

The gate talks to this module in older revisions too. Fields may be added, but never changed.
"""

import json
import os
import subprocess
import sys
from contextlib import closing, suppress
from dataclasses import fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import FormbenchError
from ..execution.pool import Sandboxes
from ..judging.records import Run
from ..problem.catalog import find_one
from ..problem.exact_json import as_fields
from ..study.file import Limits, SolverSetup
from ..study.jobs import Job


class Server:
    """The gate's end. `package` is where to import formbench from, if not from here."""

    def __init__(self, root: Path, tree: Path, package: Path | None) -> None:
        self._root, self._tree = root, tree
        path = [str(package or ""), os.environ.get("PYTHONPATH", "")]
        first_release = package and (package / "formbench/regression").exists()
        module = "formbench.regression.server" if first_release else __name__
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, path))},
            start_new_session=True,
        )

    def run(self, job: Job) -> Run | None:
        """None if this version does not have the job's formulation."""
        problem = job.source.problem
        if bundle := job.source.bundle:
            inside = bundle.path.is_relative_to(self._root)
            file = self._tree / bundle.path.relative_to(self._root) if inside else bundle.path
            problem = f"{file}:{problem}"
        request = {
            "problem": problem,
            "text": job.text,
            "formulation": job.formulation,
            "setup": job.setup.model_dump(),
            "seed": job.seed,
            "limits": job.limits.model_dump(),
        }
        assert self._process.stdin and self._process.stdout  # noqa: PT018
        with suppress(BrokenPipeError):
            print(json.dumps(request), file=self._process.stdin, flush=True)
        if not (line := self._process.stdout.readline()):
            raise FormbenchError("the code to time does not start; try another --base")
        if (reply := json.loads(line)) is None:
            return None
        known = {field.name: reply[field.name] for field in fields(Run) if field.name in reply}
        return replace(Run(**known), instance=job.instance)

    def close(self) -> None:
        self._process.kill()  # its workers' guardians clean up
        with suppress(BrokenPipeError):
            self._process.communicate()


def _answer(request: dict[str, Any], sandboxes: Sandboxes) -> dict[str, Any] | None:
    try:
        source = _find(request["problem"])
        with source.open() as entry:
            entry.formulation(request["formulation"])
    except FormbenchError:
        return None
    setup, limits = SolverSetup(**request["setup"]), Limits(**request["limits"])
    job = Job(source, "", request["text"], request["formulation"], setup, request["seed"], limits)
    return as_fields(job.result(sandboxes.run(job)))


_find = cache(find_one)

if __name__ == "__main__":
    with closing(Sandboxes()) as warm:
        for received in sys.stdin:
            print(json.dumps(_answer(json.loads(received), warm)), flush=True)

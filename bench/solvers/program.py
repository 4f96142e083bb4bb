"""What the solvers that are separate programs share: an MPS file in, a log and a solution out."""

import os
import shutil
import subprocess
from abc import abstractmethod
from pathlib import Path
from tempfile import gettempdir
from typing import ClassVar

from ..errors import FormbenchError
from ..model.draft import Column
from ..model.model import Model
from . import INSTALL
from .base import Solver
from .highs import loaded
from .logs import last_number
from .options import gaps

_LAUNCHER_BYTES = 1000


def located(executable: str) -> str | None:
    """Find a program on the PATH.

    A release goes before the unreleased CBC that python-mip installs there.
    """
    paths = filter(None, (shutil.which(executable, path=folder) for folder in os.get_exec_path()))
    return min(paths, key=_came_with_python_mip, default=None)


def _came_with_python_mip(path: str) -> bool:
    with Path(path).open("rb") as file:
        return b"cbcbox" in file.read(_LAUNCHER_BYTES)


class Program(Solver):
    """MPS readers disagree on sense and offset, so the file minimises, with no constant.

    A relative gap depends on the constant, which then becomes the cost of a fixed column.
    """

    name: ClassVar[str]
    executable: ClassVar[str]

    @abstractmethod
    def arguments(self) -> list[str]: ...

    def load(self) -> None:
        if not (path := self.settings.executable or located(self.executable)):
            raise FormbenchError(f"not installed: {INSTALL[self.name]}")
        self.path = path
        self.folder = Path(gettempdir(), self.name)  # private to this worker
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        model, self.constant = self.model, self.model.offset
        if model.offset and gaps(self.settings.options, self.settings.gap)[0]:
            draft = model.draft()
            draft.objective.add(draft.add_column(Column("", "", 1, 1)), model.offset)
            model, self.constant = Model.of(draft), 0.0
        self.width = len(model.lower)
        highs = loaded(model.minimising(model.sign * model.cost), {"output_flag": False})
        highs.writeModel(str(self.folder / "model.mps"))

    def run(self) -> None:
        with (self.folder / "log").open("wb") as log:
            command = [self.path, *self.arguments()]
            self.exit_code = subprocess.call(command, cwd=self.folder, stdout=log, stderr=log)

    def read_log(self) -> str:
        log = (self.folder / "log").read_text(errors="replace")
        print(log)
        return log

    def bound(self, log: str, pattern: str) -> float | None:
        """Return a bound from the log, in the terms of the model's own objective."""
        bound = last_number(log, pattern)
        return None if bound is None else self.model.sign * bound + self.constant

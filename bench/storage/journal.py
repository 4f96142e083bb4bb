"""The journal: every result, appended as it comes, one JSON line each. A study resumes from it."""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from time import monotonic
from typing import Any

from pydantic_core import from_json

from ..errors import FormbenchError
from ..verify.outcomes import Run

_SYNC_EVERY_S = 1.0


class Journal:
    """The latest record for each key. Without a file, they are kept in memory alone."""

    def __init__(self, path: Path | None = None, file: int | None = None) -> None:
        self._path, self._file, self._synced = path, file, monotonic()
        self.runs: dict[str, Run] = {}
        self.notes: dict[str, Any] = {}
        """All that is no run: checks, surveys, and the digests of files."""
        line = b"\n"
        with path.open("rb") if path else nullcontext(()) as lines:
            for line in lines:  # one that a crash or a full disk cut short is passed over
                with suppress(ValueError, TypeError):
                    key, fields = from_json(line)
                    if "status" in fields:
                        self.runs[key] = Run.restore(fields)
                    else:
                        self.notes[key] = fields
        self._torn = not line.endswith(b"\n")

    def add(self, key: str, run: Run) -> None:
        """Store a run. When this returns, the run survives the death of the process."""
        self._write(key, {name: value for name, value in vars(run).items() if value is not None})
        self.runs[key] = run

    def note(self, key: str, content: dict[str, Any]) -> None:
        self._write(key, content)
        self.notes[key] = content

    def _write(self, key: str, fields: dict[str, Any]) -> None:
        if self._file is None:
            return
        line = b"\n" * self._torn + json.dumps([key, fields]).encode() + b"\n"
        self._torn = False
        try:
            while line:
                line = line[os.write(self._file, line) :]
            if monotonic() - self._synced > _SYNC_EVERY_S:  # against a power cut
                os.fsync(self._file)
                self._synced = monotonic()
        except OSError as error:
            raise FormbenchError(f"cannot write {self._path}: {error.strerror}") from None

    def clear(self) -> None:
        if self._file is not None:
            os.ftruncate(self._file, 0)
        self.runs, self.notes, self._torn = {}, {}, False


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Open a journal, locked against other runs. The lock never outlives the process."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)
    except OSError as error:
        raise FormbenchError(f"cannot write {path}: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FormbenchError(
                f"another run is using {path.parent.parent}; wait for it, or give another --out"
            ) from None
        yield Journal(path, file.fileno())

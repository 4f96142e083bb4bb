"""The journal: every result, appended as it comes, one JSON line each. A study resumes from it."""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic

from pydantic_core import from_json

from ..errors import FormbenchError
from ..judging.records import Run, Verdict
from ..problem.exact_json import as_fields

_SYNC_EVERY_S = 1.0


@dataclass(frozen=True)
class Contents:
    """The latest record for each key."""

    runs: dict[str, Run] = field(default_factory=dict)
    verdicts: dict[str, Verdict] = field(default_factory=dict)

    def put(self, key: str, record: Run | Verdict) -> None:
        if isinstance(record, Run):
            self.runs[key] = record
        else:
            self.verdicts[key] = record


def read_journal(path: Path) -> Contents:
    """A line that a crash or a full disk cut short is passed over, so its job is run again."""
    contents = Contents()
    with path.open("rb") as lines:
        for line in lines:
            with suppress(ValueError, TypeError):
                key, fields = from_json(line)
                contents.put(key, Verdict(**fields) if "verdict" in fields else Run.restore(fields))
    return contents


class Journal:
    def __init__(self, path: Path, file: int) -> None:
        self._path, self._file = path, file
        self._synced = monotonic()
        self.contents = read_journal(path)
        size = os.fstat(file).st_size
        self._torn = size > 0 and os.pread(file, 1, size - 1) != b"\n"

    def append(self, key: str, record: Run | Verdict) -> None:
        """When this returns, the record survives the death of the process."""
        fields = {name: value for name, value in as_fields(record).items() if value is not None}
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
        self.contents.put(key, record)

    def clear(self) -> None:
        os.ftruncate(self._file, 0)
        self.contents, self._torn = Contents(), False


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

"""Notice the files that a user's code imports or opens."""

import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from .digests import PACKAGE, file_digest

_NOT_THE_USERS = tuple(
    f"{folder}/"
    for folder in (
        *("/dev", "/etc", "/proc", "/sys", "/usr/lib", "/usr/share"),
        *(sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()),
        *(PACKAGE, os.environ.get("FORMBENCH_SCRATCH", "/dev")),
    )
)
_listeners: list[dict[str, bool]] = []


def is_the_users(path: str) -> bool:
    """Return whether a file is none of the system's, of a library's or of formbench's."""
    return not path.startswith(_NOT_THE_USERS)


@contextmanager
def watching(seen: dict[str, str]) -> Iterator[None]:
    """Add each file that is read inside the block to `seen`, with the digest of its content."""
    _install()
    reading: dict[str, bool] = {}
    _listeners.append(reading)
    try:
        yield
    finally:
        _listeners.pop()
        for path, read in reading.items():
            if read and path not in seen and is_the_users(path):
                seen[path] = "" if Path(path).is_fifo() else file_digest(path)


@cache
def _install() -> None:
    sys.addaudithook(_hear)  # it cannot be removed, so only a user's own code pays for it


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("open", "sqlite3.connect") and _listeners and not isinstance(arguments[0], int):
        name = os.fsdecode(arguments[0])
        with suppress(ValueError):
            name = source_from_cache(name) if name.endswith(".pyc") else name
        writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_TRUNC)
        _listeners[-1].setdefault(os.path.abspath(name), not writing)  # noqa: PTH100

"""Short, stable names for values and for the content of files."""

import hashlib
from functools import cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from .. import errors

PACKAGE = Path(errors.__file__).parent


def digest(*parts: object) -> str:
    """Return a digest of plain values.

    Seeds and stored file names depend on it, so it must never change.
    """
    return hashlib.blake2b(repr(parts).encode(), digest_size=8).hexdigest()


def file_digest(path: str | Path) -> str:
    """Return a digest of the content, or an empty text if the file cannot be read."""
    try:
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return ""


@cache
def own_digest() -> str:
    """Return a digest of formbench itself, with its rules and built-in models, and of Pyomo's
    version.
    """
    plug_ins = (import_module(f"formbench.{name}") for name in ("formulations", "instances"))
    folders = {PACKAGE, *(Path(str(module.__file__)).parent for module in plug_ins)}
    files = {file for folder in folders for file in folder.rglob("*.py")}
    return digest(version("pyomo"), sorted(map(file_digest, files)))

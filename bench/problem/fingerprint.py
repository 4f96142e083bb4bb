"""A digest of what a function does, to tell whether a stored result still stands.

It covers the function's bytecode and all that it reaches: constants, defaults, closures, and the
globals it names, down to the libraries, which count by name alone. Comments, docstrings and
unrelated functions in the same file do not count.
"""

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from .bundle import Bundle

_LIBRARY_FOLDERS = (
    sysconfig.get_path("stdlib"),
    site.getusersitepackages(),
    *site.getsitepackages(),
)
_PLUG_INS = ("formbench.formulations", "formbench.instances")


def digest(*parts: object) -> str:
    """A short, stable name for plain values."""
    return hashlib.blake2b(repr(parts).encode(), digest_size=8).hexdigest()


def fingerprint(code: object, bundle: Bundle | None) -> str:
    hashed = hashlib.blake2b(digest_size=8)
    seen: dict[int, tuple[int, object]] = {}  # holds the objects, so that no id is used twice
    waiting: list[Any] = [code]
    while waiting:
        value = waiting.pop()
        if isinstance(value, str | bytes | int | float | complex | None):
            hashed.update(repr(value).encode())
        elif id(value) in seen:
            hashed.update(b"#%d" % seen[id(value)][0])
        else:
            if not isinstance(value, tuple | frozenset):  # the compiler may or may not share these
                seen[id(value)] = len(seen), value
            parts = list(_parts(value, bundle))
            waiting += [*parts, len(parts), type(value).__name__]
    return hashed.hexdigest()


def _parts(value: Any, bundle: Bundle | None) -> Iterator[object]:
    if isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, set | frozenset):
        yield from sorted(value, key=repr)
    elif isinstance(value, dict):
        yield from value.items()
    elif isinstance(value, FunctionType | type | ModuleType) and _is_library(value):
        yield value.__name__
        if isinstance(value, FunctionType):  # a library's decorator may hold the user's function
            yield vars(value).get("__wrapped__")
    elif isinstance(value, FunctionType):
        yield from _code_parts(value.__code__, value, bundle)
        yield value.__defaults__, value.__kwdefaults__
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # an empty cell
                yield cell.cell_contents
    elif isinstance(value, type | ModuleType):
        yield getattr(value, "__bases__", None)
        yield from (
            (name, member)
            for name, member in vars(value).items()
            if not name.startswith("__") or isinstance(member, FunctionType)
        )
    else:
        yield from _object_parts(value)


def _code_parts(code: CodeType, owner: FunctionType, bundle: Bundle | None) -> Iterator[object]:
    steps, globals_read, imports = _read_code(code)
    yield steps
    yield from map(owner.__globals__.get, globals_read)
    # A neighbour that is imported inside the function is not loaded yet, so all of them count.
    if bundle and not {"", *bundle.top_names}.isdisjoint(imports):
        yield bundle.digest


@lru_cache(maxsize=4096)
def _read_code(code: CodeType) -> tuple[str, list[str], list[str]]:
    """A digest of the instructions, the globals that they read, and the packages they import."""
    steps: list[object] = [code.co_varnames]
    globals_read, imports = [], []
    for step in dis.get_instructions(code):
        argument = step.argval
        if isinstance(argument, CodeType):
            argument, inner_globals, inner_imports = _read_code(argument)
            globals_read += inner_globals
            imports += inner_imports
        elif isinstance(argument, frozenset):
            argument = sorted(map(repr, argument))
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            globals_read.append(argument)
        elif step.opname == "IMPORT_NAME":
            imports.append(argument.partition(".")[0])
        if step.opname not in ("NOP", "EXTENDED_ARG"):
            steps.append((step.opname, argument))
    return digest(*steps), list(dict.fromkeys(globals_read)), imports


def _object_parts(value: Any) -> Iterator[object]:
    """Any other object counts by the function it wraps, or by what pickle would store of it."""
    for wrapped in ("__wrapped__", "__func__", "fget"):
        if wrapped in dir(value):
            yield getattr(value, wrapped)
            return
    with suppress(Exception):  # an open file or a lock counts by its type alone
        for part in value.__reduce_ex__(4):
            yield list(part) if isinstance(part, Iterator) else part


def _is_library(value: FunctionType | type | ModuleType) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or "builtins"
    if name.partition(".")[0] == "formbench":
        return not name.startswith(_PLUG_INS)
    module = sys.modules.get(name)
    location = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), "")
    return not location or location.startswith(_LIBRARY_FOLDERS)

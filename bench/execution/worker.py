"""The loop of a worker process: take a task, run it, clean up after it, answer."""

import faulthandler
import gc
import os
import sys
import traceback
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

from ..errors import FormbenchError, Unsupported, describe
from . import processes
from .task import Done, Failure, Phase

# A worker that has grown by more is replaced, so that one task's memory is not charged to the next.
_MAX_GROWTH_MB = 100
_LIBRARY_MODULES = 50
"""A task that imports so many has loaded a library, which a new worker would only load again."""


def serve(channel: int, modules: list[str]) -> None:
    os.set_inheritable(channel, False)
    faulthandler.enable()  # a crash leaves its Python stack in the log
    processes.adopt_orphans()
    connection = Connection(channel)
    gc.disable()  # until the first task has come: imports make no garbage
    for module in modules:
        import_module(module)

    def announce(phase: str, seconds: float, so_far: Any = None) -> None:
        connection.send(Phase(phase, seconds, so_far))

    leanest = float("inf")
    with suppress(EOFError, ConnectionError):
        while connection.poll(None):
            value = failure = None
            loaded = len(sys.modules)
            processes.reset_peak()
            try:
                value = _receive(connection)(announce)
            except (Exception, SystemExit) as error:
                traceback.print_exc()
                failure = _failure(error)
            processes.kill_descendants()
            processes.libc.fflush(None)
            gc.collect()  # now, so that no task pays for another's garbage
            gc.freeze()  # what is left are libraries and caches, which later collections can skip
            resident, peak = processes.memory_mb()
            if len(sys.modules) - loaded >= _LIBRARY_MODULES:
                leanest += _MAX_GROWTH_MB
            leanest = min(leanest, resident)
            connection.send(Done(value, failure, peak, resident - leanest < _MAX_GROWTH_MB))


def _receive(connection: Connection) -> Any:
    gc.disable()  # the first task imports its libraries, which makes no garbage
    try:
        return connection.recv()
    finally:
        gc.enable()


def _failure(error: BaseException) -> Failure:
    if isinstance(error, MemoryError):
        return Failure("memout", "out of memory")
    kind = type(error) if isinstance(error, FormbenchError) else FormbenchError
    return Failure(
        "unsupported" if issubclass(kind, Unsupported) else "error", describe(error), kind
    )

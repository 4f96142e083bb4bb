"""Workers that stay warm from one call of the API to the next, for all threads of a process."""

import atexit
import os
import threading

from .pool import CORES, Sandboxes


class _Shared:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.sandboxes = Sandboxes(most_idle=CORES)
        self.surroundings = _surroundings()


def _surroundings() -> tuple[str, dict[str, str]]:
    """Return what a worker inherits when it starts, and would not see change."""
    return os.getcwd(), dict(os.environ)  # noqa: PTH109


_shared = _Shared()


def warm_workers() -> Sandboxes:
    """Return the process's workers. They are replaced if the folder or the environment changed."""
    shared, now = _shared, _surroundings()
    with shared.lock:
        if now != shared.surroundings:
            shared.sandboxes.close()
            shared.sandboxes, shared.surroundings = Sandboxes(most_idle=CORES), now
        return shared.sandboxes


def _start_afresh() -> None:
    """Forget the parent's workers and locks in a child that was forked."""
    global _shared
    _shared = _Shared()


os.register_at_fork(after_in_child=_start_afresh)
atexit.register(lambda: _shared.sandboxes.close())

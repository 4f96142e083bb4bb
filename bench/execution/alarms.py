"""Stop Python code that takes too long, without ending its process."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LONGEST_S = 1e8
"""The operating system's timer takes no infinite time."""


class Overdue(BaseException):
    """A block has overrun its time. A user's `except Exception` does not catch this."""


@contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """Raise `Overdue` in the block after so long. A call into C code has to return first.

    Only the main thread can have an alarm, and one that is already set stays in force.
    """
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or seconds > _LONGEST_S or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield
        return
    usual = signal.signal(signal.SIGALRM, _raise_overdue)
    signal.setitimer(signal.ITIMER_REAL, max(seconds, 1e-3))
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual)


def _raise_overdue(*_: object) -> None:
    raise Overdue

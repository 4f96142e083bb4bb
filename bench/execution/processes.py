"""The operating system's side: process trees and their memory."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

MB = 2**20
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_LISTS_CHILDREN = Path("/proc/thread-self/children").exists()
libc = ctypes.CDLL(None)


def adopt_orphans() -> None:
    """On Linux, keep every descendant in this process's tree, even one that turns into a daemon."""
    if sys.platform == "linux":
        libc.prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def die_with_parent() -> None:
    if sys.platform == "linux":
        libc.prctl(_PR_SET_PDEATHSIG, 9, 0, 0, 0)


def kill_descendants() -> bool:
    """Kill and reap all descendants, and say if there were any. Costs one system call if not."""
    any_left = False
    with suppress(ChildProcessError):
        while True:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                any_left = True
                for child in psutil.Process().children(recursive=True):
                    with suppress(psutil.Error):
                        child.kill()
                os.waitpid(-1, 0)
    return any_left


def descendants_mb(pid: int) -> float:
    """Return the resident memory of all processes below this one."""
    total = 0
    for descendant in _descendants(pid):
        with suppress(psutil.Error):
            total += psutil.Process(descendant).memory_info().rss
    return total / MB


def _descendants(pid: int) -> Iterator[int]:
    """Yield the processes below one.

    psutil reads every process of the machine for this, which would disturb a timed run.
    """
    if not _LISTS_CHILDREN:
        with suppress(psutil.Error):
            yield from (child.pid for child in psutil.Process(pid).children(recursive=True))
        return
    with suppress(OSError):  # it has ended meanwhile
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(OSError):
                for child in map(int, (thread / "children").read_bytes().split()):
                    yield child
                    yield from _descendants(child)


def reset_peak() -> None:
    with suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def memory_mb() -> tuple[float, float]:
    """Return this process's resident memory now, and (on Linux) at its peak since `reset_peak`."""
    with suppress(OSError, IndexError):
        words = Path("/proc/self/status").read_bytes().split(b"VmHWM:")[1].split(maxsplit=4)
        return int(words[3]) / 1024, int(words[0]) / 1024  # VmRSS is on the next line
    now = float(psutil.Process().memory_info().rss / MB)
    return now, now

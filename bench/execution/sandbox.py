"""The main process's handle on one worker: it sends tasks and enforces their limits."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe
from tempfile import TemporaryFile
from time import monotonic
from weakref import WeakSet

from .processes import descendants_mb
from .task import Done, Failure, Outcome, Phase, Task

GRACE_S = 1.5
"""How long a phase may overrun its limit. A solver needs some time to stop and give its answer."""

MAX_LOG_BYTES = 4 * 2**20
_START_S = 120.0  # imports can be slow on a cluster's shared disk
_POLL_S = 0.1

_ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONHASHSEED": "0",  # a model built from a set of strings has the same order every time
    "PYTHONUNBUFFERED": "1",
}


class Sandbox:
    """A sandbox holds a warm worker.

    It is closed for good when a task breaks a limit or crashes it.
    """

    def __init__(self, *modules: str) -> None:
        """The worker imports these modules while it waits for its first task."""
        self._is_ours = True
        with _not_forking:
            self._start(modules)
            _open.add(self)

    def _start(self, modules: tuple[str, ...]) -> None:
        self._resources = resources = ExitStack()
        self._log = resources.enter_context(TemporaryFile(buffering=0))  # noqa: SIM115
        self._channel, their_channel = Pipe()
        their_lifeline, self._lifeline = Pipe(duplex=False)
        resources.callback(self._channel.close)
        with their_channel, their_lifeline:
            theirs = their_channel.fileno(), their_lifeline.fileno()
            self._supervisor = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    f"{__package__}.supervisor",
                    *map(str, theirs),
                    *modules,
                ],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=theirs,
                env=os.environ | _ENVIRONMENT,
                start_new_session=True,  # Ctrl-C is for the main process to handle
            )

    @property
    def alive(self) -> bool:
        return self._is_ours and self._supervisor.poll() is None

    def run(self, task: Task, cancelled: Callable[[], bool]) -> Outcome:
        self._phase = Phase("starting the worker", _START_S, None)
        self._since = monotonic()
        self._peak = 0.0
        try:
            self._channel.send(task)
            end = self._watch(task.memory_limit, cancelled)
        except (EOFError, ConnectionError):
            end = self._crash()
        elapsed = monotonic() - self._since
        failure = end if isinstance(end, Failure) else end.failure
        value = end.value if isinstance(end, Done) and not failure else self._phase.so_far
        outcome = Outcome(
            value, failure, self._phase.name, elapsed, self._peak or None, self._take_log()
        )
        if isinstance(end, Failure) or not end.reusable:
            self.close()
        return outcome

    def _watch(self, memory_limit: float | None, cancelled: Callable[[], bool]) -> Done | Failure:
        while True:
            message = self._channel.recv() if self._channel.poll(_POLL_S) else None
            if isinstance(message, Phase):
                self._phase, self._since = message, monotonic()
            else:
                now = message.peak_mb if message else descendants_mb(self._supervisor.pid)
                self._peak = max(self._peak, now)
            if memory_limit is not None and self._peak > memory_limit:
                return Failure("memout", f"over {memory_limit:g} MB while {self._phase.name}")
            if isinstance(message, Done):
                return message
            if monotonic() - self._since > self._phase.seconds + GRACE_S:
                name, seconds = self._phase.name, self._phase.seconds
                return Failure("timeout", f"killed while {name}, past the limit of {seconds:g} s")
            if cancelled():
                return Failure("error", "cancelled")

    def _crash(self) -> Failure:
        with suppress(subprocess.TimeoutExpired):
            self._supervisor.wait(GRACE_S)
        code = self._supervisor.returncode
        cause = f"exit code {code}"
        with suppress(ValueError, TypeError):
            cause = signal.Signals(code - 128).name
        if cause == "SIGKILL":
            cause += " (perhaps the machine ran out of memory)"
        return Failure("error", f"the worker ended with {cause} while {self._phase.name}")

    def _take_log(self) -> bytes:
        file = self._log.fileno()
        size, half = os.fstat(file).st_size, MAX_LOG_BYTES // 2
        if size <= MAX_LOG_BYTES:
            log = os.pread(file, size, 0)
        else:
            log = b"\n[...]\n".join((os.pread(file, half, 0), os.pread(file, half, size - half)))
        os.ftruncate(file, 0)
        os.lseek(file, 0, os.SEEK_SET)  # the worker shares this position
        return log

    def close(self) -> None:
        """End the worker, and wait until it and all its children are gone."""
        with _not_forking:
            self._lifeline.close()
        if self._is_ours:
            self._supervisor.wait()
        with _not_forking:
            self._resources.close()
            _open.discard(self)

    def disown(self) -> None:
        """Close a forked child's copies of the pipes, which would keep the worker from ending."""
        self._is_ours = False
        self._supervisor.returncode = 0  # or Popen would warn of a process that it cannot wait for
        self.close()


_open: WeakSet[Sandbox] = WeakSet()
_not_forking = threading.RLock()
"""A fork waits while pipes are opened or closed, so that the child knows all that it inherits."""


def _disown_all() -> None:
    global _not_forking
    _not_forking = threading.RLock()
    for sandbox in list(_open):
        sandbox.disown()


os.register_at_fork(
    before=lambda: _not_forking.acquire(),
    after_in_parent=lambda: _not_forking.release(),
    after_in_child=_disown_all,
)


_started_ahead: list[Sandbox] = []


@contextmanager
def starting_ahead(*modules: str) -> Iterator[None]:
    """Start the first worker now, so that it loads its libraries while this process does."""
    _started_ahead.append(Sandbox(*modules))
    try:
        yield
    finally:
        while _started_ahead:
            _started_ahead.pop().close()


def new_sandbox() -> Sandbox:
    try:
        return _started_ahead.pop()
    except IndexError:
        return Sandbox()

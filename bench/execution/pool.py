"""Places to run tasks: the interface, and processes on this machine."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Protocol

from .environment import Computer, this_machine
from .sandbox import Sandbox, new_sandbox
from .task import Outcome, Task

CORES = min(os.cpu_count() or 1, 8)


class Pool(Protocol):
    """Slots that run one task at a time."""

    def slots(self) -> Mapping[str, Computer]:
        """Return the slots there are now, by name."""

    def submit(self, slot: str, task: Task) -> None: ...

    def collect(self) -> list[tuple[str, Outcome | None]]:
        """Wait for slots to finish. None stands for a task that was lost with its slot."""

    def close(self) -> None: ...


class Sandboxes:
    """Warm workers, shared by the threads of a process."""

    def __init__(self, most_idle: float = math.inf) -> None:
        """At most so many workers of each kind wait for a task."""
        self._idle: dict[str, list[Sandbox]] = {}
        self._lock = threading.Lock()
        self._most_idle = most_idle

    def prepare(self, process: str, *modules: str) -> None:
        """Start a worker for such tasks if none is waiting, so that it loads in the meantime."""
        with self._lock:
            if self._most_idle and not self._idle.get(process):
                self._idle[process] = [Sandbox(*modules)]

    def run(self, task: Task, cancelled: Callable[[], bool] = lambda: False) -> Outcome:
        sandbox = self._take(task.process)
        try:
            outcome = sandbox.run(task, cancelled)
        except BaseException:
            sandbox.close()
            raise
        with self._lock:
            idle = self._idle.setdefault(task.process, [])
            is_kept = sandbox.alive and len(idle) < self._most_idle
            if is_kept:
                idle.append(sandbox)
        if not is_kept:
            sandbox.close()
        return outcome

    def _take(self, process: str) -> Sandbox:
        with self._lock:
            while self._idle.get(process):
                if (sandbox := self._idle[process].pop()).alive:
                    return sandbox
                sandbox.close()
        return new_sandbox()

    def close(self) -> None:
        """End the workers that wait now, and each of the others when its task is done."""
        with self._lock:
            self._most_idle = 0
            while self._idle:
                for sandbox in self._idle.popitem()[1]:
                    sandbox.close()


class LocalPool:
    def __init__(self, size: int) -> None:
        self._slots = dict.fromkeys(map(str, range(size)), this_machine())
        self._sandboxes = Sandboxes()
        self._threads = ThreadPoolExecutor(max(size, CORES))
        self._finished: SimpleQueue[tuple[str, Callable[[], Outcome]]] = SimpleQueue()
        self._closing = threading.Event()

    def slots(self) -> Mapping[str, Computer]:
        return self._slots

    @contextmanager
    def all_cores(self) -> Iterator[None]:
        """Give the pool a slot for every core, for small tasks while nothing is timed."""
        usual = self._slots
        self._slots = dict.fromkeys(map(str, range(max(len(usual), CORES))), usual["0"])
        try:
            yield
        finally:
            self._slots = usual

    def submit(self, slot: str, task: Task) -> None:
        future = self._threads.submit(self._sandboxes.run, task, self._closing.is_set)
        future.add_done_callback(lambda _: self._finished.put((slot, future.result)))

    def collect(self) -> list[tuple[str, Outcome | None]]:
        slot, result = self._finished.get()
        return [(slot, result())]

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown()
        self._sandboxes.close()

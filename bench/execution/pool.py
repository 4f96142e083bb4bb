"""Places to run tasks: the interface, and processes on this machine."""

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
        """The slots there are now, by name."""

    def submit(self, slot: str, task: Task) -> None: ...

    def collect(self) -> list[tuple[str, Outcome | None]]:
        """Wait for slots to finish. None stands for a task that was lost with its slot."""

    def close(self) -> None: ...


class Sandboxes:
    """Warm workers, shared by the threads of a process."""

    def __init__(self) -> None:
        self._idle: dict[str, list[Sandbox]] = {}
        self._lock = threading.Lock()

    def run(self, task: Task, cancelled: Callable[[], bool] = lambda: False) -> Outcome:
        sandbox = self._take(task.process)
        try:
            outcome = sandbox.run(task, cancelled)
        except BaseException:
            sandbox.close()
            raise
        if sandbox.alive:
            with self._lock:
                self._idle.setdefault(task.process, []).append(sandbox)
        return outcome

    def _take(self, process: str) -> Sandbox:
        with self._lock:
            while self._idle.get(process):
                if (sandbox := self._idle[process].pop()).alive:
                    return sandbox
                sandbox.close()
        return new_sandbox()

    def close(self) -> None:
        with self._lock:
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
        """With a slot for every core, for small tasks while nothing is timed."""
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

"""A Dask cluster as a pool. Each Dask thread drives a sandbox, exactly as a local one does."""

import sys
import time
from collections.abc import Mapping
from contextlib import suppress

from distributed import Client, Future, get_worker, wait
from distributed.worker import thread_state

from ..errors import FormbenchError, describe
from .environment import Computer, this_machine
from .pool import Sandboxes
from .task import Outcome, Task

_REFRESH_S = 1.0
_sandboxes = Sandboxes()  # used on the workers


def _run(task: Task) -> Outcome:
    worker, key = get_worker(), thread_state.key

    def cancelled() -> bool:  # also when the client has been killed
        return getattr(worker.state.tasks.get(key), "state", None) != "executing"

    outcome = _sandboxes.run(task, cancelled)
    if cancelled():
        _close()
    return outcome


def _close() -> None:
    _sandboxes.close()


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise FormbenchError(f"no Dask scheduler answers at {address}: {error}") from None
        self._machines: dict[str, Computer] = {}
        self._slots: dict[str, Computer] = {}
        self._running: dict[str, Future] = {}
        self._refresh()
        if not self._slots:
            print(f"Waiting for Dask workers to join {address} ...", file=sys.stderr)
        while not self._slots:
            time.sleep(_REFRESH_S)
            self._refresh()

    def _refresh(self) -> None:
        try:
            threads = self._client.nthreads()
        except Exception as error:
            raise FormbenchError(f"the Dask scheduler is gone ({describe(error)})") from None
        for address in threads.keys() - self._machines.keys():
            try:
                self._machines |= self._client.run(this_machine, workers=[address])
            except OSError:
                continue  # it has left again
            except Exception as error:
                raise FormbenchError(
                    f"the Dask worker {address} needs formbench installed ({describe(error)})"
                ) from None
        self._slots = {
            f"{address} {thread}": self._machines[address]
            for address in threads.keys() & self._machines.keys()
            for thread in range(threads[address])
        }
        self._refreshed = time.monotonic()

    def slots(self) -> Mapping[str, Computer]:
        return self._slots

    def submit(self, slot: str, task: Task) -> None:
        address = slot.rpartition(" ")[0]
        self._running[slot] = self._client.submit(_run, task, workers=[address], pure=False)

    def collect(self) -> list[tuple[str, Outcome | None]]:
        if self._running:
            with suppress(Exception):  # a timeout, or a lost task: the statuses below tell
                wait(list(self._running.values()), _REFRESH_S, return_when="FIRST_COMPLETED")
        else:
            time.sleep(_REFRESH_S)
        if time.monotonic() - self._refreshed >= _REFRESH_S:
            self._refresh()
        ended = [s for s, future in self._running.items() if future.done() or s not in self._slots]
        return [(slot, self._outcome(self._running.pop(slot))) for slot in ended]

    @staticmethod
    def _outcome(future: Future) -> Outcome | None:
        try:
            outcome: Outcome = future.result(timeout=10 if future.done() else _REFRESH_S / 10)
        except Exception:
            future.cancel()
            return None
        return outcome

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.cancel(list(self._running.values()))
            self._client.run(_close, on_error="ignore")
        self._client.close()

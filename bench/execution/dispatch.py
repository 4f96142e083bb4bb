"""Hand tasks to a pool's free slots, keeping those that belong together on one machine."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from .environment import Computer
from .pool import Pool
from .task import Failure, Outcome, Task

TaskT = TypeVar("TaskT", bound=Task)

_MAX_LOSSES = 3


@dataclass(eq=False)
class Batch(Generic[TaskT]):
    """Tasks whose timings are compared. If their machine is gone, another one repeats `done`."""

    todo: deque[TaskT]
    done: list[TaskT] = field(default_factory=list)
    host: str | None = None


def separately(tasks: Iterable[TaskT]) -> Iterator[Batch[TaskT]]:
    return (Batch(deque([task])) for task in tasks)


def run_alone(pool: Pool, task: Task) -> Outcome:
    ((_, outcome, _),) = dispatch(pool, separately([task]))
    return outcome


def dispatch(
    pool: Pool, batches: Iterable[Batch[TaskT]]
) -> Iterator[tuple[TaskT, Outcome, Computer]]:
    """Run every task, in order as far as machines allow, and yield each as it ends."""
    queue = _Queue(batches)
    running: dict[str, tuple[Batch[TaskT], TaskT, Computer]] = {}
    losses: Counter[int] = Counter()
    ended: list[tuple[TaskT, Outcome, Computer]] = []
    while True:
        slots = pool.slots()
        for slot in slots.keys() - running.keys():
            present = {machine.host for machine in slots.values()}
            present |= {machine.host for _, _, machine in running.values()}
            if batch := queue.next_for(slots[slot].host, present):
                running[slot] = batch, batch.todo.popleft(), slots[slot]
                pool.submit(slot, running[slot][1])
        yield from ended  # only now, so that no slot waits while they are stored
        ended.clear()
        if not running and not queue.has_work():
            return
        for slot, outcome in pool.collect():
            batch, task, machine = running.pop(slot)
            if outcome is None:
                losses[id(task)] += 1
                if losses[id(task)] < _MAX_LOSSES:
                    queue.retry(batch, task)
                    continue
                outcome = Outcome(failure=Failure("error", f"lost with {_MAX_LOSSES} workers"))
            batch.done.append(task)
            ended.append((task, outcome, machine))


class _Queue(Generic[TaskT]):
    def __init__(self, batches: Iterable[Batch[TaskT]]) -> None:
        self._by_host: dict[str | None, deque[Batch[TaskT]]] = {}
        for batch in batches:
            self._by_host.setdefault(batch.host, deque()).append(batch)

    def _first(self, host: str | None) -> Batch[TaskT] | None:
        batches = self._by_host.get(host)
        while batches and not (batches[0].todo and batches[0].host == host):
            batches.popleft()
        return batches[0] if batches else None

    def has_work(self) -> bool:
        return any(map(self._first, self._by_host))

    def next_for(self, host: str, present: set[str]) -> Batch[TaskT] | None:
        """Return this host's own work, else new work, else the work of a host that is not there."""
        if batch := self._first(host):
            return batch
        for owner in (None, *(self._by_host.keys() - present)):
            if batch := self._first(owner):
                batch.todo.extendleft(reversed(batch.done))
                batch.done, batch.host = [], host
                self._by_host.setdefault(host, deque()).append(batch)
                return batch
        return None

    def retry(self, batch: Batch[TaskT], task: TaskT) -> None:
        batch.todo.appendleft(task)
        self._by_host[batch.host].appendleft(batch)

"""Give tasks their start times one after another, each the first that its rows leave room for."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...model.draft import Terms
from ...model.model import Floats, Ints
from ...structure.inequalities import Inequality
from ...structure.structure import Structure
from ...tolerances import FEASIBILITY
from .priorities import Score, best_of_orders

_MAX_WORK = 10**7
"""The number of tries times the number of nonzeros stays below this."""


class _Usage(NamedTuple):
    """What a task adds to the rows by its start, beyond the least that it can add."""

    row: Ints
    start: Ints
    amount: Floats


def serial_schedule(structure: Structure) -> dict[int, float] | None:
    """Return values for the binaries of the start times, from a serial schedule."""
    tasks, scheduler = structure.start_times, _Scheduler(structure)
    first = sorted(range(len(tasks)), key=lambda k: -len(scheduler.successors[k]))
    tries = _MAX_WORK // structure.model.nonzeros
    starts = best_of_orders(first, scheduler.successors, scheduler.placed, tries)
    if starts is None:
        return None
    return {
        j: float(k == start)
        for task, start in zip(tasks, starts, strict=True)
        for k, j in enumerate(task.binaries)
    }


class _Scheduler:
    """A row with other columns limits nothing here. If one of those has a cost, it is scored."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._tasks = structure, structure.start_times
        self._place = {
            j: (k, start)
            for k, task in enumerate(self._tasks)
            for start, j in enumerate(task.binaries)
        }
        self._equation_of = {
            task.time: task.equation
            for task in self._tasks
            if task.equation and task.time is not None
        }
        self._entries: list[list[tuple[int, int, float]]] = [[] for _ in self._tasks]
        self.successors: list[set[int]] = [set() for _ in self._tasks]
        self._scored: dict[int, list[tuple[int, float, float]]] = defaultdict(list)
        self._limits = np.array([self._enter(*numbered) for numbered in enumerate(structure.all)])
        self._usages = [self._usage(entries) for entries in self._entries]
        model = structure.model
        costs = dict(enumerate((model.sign * model.cost).tolist()))
        on_binaries = self._on_binaries({j: cost for j, cost in costs.items() if cost}).linear
        self._costs = [[on_binaries.get(j, 0.0) for j in task.binaries] for task in self._tasks]

    @staticmethod
    def _usage(entries: list[tuple[int, int, float]]) -> _Usage:
        row, start, amount = np.array(entries).reshape(-1, 3).T
        return _Usage(row.astype(np.intp), start.astype(np.intp), amount)

    def _on_binaries(self, terms: dict[int, float]) -> Terms:
        if self._equation_of.keys().isdisjoint(terms):
            return Terms(terms)
        expanded = Terms(dict(terms))
        for time in self._equation_of.keys() & terms.keys():
            equation = self._equation_of[time]
            factor = -terms[time] / equation.terms[time]
            for j, a in equation.terms.items():
                expanded.add(j, factor * a)
            expanded.constant -= factor * equation.limit
        return expanded

    def _enter(self, number: int, inequality: Inequality) -> float:
        """Record a row, and return the room that it has when every task adds its least."""
        terms = self._on_binaries(inequality.terms)
        by_task, others = self._by_task(terms.linear)
        room, early, late = inequality.limit - terms.constant, list[int](), list[int]()
        for task, amounts in by_task.items():
            starts = range(len(self._tasks[task].binaries))
            if len(amounts) >= len(starts) - 1 or min(amounts.values()) < 0:
                least = min(amounts.get(start, 0.0) for start in starts)
                amounts = {start: amounts.get(start, 0.0) - least for start in starts}
                room -= least
                (late if amounts[0] else early).append(task)
            self._entries[task] += [(number, start, a) for start, a in amounts.items() if a]
        if not others and len(by_task) == 2 and len(early) == len(late) == 1:
            self.successors[early[0]].add(late[0])
        if len(others) == 1:
            self._note_cost(number, room, *others.popitem())
            return np.inf
        return np.inf if others else room + FEASIBILITY

    def _by_task(
        self, terms: dict[int, float]
    ) -> tuple[dict[int, dict[int, float]], dict[int, float]]:
        """Return the coefficients of each task's starts, and those of all other columns."""
        by_task: dict[int, dict[int, float]] = defaultdict(dict)
        others = {j: a for j, a in terms.items() if j not in self._place}
        for j in terms.keys() - others.keys():
            task, start = self._place[j]
            by_task[task][start] = terms[j]
        return by_task, others

    def _note_cost(self, number: int, room: float, column: int, coefficient: float) -> None:
        """Record a row that pushes up a column with a cost, such as the makespan."""
        if coefficient < 0 and self._structure.model.cost[column]:
            self._scored[column].append((number, room, -coefficient))

    def placed(self, order: list[int]) -> tuple[Score, list[int]] | None:
        used, starts = np.zeros(len(self._limits)), [0] * len(order)
        for task in order:
            row, start, amount = self._usages[task]
            fits = self._structure.model.upper[self._tasks[task].binaries] > 0
            fits[start[used[row] + amount > self._limits[row]]] = False
            if not fits.any():
                return None
            starts[task] = int(fits.argmax())
            chosen = start == starts[task]
            used[row[chosen]] += amount[chosen]
        return (self._cost(starts, used), sum(starts)), starts

    def _cost(self, starts: list[int], used: Floats) -> float:
        model = self._structure.model
        cost = sum(costs[start] for costs, start in zip(self._costs, starts, strict=True))
        for j, rows in self._scored.items():
            value = max(model.lower[j], *((used[row] - room) / unit for row, room, unit in rows))
            cost += model.sign * model.cost[j] * value
        return float(cost)

"""Rows that hold one number above another, always or when binaries say so."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..model.model import Ints
from ..model.rounding import meant
from .inequalities import Inequalities, Inequality


@dataclass(frozen=True, eq=False, slots=True)
class Difference:
    """head ≥ tail + lag, where the lag depends on the `binaries`."""

    inequality: Inequality
    tail: int
    head: int
    binaries: dict[int, float]

    def lag(self, binary: int = -1, value: int = 1) -> float:
        """The least that it can be, if this binary has this value."""
        unit, limit = self.inequality.terms[self.tail], self.inequality.limit
        terms = [a * value if j == binary else min(a, 0) for j, a in self.binaries.items()]
        return meant(math.fsum([*terms, -limit]) / unit, max(map(abs, [*terms, limit])) / unit)


def differences(rows: Inequalities) -> list[Difference]:
    found = []
    for each in rows.all:
        numbers = [j for j in each.terms if not rows.binary[j]]
        if len(numbers) == 2 and each.terms[numbers[0]] == -each.terms[numbers[1]]:
            head, tail = sorted(numbers, key=each.terms.__getitem__)
            binaries = {j: a for j, a in each.terms.items() if rows.binary[j]}
            found.append(Difference(each, tail, head, binaries))
    return found


def components(size: int, edges: Iterable[tuple[int, int]] | Ints) -> Ints:
    """The number of each vertex's connected component."""
    ends = (
        np.array(edges if isinstance(edges, np.ndarray) else list(edges), dtype=np.intp)
        .reshape(-1, 2)
        .T
    )
    graph = coo_array((np.ones(ends.shape[1], dtype=bool), tuple(ends)), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1])

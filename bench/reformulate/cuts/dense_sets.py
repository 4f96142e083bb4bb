"""A greedy search for sets of nodes that contain more arcs than an inequality allows."""

from collections.abc import Callable

import numpy as np

from ...model.model import Bools, Floats
from ...tolerances import FEASIBILITY

_LEAST_VIOLATION = 0.01


def dense_sets(arcs: Floats, most_within: Callable[[Bools], Floats]) -> Bools:
    """Return distinct sets, one in each row, whose arcs add up to more than their limit.

    A set grows from every node, by the node with most arcs to or from it, and its most violated
    stage is kept. All grow side by side.

    Args:
        arcs: The arcs' values by tail and head, with 0 on the diagonal.
        most_within: The limit of each set of a matrix of sets.
    """
    size, between = len(arcs), arcs + arcs.T
    seeds = np.arange(size)
    inside, to_the_set, within = np.eye(size, dtype=bool), between.copy(), np.zeros(size)
    worst, sets = np.full(size, _LEAST_VIOLATION), np.zeros_like(inside)
    for _ in range(size - 1):
        new = np.where(inside, -1, to_the_set).argmax(axis=1)
        within += to_the_set[seeds, new]
        inside[seeds, new] = True
        to_the_set += between[new]
        violation = within - most_within(inside)
        worse = violation > worst + FEASIBILITY
        worst[worse], sets[worse] = violation[worse], inside[worse]
    return np.unique(sets[sets.any(axis=1)], axis=0)

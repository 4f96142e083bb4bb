"""Rounded capacity inequalities: Σ y(a) ≥ ⌈d(S) / Q⌉ over the arcs a that enter a set S of nodes.

Let no node of S supply, and let its demands be at least d(S). That much flow enters S. If each
entering arc needs its binary y to be 1, and carries at most Q, then so many arcs are open.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...model.constructs.construct import Relation
from ...model.draft import Terms
from ...model.model import Bools, Floats
from ...structure.connections import SUPPLY, Connection
from ...tolerances import WHOLE_MARGIN
from .dense_sets import dense_sets


def violated_capacities(connection: Connection, x: Floats) -> Iterator[Relation]:
    """Yield the inequalities that a greedy search finds. Every arc must have a binary."""
    arcs = connection.arcs
    tails, heads = np.array([(arc.tail, arc.head) for arc in arcs]).T
    binaries = np.array([min(arc.binaries, key=x.__getitem__) for arc in arcs])
    opened = np.zeros((connection.size, connection.size))
    np.add.at(opened, (tails, heads), x[binaries])
    consumers = np.arange(connection.size) != SUPPLY
    entering, loads = opened.sum(axis=0)[consumers], np.array(connection.loads)

    def fewest_arcs(inside: Bools) -> Floats:
        return np.asarray(np.ceil(inside @ loads / connection.capacity - WHOLE_MARGIN))

    among_consumers = opened[np.ix_(consumers, consumers)]
    for chosen in dense_sets(among_consumers, lambda sets: sets @ entering - fewest_arcs(sets)):
        inside, terms = np.insert(chosen, SUPPLY, False), Terms()
        for binary in binaries[~inside[tails] & inside[heads]].tolist():
            terms.add(binary, 1.0)
        yield Relation(float(fewest_arcs(chosen)), terms.linear, math.inf)

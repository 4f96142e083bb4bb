"""A graph whose paths are the whole-number solutions of a few rows, such as ways to cut a roll.

It has a layer of arcs for each variable. A node is the room that the rows have left, and nodes from
which the same values can follow are one node.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .editor import NotApplicable

_MAX_TRIED_ARCS = 400_000
"""It takes about a second to try so many."""

Room = tuple[float, ...]
"""It has the slack of each row, which is infinite once the row holds whatever follows."""
Layer = list[dict[int, int]]
"""It maps each node and value of the variable to a node of the next layer."""


class Variable(NamedTuple):
    values: range
    weights: Sequence[int]
    """Its coefficient in each row."""


def diagram(variables: Sequence[Variable], limits: Sequence[int]) -> list[Layer]:
    """Return the reduced decision diagram of the rows.

    The first layer has one node, and the last one leads to one.
    """
    layers, rooms, tried = list[Layer](), [Room(limits)], 0
    for variable, rest in zip(variables, _ranges_of_the_rest(variables), strict=True):
        tried += len(rooms) * len(variable.values)
        if tried > _MAX_TRIED_ARCS:
            raise NotApplicable("a copy has too many ways to be filled")
        following: dict[Room, int] = {}
        layers.append([_arcs(room, variable, rest, following) for room in rooms])
        rooms = list(following)
    if not rooms:
        raise NotApplicable("the rows of one copy have no solution")
    return _reduced(layers)


def _ranges_of_the_rest(variables: Sequence[Variable]) -> list[list[tuple[int, int]]]:
    """Return the least and the most that the later variables add, for each variable and row."""
    ranges = [[(0, 0)] * len(variables[0].weights)]
    for values, weights in reversed(variables[1:]):
        ends = [sorted((weight * values[0], weight * values[-1])) for weight in weights]
        both = zip(ranges[-1], ends, strict=True)
        ranges.append([(least + low, most + high) for (least, most), (low, high) in both])
    return ranges[::-1]


def _arcs(
    room: Room, variable: Variable, rest: list[tuple[int, int]], following: dict[Room, int]
) -> dict[int, int]:
    arcs = {}
    for value in variable.values:
        after = []
        for before, weight, (least, most) in zip(room, variable.weights, rest, strict=True):
            left = before - weight * value
            if left < least:
                break
            after.append(math.inf if left >= most else left)
        else:
            arcs[value] = following.setdefault(tuple(after), len(following))
    return arcs


def _reduced(layers: list[Layer]) -> list[Layer]:
    """Return the layers without dead ends, and with nodes of equal arcs joined."""
    reduced, new_number = [], {0: 0}
    for layer in reversed(layers):
        distinct: dict[tuple[tuple[int, int], ...], int] = {}
        numbers = {}
        for node, arcs in enumerate(layer):
            alive = tuple((v, new_number[head]) for v, head in arcs.items() if head in new_number)
            if alive:
                numbers[node] = distinct.setdefault(alive, len(distinct))
        reduced.append([dict(arcs) for arcs in distinct])
        new_number = numbers
    if not new_number:
        raise NotApplicable("the rows of one copy have no solution")
    return reduced[::-1]

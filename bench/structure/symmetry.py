"""Interchangeable copies, such as equal bins.

    Σ w(i)·x(i, k) ≤ c·y(k)      with the same w, c and costs for every k

Colour refinement proposes the blocks, in time linear in the model's size for each round. Two
permutations that generate all the others are then verified on every row, bound and cost.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..model.model import Bools, Floats, Ints
from ..tolerances import AS_WRITTEN, HARMLESS
from .graphs import components
from .inequalities import Inequalities

Colours: TypeAlias = NDArray[np.uint64]

_MAX_ROUNDS = 40
_MAX_SIZES = 4
"""The numbers of copies that are tried for one symmetry."""
_LEAST_SYMMETRIES, _MAX_WORK = 4, 500_000
"""It looks for so many, and for more while their number times the nonzeros is below this."""


@dataclass(frozen=True)
class Symmetries:
    tables: list[Ints]
    """Each has a line of columns for every copy, in matching order. No two share a column."""
    complete: bool
    """False if the search gave up on a refinement that would have taken too many rounds."""


def symmetries(rows: Inequalities) -> Symmetries:
    graph, tables = _Graph(rows), list[Ints]()
    colours = graph.refined(graph.initial)
    most = max(_LEAST_SYMMETRIES, _MAX_WORK // (1 + rows.model.nonzeros))
    while len(tables) < most and (table := graph.copies(colours)) is not None:
        tables.append(table)
        colours = graph.refined(_pinned(colours, table.ravel()))
    return Symmetries(tables, graph.complete)


def mixed(values: Any) -> Colours:
    """Return a hash of each number, after SplitMix64. Sums of these tell multisets apart."""
    x = np.asarray(values).astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray(x ^ (x >> np.uint64(31)))


def _pinned(colours: Colours, vertices: Ints) -> Colours:
    """Return the colours, with a new one for each of these vertices."""
    colours = colours.copy()
    colours[vertices] = mixed(colours[vertices] + mixed(vertices))
    return colours


def _classes(values: Floats) -> Ints:
    """Return a number for each value.

    Ratios that differ only as `rounding.noise` allows share a number.
    """
    distinct, which = np.unique(values, return_inverse=True)
    apart = np.diff(distinct) > np.minimum(HARMLESS, AS_WRITTEN * abs(distinct[1:]))
    return np.asarray(np.concatenate([[0], np.cumsum(apart)])[which])


def _sizes(colours: Colours) -> Ints:
    _, which, counts = np.unique(colours, return_inverse=True, return_counts=True)
    return np.asarray(counts[which])


class _Graph:
    """The vertices are the columns, then the inequalities, each over its least coefficient."""

    def __init__(self, rows: Inequalities) -> None:
        model, lengths = rows.model, [len(inequality.terms) for inequality in rows.folded]
        self._model, self.width, self.complete = model, len(model.lower), True
        self._row = np.repeat(np.arange(len(lengths)), lengths)
        self._column = np.fromiter(
            chain.from_iterable(inequality.terms for inequality in rows.folded), np.intp
        )
        values = np.fromiter(
            chain.from_iterable(inequality.terms.values() for inequality in rows.folded), float
        )
        units = np.full(len(lengths), np.inf)
        np.minimum.at(units, self._row, abs(values))
        self._value = _classes(values / units[self._row])
        self._limit = _classes(np.array([inequality.limit for inequality in rows.folded]) / units)
        self._kind = np.column_stack([model.lower, model.upper, model.integer, model.cost + 0.0])
        kinds = np.zeros(self.width, dtype=np.uint64)
        for part in self._kind.T:
            kinds = mixed(kinds + part.copy().view(np.uint64))
        constant = np.flatnonzero(model.lower == model.upper)
        in_constructs = np.fromiter(model.in_constructs, np.intp)
        factors = model.products.first, model.products.second
        held = model.in_quadratic_rows, *factors, in_constructs, constant
        self._held = np.unique(np.concatenate(held))
        self.initial = _pinned(np.concatenate([kinds, ~mixed(self._limit)]), self._held)

    def refined(self, colours: Colours) -> Colours:
        """Refine the colours until vertices of one colour have neighbours of the same colours."""
        edge, count, row = mixed(self._value), 0, self._row + self.width
        colours = colours.copy()
        for _ in range(_MAX_ROUNDS):
            for to, of in (row, self._column), (self._column, row):
                colours = mixed(colours)
                np.add.at(colours, to, mixed(colours[of] + edge))
            before, count = count, 1 + int(np.count_nonzero(np.diff(np.sort(colours))))
            if count == before:
                return colours
        self.complete = False
        return colours

    def copies(self, colours: Colours) -> Ints | None:
        """Return a table of interchangeable copies, if one is found.

        The number of copies is the size of some class, and divides that of many others.
        """
        sizes = _sizes(colours)
        discrete = sizes[: self.width][self._model.integer]
        moved = {m: int((discrete % m == 0).sum()) for m in np.unique(sizes[sizes > 1]).tolist()}
        likely = sorted((m for m in moved if moved[m]), key=lambda m: -moved[m] * np.log(m))
        for count in likely[:_MAX_SIZES]:
            ends = np.flatnonzero(sizes == count)[[0, -1]]  # a class of columns, and one of rows
            for colour in dict.fromkeys(colours[ends].tolist()):
                table = self._blocks(colours, sizes, np.flatnonzero(colours == colour))
                if table is not None and self._permutes(table):
                    return table
        return None

    def _blocks(self, colours: Colours, sizes: Ints, line: Ints) -> Ints | None:
        """Tell the line's vertices apart. What that does not affect is shared by all copies."""
        shared = _sizes(self.refined(_pinned(colours, line))) == sizes
        edges = np.column_stack([self._column, self._row + self.width])
        part = components(len(colours), edges[~shared[edges].any(axis=1)])
        columns = np.flatnonzero(~shared[: self.width])
        counts = np.unique(part[columns], return_counts=True)[1]
        if len(counts) != len(line) or counts.min() != counts.max():
            return None
        roles = self.refined(_pinned(colours, np.flatnonzero(shared)))
        return np.asarray(
            columns[np.lexsort((roles[columns], part[columns]))].reshape(len(line), -1)
        )

    def _permutes(self, table: Ints) -> bool:
        """Return whether swapping two copies, and moving each to the next, give the same model."""
        if (self._kind[table] != self._kind[table[0]]).any() or np.isin(table, self._held).any():
            return False
        images = [np.arange(self.width) for _ in range(3)]
        images[1][table[:2]], images[2][table] = table[1::-1], np.roll(table, 1, axis=0)
        touched = np.isin(self._row, self._row[np.isin(self._column, table)])
        same, *permuted = (self._inequalities(image, touched) for image in images)
        return all(image == same for image in permuted)

    def _inequalities(self, image: Ints, entries: Bools) -> Counter[tuple[int, bytes]]:
        row = self._row[entries]
        terms = (
            image[self._column[entries]] * (self._value.max(initial=0) + 1) + self._value[entries]
        )
        content = terms[np.lexsort((terms, row))].tobytes()
        rows, starts = np.unique(row, return_index=True)
        ends = (np.append(starts, len(row)) * terms.itemsize).tolist()
        parts = (content[start:end] for start, end in pairwise(ends))
        return Counter(zip(self._limit[rows].tolist(), parts, strict=True))

"""Units that are on or off in each of a series of periods, as in unit commitment.

    p(t) ≤ P·on(t)      start(t) ≥ on(t) − on(t − 1)

The order of the periods is guessed from the rows. All that is said about a unit is then proved for
that order, so a wrong guess finds little, and nothing false.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import pairwise, product

from scipy.cluster.hierarchy import DisjointSet

from ..model.constructs.construct import Half
from .case_bounds import Box, Range
from .inequalities import Inequalities, Inequality
from .run_lengths import Lengths, State, TimingRow, is_implied, least_length, states_of

_LEAST_PERIODS = 3
_MOST_MARKERS = 2
"""The row that defines the markers has at most a start and a stop."""


class Unit:
    """A marker is a variable that follows a period's state, such as a start or its cost."""

    def __init__(self, rows: Inequalities, on: list[int]) -> None:
        self._rows, self.on = rows, on
        self.markers = _markers(rows, on)
        """It maps each marker to its period."""
        self.period_of = {j: period for period, j in enumerate(on)} | self.markers
        self._boxes = cache(self._boxes_by_state)
        self._cautious = cache(self._with_markers_at_their_best)

    @cached_property
    def timing_rows(self) -> list[Inequality]:
        """Return the rows with nothing but the unit's binaries and markers."""
        rows = dict.fromkeys(one for j in self.period_of for one in self._rows.folded_of[j])
        return [one for one in rows if one.terms.keys() <= self.period_of.keys()]

    @cached_property
    def _rows_by_period(self) -> list[list[Inequality]]:
        by_period: list[list[Inequality]] = [[] for _ in self.on]
        for inequality in self.timing_rows:
            for period in {self.period_of[j] for j in inequality.terms}:
                by_period[period].append(inequality)
        return by_period

    def state_columns(self, period: int) -> set[int]:
        markers = (j for j, its_period in self.markers.items() if its_period == period)
        return {*self.on[max(period - 1, 0) : period + 1], *markers}

    def box_in(self, period: int, state: State, halves: Iterable[Half]) -> Box:
        """Return the bounds that these rows give in this state."""
        box = Box(*self._rows.implied, self._rows.integer)
        for earlier, value in zip((period - 1, period), state, strict=True):
            if earlier >= 0:
                box.narrowed[self.on[earlier]] = value, value
        return box.given(list(halves))

    def _boxes_by_state(self, period: int) -> dict[State, Box]:
        columns = self.state_columns(period)
        halves = [
            (one.terms, one.limit)
            for one in self._rows_by_period[period]
            if one.terms.keys() <= columns and not self.markers.keys().isdisjoint(one.terms)
        ]
        return {state: self.box_in(period, state, halves) for state in states_of(period)}

    def ranges(self, column: int) -> dict[State, Range]:
        """Return the range of a marker or a binary, in each state of its period."""
        period = self.period_of[column]
        if column in self.markers:
            return {state: box[column] for state, box in self._boxes(period).items()}
        return {state: (state[1], state[1]) for state in states_of(period)}

    def least(self, column: int) -> dict[State, float]:
        return {state: lower for state, (lower, _) in self.ranges(column).items()}

    def _timing_row(self, inequality: Inequality, at_least: bool) -> TimingRow:
        """Return the row on the states alone, with each marker at its least, or else where it suits
        the row best.
        """
        by_period: dict[int, dict[State, float]] = defaultdict(lambda: defaultdict(float))
        for j, a in inequality.terms.items():
            for state, (lower, upper) in self.ranges(j).items():
                by_period[self.period_of[j]][state] += a * (lower if at_least or a > 0 else upper)
        return TimingRow(by_period, inequality.limit)

    def _with_markers_at_their_best(self, inequality: Inequality) -> TimingRow:
        return self._timing_row(inequality, at_least=False)

    @cached_property
    def lengths(self) -> Lengths:
        """Return the minimum down and up times."""
        rows_at = [list(map(self._cautious, rows)) for rows in self._rows_by_period]
        down, up = (
            [least_length(rows_at, t, value) for t in range(len(self.on))] for value in (0, 1)
        )
        return down, up

    @cached_property
    def values(self) -> list[range]:
        """Return the values that each period's binary can have, by its implied bounds."""
        lower, upper = self._rows.implied
        return [range(round(lower[j]), round(upper[j]) + 1) for j in self.on]

    @cached_property
    def implied_rows(self) -> set[Inequality]:
        """Return the timing rows that the minimum times imply, if each marker is at its least."""
        return {
            inequality
            for inequality in self.timing_rows
            if is_implied(self._timing_row(inequality, at_least=True), self.lengths, self.values)
        }

    @cached_property
    def markers_can_be_least(self) -> bool:
        """Return whether any solution stays one, and gets no worse, with all markers at their
        least.
        """
        return all(map(self._can_be_least, self.markers))

    def _can_be_least(self, marker: int) -> bool:
        model, period = self._rows.model, self.markers[marker]
        ranges = [one for state, one in self.ranges(marker).items() if self.allows(period, state)]
        if any(lower > upper for lower, upper in ranges):
            return False
        if all(lower == upper for lower, upper in ranges):
            return True
        others = (one for one in self._rows.folded_of[marker] if one not in self.implied_rows)
        return model.sign * model.cost[marker] >= 0 and all(one.terms[marker] > 0 for one in others)

    def allows(self, period: int, state: State) -> bool:
        before, now = state
        return now in self.values[period] and (not period or before in self.values[period - 1])

    @property
    def evidence(self) -> tuple[int, int]:
        """Return a score for this order of the periods, to choose between it and its reverse.

        Only the first period should have markers or obligations of its own.
        """
        first = {self.on[0], *(j for j, period in self.markers.items() if not period)}
        obligations = [one for one in self._rows_by_period[0] if _looks_ahead(one, first, self)]
        return len(self.markers), len(obligations)


def _looks_ahead(inequality: Inequality, first: set[int], unit: Unit) -> bool:
    """Return whether the row is one such as "if it is on in the first period, it is on in the
    second".
    """
    terms = inequality.terms
    signs = [a > 0 for j, a in terms.items() if j not in first]
    leading = [a > 0 for j, a in terms.items() if j in first]
    return len(set(signs)) == 1 and signs[0] not in leading and unit.on[-1] not in terms


def units(rows: Inequalities) -> list[Unit]:
    in_others = {*rows.model.in_constructs, *rows.model.in_quadratic_rows.tolist()}
    in_others |= {*rows.model.products.first.tolist(), *rows.model.products.second.tolist()}
    both_ways = ((Unit(rows, on), Unit(rows, on[::-1])) for on in _series(rows))
    chosen = (max(readings, key=lambda unit: unit.evidence) for readings in both_ways)
    return [unit for unit in chosen if in_others.isdisjoint(unit.markers)]


def _series(rows: Inequalities) -> Iterator[list[int]]:
    """Yield paths of binaries that switch an amount. Neighbours most often have opposite signs."""
    neighbours: dict[int, list[int]] = defaultdict(list)
    opposed = _opposed(rows)
    joined = DisjointSet(j for both in opposed for j in both)
    for (one, other), _ in opposed.most_common():
        if max(len(neighbours[one]), len(neighbours[other])) < 2 and joined.merge(one, other):
            neighbours[one].append(other)
            neighbours[other].append(one)
    for end in [j for j, others in neighbours.items() if len(others) == 1]:
        path = [end, *neighbours[end]]
        while further := [j for j in neighbours[path[-1]] if j != path[-2]]:
            path += further
        if len(path) >= _LEAST_PERIODS and path[0] < path[-1]:
            yield path


def _opposed(rows: Inequalities) -> Counter[tuple[int, int]]:
    switching = {s.binary for s in rows.switches if not all(rows.binary[j] for j in s.parts)}
    pairs = Counter[tuple[int, int]]()
    for inequality in rows.folded if switching else ():
        terms = inequality.terms
        positive = [j for j, a in terms.items() if a > 0 and j in switching]
        negative = [j for j, a in terms.items() if a < 0 and j in switching]
        few_others = len(terms) - len(positive) - len(negative) <= _MOST_MARKERS
        if few_others and min(len(positive), len(negative)) <= 2:
            pairs.update((min(both), max(both)) for both in product(positive, negative))
    return pairs


def _markers(rows: Inequalities, on: list[int]) -> dict[int, int]:
    """Return the other columns of rows on the difference of two neighbours, if they are at one
    period.
    """
    binaries, candidates = set(on), []
    for period, (before, now) in enumerate(pairwise(on), 1):
        for inequality in rows.folded_of[now]:
            terms = inequality.terms
            if terms.get(before) == -terms[now] and len(terms) <= 2 + _MOST_MARKERS:
                candidates.append((period, terms.keys() - {before, now}))
    periods = Counter(j for _, j in {(period, j) for period, others in candidates for j in others})
    markers = {
        j: period
        for period, others in candidates
        if all(periods[j] == 1 and j not in binaries for j in others)
        for j in others
    }
    markers |= dict.fromkeys(_first_markers(rows, on, markers), 0)
    return {j: period for j, period in markers.items() if math.isfinite(rows.implied[0][j])}


def _first_markers(rows: Inequalities, on: list[int], later: dict[int, int]) -> Iterator[int]:
    """Yield the markers of the first period.

    The first period has no neighbour before it. Its markers are known by being like the rest.
    """

    def kind(j: int) -> tuple[float, ...]:
        return rows.lower[j], rows.upper[j], rows.integer[j], rows.model.cost[j]

    kinds = set(map(kind, later))
    for inequality in rows.folded_of[on[0]]:
        others = inequality.terms.keys() - {on[0]}
        new = others.isdisjoint(later) and others.isdisjoint(on)
        if new and len(others) <= _MOST_MARKERS and all(kind(j) in kinds for j in others):
            yield from others

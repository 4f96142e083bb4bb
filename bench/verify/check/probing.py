"""Look for assignments on which formulations differ, on instances too large to enumerate."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, cycle, zip_longest
from time import monotonic
from typing import NamedTuple, TypeAlias

import numpy as np

from ...model.editing import with_row
from ...model.model import Floats, Model
from ...model.names import match_keys
from ..polishing import search
from ..restriction import Side
from .comparison import Comparison

Probes: TypeAlias = Iterator[Floats | None]
"""Assignments; None for a search that ran out of time."""

_ROUGH = 0.05  # the gap at which the search for an assignment may stop
_MAX_NONZEROS = 300_000


class _Push(NamedTuple):
    """A row Σ factors·x ≤ limit that another model has and this one lacks."""

    side: Side
    group: str
    factors: dict[int, float]
    limit: float


def probe(comparison: Comparison, seed: int, most: int | None) -> None:
    """Until the deadline, or `most` tries."""
    prober = _Prober(comparison, seed)
    pushes = prober.pushes()
    streams = [pushes, prober.random(), pushes, prober.neighbours(), pushes, prober.relaxed()]
    streams.insert(1, prober.splits())
    tries = barren = refuted = 0
    for stream in cycle(streams):
        if (
            not comparison.open
            or monotonic() > comparison.deadline
            or tries == most
            or barren > 200
        ):
            break
        if all(c.lost and not c.keeps_optimum for c in comparison.open):
            refuted += 1  # a few more look for a graver fault than a lost solution
            if refuted > 12 or monotonic() > comparison.deadline - 4 * comparison.step:
                break
        if (assignment := next(stream, False)) is False:
            continue
        tries, taking_part = tries + 1, comparison.open
        tested = isinstance(assignment, np.ndarray) and comparison.test(assignment)
        barren = 0 if tested else barren + 1
        for checked in taking_part:
            checked.evidence.probes += tested or assignment is None
            checked.evidence.undecided += assignment is None


class _Prober:
    def __init__(self, comparison: Comparison, seed: int) -> None:
        self.comparison, self.rng = comparison, np.random.default_rng(seed)

    def _sides(self) -> list[Side]:
        return [*filter(None, [self.comparison.anchor]), *(c.side for c in self.comparison.open)]

    def _explore(self, side: Side, model: Model) -> Floats | None:
        integer = model.integer.copy()
        integer[side.columns] |= abs(side.factors) == 1
        # Keep a random objective from running off along an integer with no bound.
        lower = np.where(
            integer & np.isinf(model.lower), np.minimum(model.upper, 0) - 1e3, model.lower
        )
        upper = np.where(integer & np.isinf(model.upper), np.maximum(lower, 0) + 1e3, model.upper)
        model = replace(model, integer=integer, lower=lower, upper=upper)
        found = search(model, self.comparison.seconds, gap=_ROUGH)
        if found.x is not None:
            return side.assignment_at(found.x)
        nothing = np.full(len(side.columns), 0.5)  # there is no such point, which is no time-out
        return nothing if found.proven or found.unbounded else None

    def _objective(self, side: Side, kind: int) -> Floats:
        """By kind: the costs perturbed, few ones, dense, sparse, many ones, the costs reversed."""
        rng, size = self.rng, len(side.columns)
        cost = side.model.sign * side.model.cost
        if kind % 6 == 0 and cost.any():
            return cost * rng.lognormal(0, rng.choice([0.1, 0.5, 1]), len(cost))
        weights = rng.normal(size=size)
        if kind % 6 in (1, 4):
            weights = (1 + rng.random(size)) * (1 if kind % 6 == 1 else -1)
        elif kind % 6 == 3:
            weights *= rng.random(size) < max(0.1, 2 / size)
        elif kind % 6 == 5 and cost[side.columns].any():
            weights = -cost[side.columns] * side.factors * rng.lognormal(0, 0.3, size)
        cost = np.zeros_like(cost)
        cost[side.columns] = weights * np.sign(side.factors)
        return cost

    def random(self) -> Probes:
        for number in count():
            sides = self._sides()
            side = sides[(number + number // 6) % len(sides)]
            yield self._explore(side, side.model.minimising(self._objective(side, number)))

    def splits(self) -> Probes:
        """Ask for a solution that falls into two large parts, as two subtours do.

        A part is a set of equations, grown by the columns of one small row after another. Each
        column that lies in equations on both sides gets a cost.
        """
        for number in count():
            sides = [side for side in self._sides() if side.model.nonzeros < _MAX_NONZEROS]
            if not sides:
                return
            side, share = sides[-1 - number % len(sides)], (0.5, 0.5, 0.4, 0.5, 0.3)[number % 5]
            if (cost := _straddling(side.model, self.rng, share)) is None:
                return
            yield self._explore(side, side.model.minimising(cost))

    def pushes(self) -> Probes:
        """Break, in one model, a row or bound that only another has. Groups take turns."""
        sides = [side for side in self._sides() if side.model.nonzeros < _MAX_NONZEROS]
        halves = {side: _halves(side) for side in sides}
        groups: dict[tuple[Side, str], list[_Push]] = {}
        for other in sides[1:]:
            for one, two in (sides[0], other), (other, sides[0]):
                for push in _lacking(one, halves[one], halves[two]):
                    groups.setdefault((one, push.group), []).append(push)
        for members in groups.values():
            self.rng.shuffle(members)
        pushes = [push for turn in zip_longest(*groups.values()) for push in turn if push]
        for kind in count():
            useful = []
            for push in pushes:
                if push.side in self._sides() and (model := self._breaking(push, kind)):
                    useful.append(push)
                    yield self._explore(push.side, model)
                if monotonic() > self.comparison.deadline:
                    return
            if not (pushes := useful):
                return

    def _breaking(self, push: _Push, kind: int) -> Model | None:
        """The model, made to break the row by much or by little. None if its LP cannot."""
        model, factors = push.side.model, np.zeros(len(push.side.model.lower))
        factors[list(push.factors)] = list(push.factors.values())
        capped = with_row(model, -np.inf, factors, push.limit + 10 * max(1, abs(push.limit)))
        reach = search(capped.relaxed().minimising(-factors), self.comparison.seconds)
        if reach.x is None or (excess := factors @ reach.x - push.limit) < 1e-6:
            return None
        share = (0.01, 0.5, 0.1, 0.9, 0.01)[kind % 5]
        broken = with_row(model, push.limit + max(share * float(excess), 1e-5), factors, np.inf)
        return broken.minimising(self._objective(push.side, kind))

    def neighbours(self) -> Probes:
        """A solution with a value or two changed: first those that the evaluation accepts."""
        comparison, rng = self.comparison, self.rng
        for number in count():
            if not comparison.solutions or not comparison.best:
                yield np.full(len(comparison.cells), 0.5)
                continue
            start = (
                comparison.best[0]
                if number % 2
                else comparison.solutions[rng.integers(len(comparison.solutions))]
            )
            found = self._step(start)
            if comparison.evaluates and number % 4 != 2:
                found = self._walk(start, greedy=number % 2 == 1)
            yield found

    def _step(self, start: Floats) -> Floats:
        """Change one value, or two in opposite directions."""
        rng, moved = self.rng, start.copy()
        j = int(rng.integers(len(start)))
        others = np.flatnonzero(start != start[j])
        if len(others) and rng.random() < 0.5:
            k = rng.choice(others)
            moved[j], moved[k] = start[k], start[j]
        elif (domain := self.comparison.domains[j]) and len(domain) <= 3:
            moved[j] = rng.choice([value for value in domain if value != start[j]] or domain)
        else:
            moved[j] += rng.choice([-1, 1])
        return moved

    def _walk(self, start: Floats, greedy: bool) -> Floats:
        """Take steps through solutions of the problem, with no model's help."""
        comparison, here, end = self.comparison, start, monotonic() + self.comparison.seconds / 4
        price = comparison.truth(start, {}).price
        for _ in range(100):
            there = self._step(here)
            found = comparison.allows(there) and comparison.truth(there, {}).price
            if found and price and not (greedy and price.beats(found, comparison.sense)):
                here, price = there, found
            if monotonic() > end:
                break
        return self._step(start) if here is start else here

    def relaxed(self) -> Probes:
        """Without a rival, a model that lacks some of its own rows offers what it may be losing."""
        for number in count() if self.comparison.anchor is None else ():
            sides = self._sides()
            side = sides[number % len(sides)]
            model = side.model
            if not len(groups := np.array(model.rows.groups)):
                return
            dropped = groups == self.rng.choice(np.unique(groups))
            if number % 2:
                dropped &= self.rng.random(len(groups)) < 0.2
            lower, upper = model.row_lower.copy(), model.row_upper.copy()
            lower[dropped], upper[dropped] = -np.inf, np.inf
            loose = replace(model, row_lower=lower, row_upper=upper)
            yield self._explore(side, loose.minimising(self._objective(side, number // 2)))


def _straddling(model: Model, rng: np.random.Generator, share: float) -> Floats | None:
    row, column, _ = model.entries
    is_equation, width = model.row_lower == model.row_upper, len(model.lower)
    tied = is_equation[row] & model.integer[column]
    equations_of: list[list[int]] = [[] for _ in range(width)]
    for r, j in zip(row[tied].tolist(), column[tied].tolist(), strict=True):
        equations_of[j].append(r)
    if max(map(len, equations_of)) < 2:
        return None
    small = np.flatnonzero(~is_equation)
    small = small[
        np.diff(model.starts)[small] <= 2 * np.diff(model.starts)[small].min(initial=width)
    ]
    units = [column[model.starts[r] : model.starts[r + 1]] for r in rng.permutation(small)[:2000]]
    units = units or list(rng.permutation(width)[:, None])
    sets = [{r for j in unit.tolist() for r in equations_of[j]} for unit in units]
    part, wanted = set[int](), share * len(np.unique(row[tied]))
    while len(part) < wanted and (sets := [each for each in sets if not each <= part]):
        part |= min(sets, key=lambda each: len(each - part))
    crossing = [0 < sum(r in part for r in own) < len(own) for own in equations_of]
    return np.asarray(crossing + 0.001 * rng.random(width) * model.integer)


_Half: TypeAlias = tuple[frozenset[tuple[str, float]], float]


def _halves(side: Side) -> dict[_Half, str]:
    """Every linear row, bound and cost as Σ a·x ≤ b over the names of columns, with its group."""
    draft, keys = side.model.draft(), match_keys(side.model.columns.names)
    found = [
        (half, row.group) for row in draft.rows if not row.terms.products for half in row.halves()
    ]
    for j, column in enumerate(draft.columns):
        ends = ({j: 1.0}, column.upper), ({j: -1.0}, -column.lower)
        found += [(half, f"bounds of {column.group}") for half in ends if half[1] < np.inf]
    halves = {}
    for (factors, limit), group in found:
        unit = min(map(abs, factors.values()), default=1)
        terms = frozenset((keys[j], round(a / unit, 9)) for j, a in factors.items())
        halves[terms, round(limit / unit, 9)] = group
    # A cost counts as the row x ≤ 0: where two costs differ, the column must be used.
    costs = draft.objective.linear.items()
    return halves | {
        (frozenset({(keys[j], 1.0), ("", round(c, 9))}), 0.0): "costs" for j, c in costs
    }


def _lacking(side: Side, own: dict[_Half, str], others: dict[_Half, str]) -> Iterator[_Push]:
    place = {key: j for j, key in enumerate(match_keys(side.model.columns.names))}
    for (terms, limit), group in others.items():
        named = sorted(term for term in terms if term[0])
        if named and (terms, limit) not in own and all(key in place for key, _ in named):
            yield _Push(side, group, {place[key]: a for key, a in named}, limit)

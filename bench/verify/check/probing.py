"""Look for assignments on which formulations differ, on instances too large to enumerate."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, cycle, islice, zip_longest
from time import monotonic
from typing import NamedTuple, TypeAlias

import numpy as np

from ...judge.polishing import best_point
from ...model.editing import with_row
from ...model.model import Floats, Model
from ...model.names import match_keys
from ...tolerances import FEASIBILITY
from ..restriction import Side
from .comparison import Comparison

Probes: TypeAlias = Iterator[Floats | None]
"""Assignments; None for a search that ran out of time."""

_ROUGH = 0.05  # the gap at which the search for an assignment may stop
_MAX_NONZEROS = 300_000
_MAX_IN_VAIN = 200
"""Tries in a row that gave no new assignment."""
_TRIES_AFTER_REFUTING = 12
"""They look for a graver fault than a lost solution."""


class _Push(NamedTuple):
    """A row Σ factors·x ≤ limit that another model has and this one lacks."""

    side: Side
    group: str
    factors: dict[int, float]
    limit: float


def probe(comparison: Comparison, seed: int, most: int | None) -> None:
    """Probe until the deadline, or `most` tries."""
    tries = in_vain = after_refuting = 0
    for stream in cycle(_Prober(comparison, seed).streams()):
        out_of_time = monotonic() > comparison.deadline
        if not comparison.open or tries == most or in_vain > _MAX_IN_VAIN:
            break
        if out_of_time:
            for checked in comparison.open:
                checked.evidence.cut_short = 1
            break
        if all(c.lost and not c.keeps_optimum for c in comparison.open):
            after_refuting += 1
            nearly_out_of_time = monotonic() > comparison.deadline - 4 * comparison.step
            if after_refuting > _TRIES_AFTER_REFUTING or nearly_out_of_time:
                break
        for assignment in islice(stream, 1):
            tries += 1
            in_vain = 0 if _try(comparison, assignment) else in_vain + 1


def _try(comparison: Comparison, assignment: Floats | None) -> bool:
    """Test an assignment, and return whether it was new."""
    taking_part = comparison.open
    tested = assignment is not None and comparison.test(assignment)
    for checked in taking_part:
        if tested or assignment is None:
            checked.evidence.probes += 1
        if assignment is None:
            checked.evidence.undecided += 1
    return tested


class _Prober:
    def __init__(self, comparison: Comparison, seed: int) -> None:
        self.comparison, self.rng = comparison, np.random.default_rng(seed)

    def streams(self) -> list[Probes]:
        """Return the streams of probes, which take turns.

        Pushes find most faults, so they get three turns of seven.
        """
        pushes = self.pushes()
        return [
            pushes,
            self.splits(),
            self.random(),
            pushes,
            self.neighbours(),
            pushes,
            self.relaxed(),
        ]

    def _sides(self) -> list[Side]:
        return self.comparison.sides(self.comparison.open)

    def _explore(self, side: Side, model: Model) -> Floats | None:
        integer = model.integer.copy()
        integer[side.columns] |= abs(side.factors) == 1
        # Keep a random objective from running off along an integer with no bound.
        lower = np.where(
            integer & np.isinf(model.lower), np.minimum(model.upper, 0) - 1e3, model.lower
        )
        upper = np.where(integer & np.isinf(model.upper), np.maximum(lower, 0) + 1e3, model.upper)
        model = replace(model, integer=integer, lower=lower, upper=upper)
        point = best_point(model, self.comparison.seconds, gap=_ROUGH)
        if point.x is not None:
            return side.assignment_at(point.x)
        nothing = np.full(len(side.columns), 0.5)  # there is no such point, which is no time-out
        return nothing if point.proven or point.unbounded else None

    def _objective(self, side: Side, kind: int) -> Floats:
        """Return a random objective.

        The kinds are perturbed costs, few ones, dense, sparse, many ones, and reversed costs.
        """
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
        """Break, in one model, a row or bound that only another has."""
        pushes = self._pushes_in_turns()
        for kind in count():
            useful = []
            for push in pushes:
                if push.side in self._sides() and (model := self._breaking(push, kind)):
                    useful.append(push)
                    yield self._explore(push.side, model)
                if monotonic() > self.comparison.deadline:
                    return
            if not useful:
                return
            pushes = useful

    def _pushes_in_turns(self) -> list[_Push]:
        """Return one of each group of rows, then the next of each."""
        sides = [side for side in self._sides() if side.model.nonzeros < _MAX_NONZEROS]
        halves = {side: _halves(side) for side in sides}
        groups: dict[tuple[Side, str], list[_Push]] = {}
        for other in sides[1:]:
            for one, two in (sides[0], other), (other, sides[0]):
                for push in _lacking(one, halves[one], halves[two]):
                    groups.setdefault((one, push.group), []).append(push)
        for members in groups.values():
            self.rng.shuffle(members)
        return [push for turn in zip_longest(*groups.values()) for push in turn if push]

    def _breaking(self, push: _Push, kind: int) -> Model | None:
        """Return the model, made to break the row by much or by little. None if its LP cannot."""
        model, factors = push.side.model, np.zeros(len(push.side.model.lower))
        factors[list(push.factors)] = list(push.factors.values())
        capped = with_row(model, -np.inf, factors, push.limit + 10 * max(1, abs(push.limit)))
        reach = best_point(capped.relaxed().minimising(-factors), self.comparison.seconds)
        if reach.x is None or (excess := factors @ reach.x - push.limit) < FEASIBILITY:
            return None
        share = (0.01, 0.5, 0.1, 0.9, 0.01)[kind % 5]
        broken = with_row(
            model, push.limit + max(share * float(excess), 10 * FEASIBILITY), factors, np.inf
        )
        return broken.minimising(self._objective(push.side, kind))

    def neighbours(self) -> Probes:
        """Return a solution with a value or two changed, preferably one that is feasible."""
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
            neighbour = self._step(start)
            if comparison.evaluates and number % 4 != 2:
                neighbour = self._walk(start, greedy=number % 2 == 1)
            yield neighbour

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
        objective = comparison.truth(start, {}).objective
        for _ in range(100):
            there = self._step(here)
            its_objective = comparison.allows(there) and comparison.truth(there, {}).objective
            if (
                its_objective
                and objective
                and not (greedy and objective.beats(its_objective, comparison.sense))
            ):
                here, objective = there, its_objective
            if monotonic() > end:
                break
        return self._step(start) if here is start else here

    def relaxed(self) -> Probes:
        """Yield solutions of a relaxed model.

        Without a rival, a model that lacks some of its own rows offers what it may be losing.
        """
        for number in count() if self.comparison.anchor is None else ():
            sides = self._sides()
            side = sides[number % len(sides)]
            model = side.model
            groups = np.array(model.rows.groups)
            if not len(groups):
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
    while len(part) < wanted and (
        sets := [equations for equations in sets if not equations <= part]
    ):
        part |= min(sets, key=lambda equations: len(equations - part))
    crossing = [
        0 < sum(r in part for r in its_equations) < len(its_equations)
        for its_equations in equations_of
    ]
    return np.asarray(crossing + 0.001 * rng.random(width) * model.integer)


_Half: TypeAlias = tuple[frozenset[tuple[str, float]], float]


def _halves(side: Side) -> dict[_Half, str]:
    """Return every linear row, bound and cost as Σ a·x ≤ b over the names of columns, with its
    group.
    """
    draft, keys = side.model.draft(), match_keys(side.model.columns.names)
    rows = [
        (half, row.group) for row in draft.rows if not row.terms.products for half in row.halves()
    ]
    for j, column in enumerate(draft.columns):
        ends = ({j: 1.0}, column.upper), ({j: -1.0}, -column.lower)
        rows += [(half, f"bounds of {column.group}") for half in ends if half[1] < np.inf]
    halves = {}
    for (factors, limit), group in rows:
        unit = min(map(abs, factors.values()), default=1)
        terms = frozenset((keys[j], round(a / unit, 9)) for j, a in factors.items())
        halves[terms, round(limit / unit, 9)] = group
    # A cost counts as the row x ≤ 0: where two costs differ, the column must be used.
    costs = draft.objective.linear.items()
    return halves | {
        (frozenset({(keys[j], 1.0), ("", round(c, 9))}), 0.0): "costs" for j, c in costs
    }


def _lacking(side: Side, ours: dict[_Half, str], others: dict[_Half, str]) -> Iterator[_Push]:
    place = {key: j for j, key in enumerate(match_keys(side.model.columns.names))}
    for (terms, limit), group in others.items():
        named = sorted(term for term in terms if term[0])
        if named and (terms, limit) not in ours and all(key in place for key, _ in named):
            yield _Push(side, group, {place[key]: a for key, a in named}, limit)

"""A binary for each level that the least maximum can have (after Elloumi, Labbé and Pochet).

With u = 1 for "the maximum is at least this level", each assignment has a cheaper member chosen,
or else u = 1. The maximum is at least the lowest level plus the steps whose u is 1.

Members may need nothing but an open site: no other rows have them than switches that have room
for all their parts. Then they go, and the row asks for an open site among the cheaper ones. On the
way back, each assignment takes its cheapest member whose site is open.

Only the levels between two bounds get a binary. Below the lower one, even the LP has no solution.
At the upper one, rounding the LP finds a solution, to which any worse one gives way.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from ...model.constructs.construct import Relation
from ...model.editing import with_relations
from ...model.model import Floats, Model
from ...structure.inequalities import Inequality
from ...structure.least_maximum import LeastMaximum
from ...structure.structure import Structure
from ...tolerances import ceil_whole, exceeds
from ...wording import count
from ..bounding.relaxation import is_infeasible
from ..editor import Editor, NotApplicable
from ..heuristics.diving import dive
from ..maps import zero
from ..recipe import Feature, Guarantee, Recipe

_MAX_NONZEROS = 2 * 10**6


def levels(editor: Editor, structure: Structure) -> str:
    pattern = structure.least_maximum
    assert pattern
    sites = _sites(structure, pattern)
    if not sites and not all(
        structure.binary[j] for costs in pattern.costs.values() for j in costs
    ):
        raise NotApplicable("the choices are continuous, and other rows than switches have them")
    editor.remove_rows(row.row for row in pattern.rows)
    editor.remove_rows({inequality.row for j in sites for inequality in structure.of[j]})
    search = _LevelSearch(editor.model(), pattern, sites)
    kept, solution = search.bounded_levels()
    group = editor.new_group("level")
    _add_levels(editor, search, kept, group)
    if solution is not None:
        editor.rearrange_first(partial(_no_worse_than, search.in_the_original(solution), pattern))
    for member in sites:
        editor.remove_column(member, zero)
    if sites:
        editor.back_by(search.cheapest_open)
    sentence = (
        f"The maximum {editor.column_names([pattern.maximum])} is from {kept[0]:.10g} to "
        f"{kept[-1]:.10g}. Gave it {count(len(kept) - 1, 'binary')} `{group}`, one for "
        "each level between."
    )
    if sites:
        sentence += f" Rows on the open sites replace the assignments {editor.column_names(sites)}."
    return sentence


def _switches_without_capacity(structure: Structure, members: set[int]) -> dict[Inequality, int]:
    """Return the rows that let all their members be 1 at once, each with its binary."""
    return {
        switch.inequality: switch.binary
        for switch in structure.switches
        if members.issuperset(switch.parts) and math.fsum(switch.parts.values()) <= switch.big
    }


def _sites(structure: Structure, pattern: LeastMaximum) -> dict[int, int]:
    """Return the one binary that each member needs, or nothing if any needs more."""
    members = {j for costs in pattern.costs.values() for j in costs}
    own_rows = {inequality.row for inequality in (*pattern.rows, *pattern.costs)}
    site_of = _switches_without_capacity(structure, members)
    sites = {}
    in_rows = np.bincount(structure.model.entries.column, minlength=len(structure.lower))
    for j in sorted(members):
        needed = {site_of.get(one) for one in structure.of[j] if one.row not in own_rows}
        site = needed.pop() if len(needed) == 1 else None
        in_free_rows = in_rows[j] > len({one.row for one in structure.of[j]})
        if site is None or site in members or structure.upper[j] < 1 or in_free_rows:
            return {}
        sites[j] = site
    return sites if structure.draft.irreplaceable().isdisjoint(sites) else {}


class _LevelSearch:
    def __init__(self, rest: Model, pattern: LeastMaximum, sites: dict[int, int]) -> None:
        self._rest, self.pattern, self._sites = rest, pattern, sites
        self._levels = sorted({cost for costs in pattern.costs.values() for cost in costs.values()})

    def cheaper(self, costs: dict[int, float], level: float) -> dict[int, float]:
        """Return the members below this level, or their sites."""
        return {self._sites.get(j, j): 1.0 for j, cost in costs.items() if cost < level}

    def _up_to(self, level: float) -> Model:
        above = math.nextafter(level, math.inf)
        rows = [
            Relation(1, self.cheaper(costs, above), math.inf)
            for costs in self.pattern.costs.values()
        ]
        return with_relations(self._rest, rows)

    def bounded_levels(self) -> tuple[list[float], Floats | None]:
        """Return the levels between the two bounds, and any solution found at the last."""
        every, solutions = self._levels, {}

        def is_reached(k: int) -> bool:
            solutions[k] = dive(self._fewest_sites(self._up_to(every[k])))
            return solutions[k] is not None

        last = len(every) - 1
        low = _bisected(0, last, lambda k: not is_infeasible(self._up_to(every[k])))
        step, high = 1, low
        while high < last and not is_reached(high):
            high, step = min(high + step, last), 2 * step
        return every[low : high + 1], solutions.get(high)

    def _fewest_sites(self, model: Model) -> Model:
        costs = np.zeros(len(model.lower))
        costs[list(self._sites.values())] = 1
        return model.minimising(costs)

    def cheapest_open(self, x: Sequence[float]) -> dict[int, float]:
        def order(costs: dict[int, float], member: int) -> tuple[bool, float]:
            return not round(x[self._sites[member]]), costs[member]

        return {min(costs, key=partial(order, costs)): 1.0 for costs in self.pattern.costs.values()}

    def in_the_original(self, solution: Floats) -> Floats:
        x, maximum = solution.copy(), self.pattern.maximum
        if self._sites:
            x[list(self._sites)] = 0
            x[list(self.cheapest_open(x.tolist()))] = 1
        x[maximum] = max(
            cost for costs in self.pattern.costs.values() for j, cost in costs.items() if x[j]
        )
        x[maximum] = ceil_whole(x[maximum]) if self._rest.integer[maximum] else x[maximum]
        if x[maximum] > self._rest.upper[maximum]:
            raise NotApplicable("the quick solution is above the maximum's own bound")
        return x


def _bisected(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """Return a place at which it holds, or the last, whose predecessor is the first or does not
    hold.
    """
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle + 1, high)
    return low


def _add_levels(editor: Editor, search: _LevelSearch, kept: list[float], group: str) -> None:
    pattern = search.pattern
    if len(kept) * sum(map(len, pattern.costs.values())) > _MAX_NONZEROS * len(pattern.costs):
        raise NotApplicable(f"{len(kept):,} levels are left between the bounds")
    reached = {
        level: editor.add_column(group, 0, 1, partial(_reaches, pattern.maximum, level), True)
        for level in kept[1:]
    }
    steps = [(reached[level], below - level) for below, level in pairwise(kept)]
    editor.add_at_least(f"{group}_is", [(pattern.maximum, 1), *steps], kept[0])
    for lower, higher in pairwise(reached.values()):
        editor.add_at_least(f"{group}_order", [(lower, 1), (higher, -1)], 0)
    beyond = math.nextafter(kept[-1], math.inf)
    for costs in pattern.costs.values():
        for level in sorted(reached.keys() & costs.values()):
            terms = [*search.cheaper(costs, level).items(), (reached[level], 1)]
            editor.add_at_least(f"{group}_within", terms, 1)
        editor.add_at_least(f"{group}_within", search.cheaper(costs, beyond).items(), 1)


def _reaches(maximum: int, level: float, x: Sequence[float]) -> float:
    return 0.0 if exceeds(level, x[maximum]) else 1.0


def _no_worse_than(solution: Floats, pattern: LeastMaximum, x: Floats) -> Floats:
    return x if x[pattern.maximum] < solution[pattern.maximum] else solution


RECIPES = [Recipe("levels", levels, Guarantee.SAME_OPTIMUM, "maximum", needs=Feature.LEAST_MAXIMUM)]

"""Rows that let variables be positive only if a binary is 1: one for all, or one for each."""

import math
from collections import defaultdict
from collections.abc import Iterator

from ...model.bounds import implied_bounds
from ...model.draft import Draft, Row
from ...model.model import Floats, Model
from ..quadratic import require_room
from ..recipe import Change, NotApplicable, Recipe, add_row, counted, fresh_group, named


def _switches(draft: Draft, lower: Floats) -> Iterator[tuple[Row, dict[int, float], int, float]]:
    """Each row Σ a·x ≤ M·y with a binary y and x ≥ 0, with its a, y and M."""
    for row in draft.rows:
        if row.terms.products or len(halves := list(row.halves())) != 1 or halves[0][1]:
            continue
        factors = halves[0][0]
        switch = [j for j, a in factors.items() if a < 0]
        parts = {j: a for j, a in factors.items() if a > 0}
        if (
            len(switch) == 1
            and draft.columns[switch[0]].binary
            and all(lower[j] >= 0 for j in parts)
        ):
            yield row, parts, switch[0], -factors[switch[0]]


def disaggregate(draft: Draft) -> Change:
    lower, upper = implied_bounds(Model.of(draft))
    found = [switch for switch in _switches(draft, lower) if len(switch[1]) > 1]
    found = [s for s in found if any(a * upper[j] < s[3] * (1 - 1e-9) for j, a in s[1].items())]
    if not found:
        raise NotApplicable("no row has the form Σ x ≤ M·y with smaller bounds on the x")
    require_room(draft, sum(len(parts) for _, parts, _, _ in found))
    group, idle, before = fresh_group(draft, f"{found[0][0].group}_each"), set(), len(draft.rows)
    for row, parts, y, big in found:
        for j, a in parts.items():
            add_row(draft, group, -math.inf, [(j, 1), (y, -min(float(upper[j]), big / a))], 0)
        if sum(a * upper[j] for j, a in parts.items()) <= big:  # it is no capacity
            idle.add(id(row))
            for j in parts:  # the bounds may have come from this very row
                draft.columns[j].lower = max(draft.columns[j].lower, float(lower[j]))
    added = counted(len(draft.rows) - before, "row")
    draft.rows = [row for row in draft.rows if id(row) not in idle]
    verb = "replaced by" if len(idle) == len(found) else "joined by"
    return Change(f"{named(s[0].group for s in found)} is {verb} {added}, one for each variable.")


def aggregate(draft: Draft) -> Change:
    model = Model.of(draft)
    singles = [switch for switch in _switches(draft, model.lower) if len(switch[1]) == 1]
    ids = {id(row) for row, *_ in singles}
    without = Draft(draft.columns, [row for row in draft.rows if id(row) not in ids])
    upper = implied_bounds(Model.of(without))[1]
    alike: dict[tuple[str, int], list[tuple[Row, int, float]]] = defaultdict(list)
    for row, parts, y, big in singles:
        ((j, a),) = parts.items()
        if upper[j] <= big / a and row.name not in {*draft.helpers.get(draft.columns[j].name, ())}:
            alike[row.group, y].append((row, j, big / a))
    merged = {key: rows for key, rows in alike.items() if len(rows) > 1}
    if not merged:
        raise NotApplicable("no binary switches several variables by rows x ≤ u·y of one group")
    group = fresh_group(draft, f"{next(iter(merged))[0]}_all")
    for (_, y), rows in merged.items():
        terms = [(j, 1.0) for _, j, _ in rows]
        add_row(draft, group, -math.inf, [*terms, (y, -sum(most for *_, most in rows))], 0)
    dropped = {id(row) for rows in merged.values() for row, _, _ in rows}
    draft.rows = [row for row in draft.rows if id(row) not in dropped]
    groups = named(name for name, _ in merged)
    return Change(f"{len(dropped):,} rows of {groups} are summed into {len(merged):,}.")


RECIPES = [
    Recipe("disaggregate", "linking", disaggregate),
    Recipe("aggregate", "linking", aggregate),
]

"""Count the equal units that run, in place of a binary for each of them.

Conditions: the units are interchangeable, and the rest of the model sees only their totals. A
unit's rows on time say no more than its minimum up and down times, and its markers can be at their
least (see `Unit`). All its other variables are continuous, and each row on them has one period's
binary at most. That rules out ramping. They are 0 while the unit is off, or can be at no loss.

The counts then split into schedules (see `starts_and_stops`). The units that run in a period share
its totals evenly. That meets a·p ≤ b for each of them, since the totals meet a·P ≤ b·(units on).
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from ...model.constructs.construct import Half
from ...structure.copies import Copies
from ...structure.graphs import components
from ...structure.structure import Structure
from ...structure.units import Unit
from ...wording import count
from ..editor import Editor, NotApplicable
from ..merging import add_total, names_of, on_totals, plans, replace_copies, require_only_totals
from ..recipe import Feature, Guarantee, Recipe
from ..scheduling.starts_and_stops import StartsAndStops, add_starts_and_stops, state_at


class _Dispatch(NamedTuple):
    """Continuous roles that rows tie together, with those rows and their bounds."""

    roles: list[int]
    halves: list[Half]
    binary: int | None
    """The one in those rows."""


class _Plan(NamedTuple):
    copies: Copies
    unit: Unit
    dispatches: list[_Dispatch]


def merge_units(editor: Editor, structure: Structure) -> str:
    merged, group = plans(structure, _plan), editor.new_group("units")
    for plan in merged:
        _merge(editor, plan, group)
    all_copies = [plan.copies for plan in merged]
    return (
        f"Merged {sum(map(len, all_copies)):,} units ({names_of(editor, all_copies)}) into "
        f"{count(len(merged), 'kind')}. For each kind and period, `{group}` counts the units that "
        "run, and sums of starts and stops keep the minimum up and down times."
    )


def _plan(structure: Structure, copies: Copies) -> _Plan:
    unit = next(
        (one for one in structure.units if one.period_of.keys() <= copies.roles.keys()), None
    )
    if unit is None:
        raise NotApplicable("the copies are no units that are on or off over time")
    require_only_totals(structure, copies)
    for inequality in unit.timing_rows:
        if inequality not in unit.implied_rows:
            name = structure.model.rows.names[inequality.row]
            raise NotApplicable(f"`{name}` says more than a minimum up or down time")
    if not unit.markers_can_be_least:
        raise NotApplicable("a start or stop may gain from being 1 where the unit does not change")
    return _Plan(copies, unit, _dispatches(structure, copies, unit))


def _bounds_as_rows(structure: Structure, column: int) -> list[Half]:
    bounds = ({column: 1.0}, structure.upper[column]), ({column: -1.0}, -structure.lower[column])
    return [(terms, limit) for terms, limit in bounds if math.isfinite(limit)]


def _dispatches(structure: Structure, copies: Copies, unit: Unit) -> list[_Dispatch]:
    others = [role for role in copies.roles if role not in unit.period_of]
    if any(structure.integer[role] for role in others):
        raise NotApplicable("a unit has integer variables beside being on, starting and stopping")
    rows = [one for one in copies.private if not one.terms.keys() <= unit.period_of.keys()]
    amounts = [[j for j in one.terms if j not in unit.period_of] for one in rows]
    part = components(len(structure.lower), ((js[0], j) for js in amounts for j in js))
    roles: dict[int, list[int]] = defaultdict(list)
    halves: dict[int, list[Half]] = defaultdict(list)
    for role in others:
        roles[part[role]].append(role)
        halves[part[role]] += _bounds_as_rows(structure, role)
    for inequality, columns in zip(rows, amounts, strict=True):
        halves[part[columns[0]]].append((inequality.terms, inequality.limit))
    return [_dispatch(structure, copies, unit, roles[key], halves[key]) for key in roles]


def _dispatch(
    structure: Structure, copies: Copies, unit: Unit, roles: list[int], halves: list[Half]
) -> _Dispatch:
    in_time = {j for terms, _ in halves for j in terms if j in unit.period_of}
    if len(in_time) > 1 or not in_time.isdisjoint(unit.markers):
        raise NotApplicable(
            "a unit's output depends on more than one period, as with ramping, so totals could not "
            "always be split"
        )
    if not in_time:
        return _Dispatch(roles, halves, None)
    (binary,) = in_time
    if not _can_be_zero_when_off(structure, copies, _Dispatch(roles, halves, binary)):
        raise NotApplicable("a unit has a variable that need not be 0 while it is off")
    return _Dispatch(roles, halves, binary)


def _can_be_zero_when_off(structure: Structure, copies: Copies, dispatch: _Dispatch) -> bool:
    """Return whether each variable is 0 when the unit is off, or is only a cost."""
    roles, halves, binary = dispatch
    off = [({j: a for j, a in terms.items() if j != binary}, limit) for terms, limit in halves]
    box, model = structure.plain_box.given(off), structure.model

    def harmless(role: int) -> bool:
        in_rows = structure.folded_of[role]
        linking = (one for one in in_rows if one.row not in copies.rows_of_single_copies)
        unneeded = all(one.terms[role] > 0 for one in linking)
        return box[role][0] >= 0 and model.sign * model.cost[role] >= 0 and unneeded

    zero_fits = all(limit >= 0 for _, limit in off)
    return zero_fits and all(box[role] == (0, 0) or harmless(role) for role in roles)


def _merge(editor: Editor, plan: _Plan, group: str) -> None:
    copies, unit, dispatches = plan
    totals = {j: add_total(editor, group, copies.roles[j], integer=True) for j in unit.on}
    for total, values in zip(totals.values(), unit.values, strict=True):
        editor.narrow(total, len(copies) * values.start, len(copies) * (values.stop - 1))
    binaries = [copies.roles[j] for j in unit.on]
    changes = add_starts_and_stops(editor, group, list(totals.values()), binaries, unit.lengths)
    for marker, period in unit.markers.items():
        totals[marker] = editor.column_for(
            f"{group}_total", changes.summed(period, unit.least(marker))
        )
    for dispatch in dispatches:
        for role in dispatch.roles:
            value = partial(_total_of_running, copies, role, dispatch.binary)
            lower = 0 if editor.draft.columns[role].lower == 0 else -math.inf
            totals[role] = editor.add_column(f"{group}_total", lower, math.inf, value)
        _add_dispatch_rows(editor, f"{group}_output", dispatch, totals, len(copies))
    replace_copies(editor, copies, totals, partial(_split, plan, changes, totals))


def _add_dispatch_rows(
    editor: Editor, group: str, dispatch: _Dispatch, totals: dict[int, int], amount: int
) -> None:
    for terms, limit in dispatch.halves:
        if dispatch.binary is None:
            editor.add_at_most(group, on_totals(terms, totals), amount * limit)
        else:
            editor.add_at_most(
                group, [*on_totals(terms, totals), (totals[dispatch.binary], -limit)], 0
            )


def _total_of_running(copies: Copies, role: int, binary: int | None, x: Sequence[float]) -> float:
    running = (k for k in range(len(copies)) if binary is None or round(x[copies.roles[binary][k]]))
    return math.fsum(x[copies.roles[role][k]] for k in running)


def _split(
    plan: _Plan, changes: StartsAndStops, totals: dict[int, int], x: Sequence[float]
) -> dict[int, float]:
    copies, unit, dispatches = plan
    values: dict[int, float] = {}
    for copy, schedule in enumerate(changes.split(x)):
        own: dict[int, float] = dict(zip(unit.on, schedule, strict=True))
        own |= {j: unit.least(j)[state_at(schedule, period)] for j, period in unit.markers.items()}
        for roles, _, binary in dispatches:
            if binary is None:
                own |= {role: x[totals[role]] / len(copies) for role in roles}
            elif own[binary]:
                own |= {role: x[totals[role]] / round(x[totals[binary]]) for role in roles}
        values |= copies.in_copy(copy, own)
    return values


RECIPES = [
    Recipe(
        "merge-units",
        merge_units,
        Guarantee.SAME_OPTIMUM,
        "symmetry",
        needs=Feature.EQUAL_UNITS,
        produces={Feature.UNITS},
    )
]

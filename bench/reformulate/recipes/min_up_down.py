"""Minimum up and down times as sums of starts and stops, and ramping rows by the unit's state.

The minimum times are those that the model's own rows prove (see `Unit`), so the new rows hold in
every solution. They make a start or a stop exactly 1 where the unit changes. Old rows go only if
the new ones imply them. A marker, such as the model's own start, is set to its least value if that
harms nothing, and is otherwise only kept from being below it.

A row on the output of two neighbouring periods has a limit in each of the four states, and bounds
often show a lower one: no output before a start, at least the minimum before a stop. The row with
those four limits holds in every solution too.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial

from ...model.draft import Terms
from ...structure.inequalities import Inequality
from ...structure.run_lengths import State, states_of
from ...structure.structure import Structure
from ...structure.units import Unit
from ...tolerances import WELL_SCALED, exceeds
from ...wording import count
from ..editor import Editor, NotApplicable
from ..recipe import Feature, Guarantee, Recipe
from ..scheduling.starts_and_stops import StartsAndStops, add_starts_and_stops, state_at

_Limits = tuple[int, dict[int, float], dict[State, float]]
"""A period, a sum of outputs, and the most that it can be in each state."""


def min_up_down(editor: Editor, structure: Structure) -> str:
    group, rewritten, tightened = editor.new_group("unit"), [], 0
    for unit in structure.units:
        limits = list(_lower_limits(structure, unit))
        if not limits and max(map(max, unit.lengths)) == 1:
            continue
        changes = add_starts_and_stops(editor, group, unit.on, [[j] for j in unit.on], unit.lengths)
        _replace_timing_rows(editor, unit, changes, group)
        for period, outputs, by_state in limits:
            _add_limit(editor, f"{group}_ramp", outputs, changes.summed(period, by_state))
        rewritten.append(unit)
        tightened += len(limits)
    if not rewritten:
        raise NotApplicable("no unit has a minimum up or down time, or a loose ramping row")
    binaries = editor.column_names(j for unit in rewritten for j in unit.on)
    sentence = (
        f"Wrote the minimum up and down times of {count(len(rewritten), 'unit')} ({binaries}) as "
        f"sums of starts and stops, in place of {count(len(editor.edits.removed_rows), 'row')}."
    )
    if tightened:
        sentence += f" Added {count(tightened, 'tighter row')} on ramping, start-up and shut-down."
    return sentence


def _replace_timing_rows(editor: Editor, unit: Unit, changes: StartsAndStops, group: str) -> None:
    for binary, values in zip(unit.on, unit.values, strict=True):
        editor.narrow(binary, values.start, values.stop - 1)
    settled = unit.markers_can_be_least
    for marker, period in unit.markers.items():
        least = changes.summed(period, unit.least(marker))
        terms = [(marker, -1.0), *least.linear.items()]
        editor.add_row(
            f"{group}_is", -least.constant if settled else -math.inf, terms, -least.constant
        )
    if settled:
        editor.forward_by(partial(_least_markers, unit))

    def can_go(inequality: Inequality) -> bool:
        has_no_marker = unit.markers.keys().isdisjoint(inequality.terms)
        return inequality in unit.implied_rows and (settled or has_no_marker)

    needed = {inequality.row for inequality in unit.timing_rows if not can_go(inequality)}
    editor.remove_rows({inequality.row for inequality in unit.timing_rows} - needed)


def _least_markers(unit: Unit, x: Sequence[float]) -> dict[int, float]:
    schedule = [round(x[j]) for j in unit.on]
    return {j: unit.least(j)[state_at(schedule, period)] for j, period in unit.markers.items()}


def _add_limit(editor: Editor, group: str, outputs: dict[int, float], limit: Terms) -> None:
    terms = [*outputs.items(), *((j, -a) for j, a in limit.linear.items())]
    editor.add_at_most(group, terms, limit.constant)


def _lower_limits(structure: Structure, unit: Unit) -> Iterator[_Limits]:
    outputs = [_outputs(structure, unit, binary) for binary in unit.on]
    for period in range(1, len(unit.on)):
        both = outputs[period - 1] | outputs[period]
        columns = both | unit.state_columns(period)
        nearby = dict.fromkeys(one for j in sorted(columns) for one in structure.folded_of[j])
        rows = [one for one in nearby if one.terms.keys() <= columns]
        if any(_is_ramp(one, outputs[period - 1], outputs[period]) for one in rows):
            yield from _limits_by_state(unit, period, rows, both)


def _outputs(structure: Structure, unit: Unit, binary: int) -> set[int]:
    """Return the columns that are 0 while the unit is off."""
    nearby = (j for inequality in structure.folded_of[binary] for j in inequality.terms)
    switched = {j for j in nearby if binary in structure.switched_by.get(j, ())}
    return switched - unit.period_of.keys()


def _is_ramp(inequality: Inequality, before: set[int], now: set[int]) -> bool:
    return not before.isdisjoint(inequality.terms) and not now.isdisjoint(inequality.terms)


def _limits_by_state(
    unit: Unit, period: int, rows: list[Inequality], outputs: set[int]
) -> Iterator[_Limits]:
    """Yield the limits of the rows that are tighter than they say in some state."""
    halves = [(inequality.terms, inequality.limit) for inequality in rows]
    boxes = {state: unit.box_in(period, state, halves) for state in states_of(period)}
    for terms, limit in halves:
        amounts = {j: a for j, a in terms.items() if j in outputs}
        negated_rest = {j: -a for j, a in terms.items() if j not in outputs}
        written = {state: limit + box.most(negated_rest) for state, box in boxes.items()}
        shown = {state: min(written[state], box.most(amounts)) for state, box in boxes.items()}
        is_lower = any(exceeds(written[state], shown[state]) for state in boxes)
        if amounts and is_lower and max(map(abs, shown.values())) < WELL_SCALED:
            yield period, amounts, shown


RECIPES = [
    Recipe("min-up-down", min_up_down, Guarantee.SAME_OPTIMUM, "on_off", needs=Feature.UNITS)
]

"""The constraints of formulations side by side, with those that one of them drops marked."""

from collections.abc import Iterator, Sequence

from ..storage.manifest import ConstraintInfo, FormulationInfo
from ..wording import listed
from .output.document import Marked, Table
from .output.formats import NOTHING

_MOST_COLUMNS = 6
_RELATED = 0.6
"""Two formulations share a table if they have this share of their constraints in common."""


def constraint_tables(infos: Sequence[FormulationInfo]) -> Iterator[Table]:
    """Return a table for each group of related formulations."""
    groups: list[list[FormulationInfo]] = []
    for info in (info for info in infos if info.constraints):
        open_groups = (group for group in groups if len(group) < _MOST_COLUMNS)
        if related := next((group for group in open_groups if _is_related(info, group)), None):
            related.append(info)
        else:
            groups.append([info])
    return map(_table, groups)


def _by_key(info: FormulationInfo) -> dict[str, ConstraintInfo]:
    return {constraint.key: constraint for constraint in info.constraints}


def _is_related(info: FormulationInfo, group: list[FormulationInfo]) -> bool:
    return any(_overlap(info, member) >= _RELATED for member in group)


def _overlap(one: FormulationInfo, other: FormulationInfo) -> float:
    ours, theirs = _by_key(one).keys(), _by_key(other).keys()
    return len(ours & theirs) / len(ours | theirs)


def _table(group: list[FormulationInfo]) -> Table:
    columns = list(map(_by_key, group))
    shown: dict[str, ConstraintInfo] = {}
    for column in columns:
        shown |= {key: constraint for key, constraint in column.items() if key not in shown}
    rows = [
        [constraint.formula, *(_cell(constraint, column, columns[0]) for column in columns)]
        for constraint in shown.values()
    ]
    instances = list(dict.fromkeys(info.sampled_on for info in group if info.sampled_on))
    caption = f"One sample row of each group, on the instance {listed(instances)}."
    heading = "Sample row" if instances else "Formula"
    return Table(caption if instances else "", [heading, *(info.name for info in group)], rows)


def _cell(
    shown: ConstraintInfo, ours: dict[str, ConstraintInfo], first: dict[str, ConstraintInfo]
) -> str:
    """Return what a formulation has of a constraint. It is marked if the first has more."""
    if shown.key not in ours:
        return Marked("dropped") if shown.key in first else NOTHING
    constraint = ours[shown.key]
    text = constraint.scope or "yes"
    if constraint.formula != shown.formula:
        text += f", as in {constraint.formula}"
    return Marked(text) if shown.key in first and constraint.scope != shown.scope else text

"""Interchangeable copies, if there is a gap that the solver has to branch on."""

import math

from ...model.names import named
from ..examination import Account, Examination, Findings

_WEIGHT = 0.6
_LEAST_SHARE = 0.2
"""The copies must hold this share of the integer variables, since a few twins cost nothing."""
_COUNTED_COPIES = 10
_ONE_NUMBERING = (
    "Allow only one numbering: use the copies in order, and put the first items into the first "
    "copies."
)
_MERGES = {
    "merge-fleet": (
        "Take the vehicle's index away: use one binary for each arc, and a load for each customer."
    ),
    "merge-units": (
        "Take the unit's index away: count the units of each kind that run, start and stop."
    ),
    "pattern-flow": (
        "Take the index away: count the copies that are filled in each way, by a flow."
    ),
}


def symmetry(seen: Examination) -> Findings:
    structure = seen.structure
    if (seen.solved and not seen.has_gap) or not structure.symmetries.tables:
        return
    table, model = structure.symmetries.tables[0], structure.model
    copies, roles = table.shape
    columns = table.ravel().tolist()
    if roles < 2 or model.integer[columns].sum() < max(1, _LEAST_SHARE * model.integer.sum()):
        return
    one, other = table[:2, abs(model.cost[table[0]]).argmax()].tolist()
    shortest = min(structure.of[one], key=lambda inequality: len(inequality.terms), default=None)
    what = (
        f"The variables {named(structure.draft.columns, columns, 2)} form {copies} interchangeable "
        f"copies: for example, `{model.columns.names[one]}` and all that goes with it can swap "
        f"with `{model.columns.names[other]}`."
    )
    if shortest:
        what += f" It is in rows such as {seen.example(shortest.row)}."
    merge = next(filter(seen.variant, _MERGES), "symmetry")
    remedy = seen.remedy(merge)
    account = Account(
        what,
        f"An answer can be numbered in up to {_orders(copies)} ways, so a branch that rules out "
        "one of them leaves the others to be searched.",
        _MERGES.get(remedy.recipe if remedy else "", _ONE_NUMBERING),
    )
    rows = [shortest.row] if shortest else []
    yield seen.finding("symmetry", _WEIGHT, rows, columns, account, remedy)


def _orders(copies: int) -> str:
    if copies <= _COUNTED_COPIES:
        return f"{math.factorial(copies):,}"
    return f"10^{math.ceil(math.lgamma(copies + 1) / math.log(10))}"

"""Capacities that lack the binary which switches their variables off."""

from ...reformulate.recipes.switch_capacity import unswitched_capacities
from ..examination import Account, Examination, Findings

_LEAST_CLOSED = 0.1
_DISCOUNT = 0.1
"""The gap that the binary closes counts for this share, so that a finding on big-Ms comes first."""


def capacities(seen: Examination) -> Findings:
    unswitched = unswitched_capacities(seen.structure)
    remedy = seen.remedy("switch-capacity") if unswitched else None
    if not remedy or remedy.closed <= _LEAST_CLOSED:
        return
    rows, binaries = [capacity.row for capacity, _ in unswitched], [y for _, y in unswitched]
    binary = seen.structure.model.columns.names[binaries[0]]
    account = Account(
        f"In {seen.rows(rows)} a capacity lacks the binary that switches all its amounts off: "
        f"`{binary}` is not in {seen.example(rows[0])}.",
        "So the LP relaxation gets the full capacity from a fraction of the "
        f"binary.{seen.in_the_lp(binaries)}",
        "Multiply the capacity by the binary.",
    )
    yield seen.finding("capacity", -_DISCOUNT * remedy.closed, rows, binaries, account, remedy)

"""A flow that keeps nodes connected, if cutset inequalities would improve the LP bound."""

from ..examination import Account, Examination, Findings

_WEIGHT = 0.5


def connections(seen: Examination) -> Findings:
    flows = seen.structure.connections
    rows = [row for flow in flows for row in flow.rows]
    binaries = sorted({y for flow in flows for arc in flow.arcs for y in arc.binaries})
    remedy = seen.remedy("subtour-rows") if flows else None
    if not seen.helps(remedy, binaries):
        return
    account = Account(
        f"{seen.rows(rows)} connect nodes by a single-commodity flow, as in "
        f"{seen.example(rows[0])}.",
        f"A small fraction of a binary lets a node's whole demand pass.{seen.in_the_lp(binaries)}",
        "Add cutset inequalities, which say that an open arc enters each set with a demand.",
    )
    yield seen.finding("connectivity", _WEIGHT, rows, binaries, account, remedy)

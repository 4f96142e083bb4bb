"""Miller–Tucker–Zemlin rows, if rows against subtours or a flow would move the LP bound."""

from ..examination import Account, Examination, Findings

_WEIGHT = 0.5


def routes(seen: Examination) -> Findings:
    with_cycles = [route for route in seen.structure.ranks if route.has_cycles]
    if not with_cycles:
        return
    arcs = [arc for route in with_cycles for arc in route.arcs]
    rows, binaries = [arc.row for arc in arcs], [arc.binary for arc in arcs]
    remedy = seen.remedy("subtour-rows", "arc-flow")
    if not seen.helps(remedy, binaries):
        return
    word = "load" if any(route.capacitated for route in with_cycles) else "rank"
    account = Account(
        f"{seen.rows(rows)} make a {word} rise along each arc of a route, as in "
        f"{seen.example(rows[0])}.",
        "These Miller–Tucker–Zemlin rows bind only when an arc is almost 1, so fractions of arcs "
        f"can form short cycles.{seen.in_the_lp(binaries)}",
        "Add rows that limit the arcs within a set of nodes, or a flow on the arcs.",
    )
    nodes = [node for route in with_cycles for node in route.loads]
    yield seen.finding("ranks", _WEIGHT, rows, [*nodes, *binaries], account, remedy)

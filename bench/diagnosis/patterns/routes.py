"""Miller–Tucker–Zemlin rows, if rows against subtours or a flow would move the LP bound."""

from ..examination import Account, Examination, Findings

_WEIGHT = 0.5


def routes(seen: Examination) -> Findings:
    with_cycles = [route for route in seen.structure.routes_and_trees if route.has_cycles]
    if not with_cycles:
        yield from _on_any_graph(seen)
        return
    arcs = [arc for route in with_cycles for arc in route.arcs]
    rows, binaries = [arc.row for arc in arcs], [arc.binary for arc in arcs]
    remedy = seen.remedy("subtour-rows", "single-commodity-flow")
    if not seen.helps(remedy, binaries):
        return
    word = "load" if any(route.capacitated for route in with_cycles) else "rank"
    account = Account(
        f"{seen.rows(rows)} make a {word} rise along each arc of a route or a tree, as in "
        f"{seen.example(rows[0])}.",
        "These Miller–Tucker–Zemlin rows bind only when an arc is almost 1, so fractions of arcs "
        f"can form short cycles.{seen.in_the_lp(binaries)}",
        "Add subtour elimination constraints, or a single-commodity flow.",
    )
    nodes = [node for route in with_cycles for node in route.loads]
    yield seen.finding("ranks", _WEIGHT, rows, [*nodes, *binaries], account, remedy)


def _on_any_graph(seen: Examination) -> Findings:
    arcs = seen.structure.arcs_on_cycles
    rows, binaries = [arc.row for arc in arcs], [arc.binary for arc in arcs]
    remedy = seen.remedy("subtour-rows") if arcs else None
    if not seen.helps(remedy, binaries):
        return
    account = Account(
        f"{seen.rows(rows)} forbid cycles by a rank that rises along each arc, as in "
        f"{seen.example(rows[0])}.",
        f"A small fraction of a binary switches such a row off.{seen.in_the_lp(binaries)}",
        "Add cycle inequalities, which say that some arc of a cycle is off.",
    )
    yield seen.finding("ranks", _WEIGHT, rows, binaries, account, remedy)

"""Findings from the structure that the recipes use. Each has a weight, by which they are sorted.

A weight is mostly the share of the LP gap that the remedy closes.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from statistics import median

from ..model.names import in_words, named
from ..reformulate.least_ms import LeastMs
from ..wording import count
from .finding import Finding
from .lp import Examined, Remedy

Weighted = Iterator[tuple[float, Finding]]

_TINY = 0.02


def finding(
    seen: Examined,
    kind: str,
    rows: Iterable[int],
    columns: Iterable[int],
    what: str,
    why: str,
    advice: str,
    remedy: Remedy | None = None,
) -> Finding:
    model = seen.found.model
    return Finding(
        kind,
        [model.rows.names[r] for r in dict.fromkeys(rows)],
        [model.columns.names[j] for j in dict.fromkeys(columns)],
        what,
        why,
        f"{advice} {seen.effect(remedy)}" if remedy else advice,
        remedy.recipe if remedy else None,
    )


def example(seen: Examined, row: int) -> str:
    draft = seen.found.draft
    return f"`{draft.rows[row].name}`: {in_words(draft.rows[row], draft.columns)}"


def _rows(seen: Examined, rows: list[int]) -> str:
    """Such as "12 rows (`link`)"."""
    groups = dict.fromkeys(seen.found.model.rows.groups[r] for r in rows)
    telling = len(groups) <= 3 and len(set(seen.found.model.rows.groups)) > 1
    telling &= "row" not in groups  # those that were given no name
    return count(len(set(rows)), "row") + f" ({named(seen.found.draft.rows, rows)})" * telling


def _lp_is(seen: Examined, binaries: Iterable[int]) -> str:
    binaries = set(binaries)
    if not (loose := seen.fractional(binaries)):
        return ""
    gap = (
        f", and its bound is {seen.gap:.0%} from the best answer"
        if (seen.gap or 0) >= 0.005
        else ""
    )
    return f" In the LP, {len(loose):,} of these {len(binaries):,} binaries are fractions{gap}."


def _weight(least: float, remedy: Remedy | None) -> float:
    return least + (remedy.closed if remedy else 0)


def ranks(seen: Examined) -> Weighted:
    if not (routes := seen.found.ranks):
        return
    arcs, nodes = [a for r in routes for a in r.arcs], [v for r in routes for v in r.loads]
    rows, remedy = [arc.row for arc in arcs], seen.remedy("subtour-rows", "arc-flow")
    word = "load" if any(route.capacitated for route in routes) else "rank"
    what = (
        f"{_rows(seen, rows)} make a {word} rise along each arc of a route, as in "
        f"{example(seen, rows[0])}."
    )
    why = (
        "These Miller–Tucker–Zemlin rows bind only when an arc is almost 1, so fractions of arcs "
        "can form short cycles."
    )
    advice = "Add rows that limit the arcs within a set of nodes, or a flow on the arcs."
    binaries = [arc.binary for arc in arcs]
    yield (
        _weight(0.5, remedy),
        finding(
            seen,
            "ranks",
            rows,
            [*nodes, *binaries],
            what,
            why + _lp_is(seen, binaries),
            advice,
            remedy,
        ),
    )


def disjunctions(seen: Examined) -> Weighted:
    if not (machines := seen.found.machines):
        return
    orders = [order for machine in machines for order in machine.orders.values()]
    rows, jobs = (
        [o.difference.inequality.row for o in orders],
        [j for m in machines for j in m.lengths],
    )
    remedy = seen.remedy("time-indexed", "time-windows+queue-rows", "queue-rows", "time-windows")
    what = (
        f"{_rows(seen, rows)} keep {len(set(jobs)):,} jobs on {count(len(machines), 'machine')} "
        f"from overlapping, as in {example(seen, rows[0])}."
    )
    why = (
        "A binary chooses which of two jobs is first. At a fraction it frees both rows, so the "
        "LP lets the jobs overlap."
    )
    advice = (
        "Use a binary for each job and start time."
        if remedy and remedy.recipe == "time-indexed"
        else "Make each job wait for the sum of the jobs before it."
    )
    advice += " The solver CP-SAT (`--solver cpsat`) is often far faster on such models."
    binaries = [order.binary for order in orders]
    yield (
        _weight(0.5, remedy),
        finding(
            seen,
            "disjunctions",
            rows,
            [*jobs, *binaries],
            what,
            why + _lp_is(seen, binaries),
            advice,
            remedy,
        ),
    )


_AGAINST_FIXED_CHARGES = {
    "multi-commodity": "Give each demand a flow of its own, with a row that ties it to the binary.",
    "disaggregate": "Tie each amount to the binary in a row of its own.",
    "tighten": "Make each capacity as small as the other rows allow.",
    None: (
        "No recipe helps much here. Make each capacity as small as your data allow, and add rows "
        "on how many binaries the demand needs."
    ),
}


def fixed_charges(seen: Examined) -> Weighted:
    found = seen.found
    flows = {j for network in found.networks for j in network.arcs}
    paid = [s for s in found.switches if found.model.sign * found.model.cost[s.binary] > 0]
    amounts = [s for s in paid if not all(found.binary[j] for j in s.parts)]
    in_network = [s for s in found.switches if not flows.isdisjoint(s.parts)]
    for switches, recipe in (
        (in_network, "multi-commodity"),
        (paid, "disaggregate"),
        (amounts, "tighten"),
    ):
        remedy = seen.remedy(recipe) if switches else None
        if remedy and (remedy.closed > _TINY or remedy.bound is None):
            break
    else:
        remedy = None
    advice = _AGAINST_FIXED_CHARGES[remedy.recipe if remedy else None]
    binaries = [switch.binary for switch in switches]
    if len(set(loose := seen.fractional(binaries))) >= (1 if remedy else 3) or (
        remedy and seen.lp.x is None
    ):
        rows = [
            s.inequality.row for s in sorted(switches, key=lambda s: s.binary not in set(loose[:1]))
        ]
        what = (
            f"In {_rows(seen, rows)} a binary must be 1 before anything can flow, as in "
            f"{example(seen, rows[0])}."
        )
        why = (
            "For a small flow the LP needs only a fraction of the binary, and pays that fraction "
            "of the fixed cost."
        )
        yield (
            _weight(0.2 if remedy else 0.05, remedy),
            finding(
                seen,
                "fixed-charge",
                rows,
                binaries,
                what,
                why + _lp_is(seen, binaries),
                advice,
                remedy,
            ),
        )


def weak_big_ms(seen: Examined) -> Weighted:
    found = seen.found
    shrunk = [
        each
        for each in LeastMs(found)
        if each.ms[0] >= 2 * each.ms[1]
        and _is_large(each.big_m.inequality.terms, each.big_m.binaries[0])
    ]
    if shrunk:
        shrunk.sort(key=lambda each: each.ms[1] / each.ms[0])
        rows, binaries = (
            [e.big_m.inequality.row for e in shrunk],
            [e.big_m.binaries[0] for e in shrunk],
        )
        (big, needed), remedy = shrunk[0].ms, seen.remedy("tighten")
        factor = median(each.ms[0] / each.ms[1] for each in shrunk)
        what = (
            f"{_rows(seen, rows)} have a larger big-M than they need. In "
            f"{example(seen, rows[0])}, {needed:g} would do in place of {big:g}."
        )
        why = (
            f"The Ms are typically {factor:,.0f} × too large, so the LP gets the same room from a "
            f"{factor:,.0f} × smaller change of a binary."
        )
        advice = "Use the smallest M that the bounds and the other rows allow."
        yield (
            _weight(0.1, remedy),
            finding(
                seen,
                "weak-big-m",
                rows,
                binaries,
                what,
                why + _lp_is(seen, binaries),
                advice,
                remedy,
            ),
        )
    elif (x := seen.lp.x) is not None and not (found.ranks or found.machines or found.networks):
        small = [
            s
            for s in found.switches
            if 1e-12 < x[s.binary] < 0.005 and s.big >= 1000 * min(s.parts.values())
        ]
        if small:
            rows, first = [s.inequality.row for s in small], small[0]
            used = sum(a * x[j] for j, a in first.parts.items())
            what = (
                f"{_rows(seen, rows)} have a big-M of which the LP uses almost nothing, as in "
                f"{example(seen, rows[0])}."
            )
            why = (
                f"There the LP needs {used:.6g} of {first.big:g}, and gets it for "
                f"`{found.model.columns.names[first.binary]}` = {x[first.binary]:.2g}, which is "
                "almost free."
            )
            advice = (
                "Nothing in the model implies a smaller M. Work out from your data the most that "
                "each row can need, and use that."
            )
            yield (
                0.3,
                finding(seen, "weak-big-m", rows, (s.binary for s in small), what, why, advice),
            )


def _is_large(terms: dict[int, float], binary: int) -> bool:
    """As opposed to the heaviest item of a knapsack."""
    return abs(terms[binary]) >= 2 * max(abs(a) for j, a in terms.items() if j != binary)


def symmetry(seen: Examined) -> Weighted:
    found = seen.found
    for table in found.symmetries.tables[:1]:
        copies, roles = table.shape
        columns = table.ravel().tolist()
        if roles < 2 or sum(found.integer[j] for j in columns) < max(1, 0.2 * sum(found.integer)):
            continue  # a few twins cost nothing
        names, remedy = found.model.columns.names, seen.remedy("symmetry")
        role = max(range(roles), key=lambda k: abs(found.model.cost[table[0, k]]))
        rows = [each.row for each in sorted(found.of[table[0, role]], key=lambda e: len(e.terms))]
        ways = (
            f"{math.factorial(copies):,}"
            if copies < 11
            else f"about 10^{math.lgamma(copies + 1) / math.log(10):.0f}"
        )
        what = (
            f"The variables {named(found.draft.columns, columns, 2)} form {copies} "
            f"interchangeable copies: for example, `{names[table[0, role]]}` and all that goes "
            f"with it can swap with `{names[table[1, role]]}`."
        )
        what += f" Each copy has a row like {example(seen, rows[0])}." if rows else ""
        why = (
            f"Every answer can be numbered in {ways} ways, so a branch that rules out one of them "
            "leaves the others to be searched."
        )
        advice = (
            "Allow only one numbering: use the copies in order, and put the first items into the "
            "first copies."
        )
        yield (
            _weight(0.6, remedy),
            finding(seen, "symmetry", rows[:1], columns, what, why, advice, remedy),
        )


def conflicts(seen: Examined) -> Weighted:
    pairs = {pair: rows for each in seen.found.conflicts.values() for pair, rows in each.items()}
    remedy = seen.remedy("cliques") if len(pairs) >= 10 else None
    if remedy and remedy.closed > _TINY:
        rows, binaries = (
            [r for own in pairs.values() for r in own],
            [j for pair in pairs for j in pair],
        )
        what = (
            f"{_rows(seen, rows)} each forbid one pair of binaries, as in {example(seen, rows[0])}."
        )
        why = (
            "Such a row lets the LP set both to a half, even where many binaries all exclude "
            "each other."
        )
        advice = "Write one row for each set of binaries that all exclude each other."
        yield (
            0.5 * remedy.closed,
            finding(
                seen,
                "conflicts",
                rows,
                binaries,
                what,
                why + _lp_is(seen, binaries),
                advice,
                remedy,
            ),
        )


def capacities(seen: Examined) -> Weighted:
    remedy = (
        seen.remedy("switch-capacity") if seen.found.switches and seen.lp.x is not None else None
    )
    if remedy and remedy.closed > 0.1:
        switches = seen.found.switches
        rows, binaries = [s.inequality.row for s in switches], [s.binary for s in switches]
        what = (
            f"{_rows(seen, rows)} tie amounts to a binary, as in {example(seen, rows[0])}, but "
            "the row that limits their sum lacks that binary."
        )
        why = "So the LP gets a whole capacity from a fraction of the binary."
        advice = "Multiply the capacity by the binary."
        yield (
            0.9 * remedy.closed,
            finding(
                seen, "capacity", rows, binaries, what, why + _lp_is(seen, binaries), advice, remedy
            ),
        )


def products(seen: Examined) -> Weighted:
    found, (places, first, second, _) = seen.found, seen.found.model.products
    if found.model.quadratic:
        rows, columns = [r for r in places.tolist() if r >= 0], [*first.tolist(), *second.tolist()]
        names = found.model.columns.names
        what = (
            f"The model has {count(len(places), 'product')} of two variables, such as "
            f"{names[first[0]]}·{names[second[0]]}."
        )
        why = (
            "A solver for linear models cannot take them, and others add a variable and several "
            "rows for each."
        )
    elif len(found.links) >= 3:
        rows = [r for link in found.links for r in link.rows]
        columns = [link.column for link in found.links]
        what = (
            f"{count(len(columns), 'variable')} stand for products, through rows such as "
            f"{example(seen, rows[0])}."
        )
        why = (
            "With both factors at a half, these rows let the LP choose any product from 0 to a "
            "half." + _lp_is(seen, (j for j, binary in enumerate(found.binary) if binary))
        )
    else:
        return
    remedy = seen.remedy("glover", "rlt", "mccormick" if found.model.quadratic else "one-sided")
    advice = (
        "Write the products with fewer variables, or with rows that bind more."
        if remedy
        else "No recipe applies: each product needs a binary factor, and bounds on the other."
    )
    if remedy and remedy.bound is not None and seen.lp.bound is None:
        advice += f" The LP bound is then {remedy.bound:.6g}."
    yield _weight(0.6, remedy), finding(seen, "products", rows, columns, what, why, advice, remedy)


PATTERNS: dict[str, Callable[[Examined], Weighted]] = {
    "products": products,
    "ranks": ranks,
    "disjunctions": disjunctions,
    "fixed charges": fixed_charges,
    "symmetry": symmetry,
    "conflicts": conflicts,
    "capacities": capacities,
    "big-Ms": weak_big_ms,
}

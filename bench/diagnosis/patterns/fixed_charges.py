"""Binaries that must be 1 before an amount can be used, if the LP gets by with fractions."""

from ...structure.inequalities import Switch
from ..examination import Account, Examination, Findings, Remedy
from .connections import connections

_WEIGHT, _WEIGHT_WITHOUT_RECIPE = 0.2, 0.05
_UNPAID_SHARE = 0.25
"""If no recipe shows it, the fixed costs that the LP evades must be this share of the gap."""
_ADVICE = {
    "multi-commodity": "Give each demand a flow of its own, with a row that ties it to the binary.",
    "disaggregate": "Tie each amount to the binary in a row of its own.",
    "tighten": "Make each capacity as small as the other rows allow.",
}
_WITHOUT_RECIPE = (
    "No recipe helps much here. Make each capacity as small as your data allow, and add rows on "
    "how many binaries the demand needs."
)


def fixed_charges(seen: Examination) -> Findings:
    structure = seen.structure
    paid = [s for s in structure.switches if _fixed_cost(seen, s.binary) > 0]
    amounts = [s for s in paid if not all(structure.binary[j] for j in s.parts)]
    in_network = _on_arcs(seen)
    summed = [s for s in structure.switches if len(s.parts) > 1]  # as for the sites of p-medians
    by_recipe = {"multi-commodity": in_network, "disaggregate": paid or summed, "tighten": amounts}
    for recipe, switches in by_recipe.items():
        remedy = seen.remedy(recipe) if switches else None
        if seen.helps(remedy, (switch.binary for switch in switches)):
            yield from _finding(seen, switches, remedy)
            return
    if not _evades_fixed_costs(seen, amounts):
        return
    cutsets_help = any(connections(seen))  # then that finding names the remedy
    if not cutsets_help:
        yield from _finding(seen, amounts, None)


def _on_arcs(seen: Examination) -> list[Switch]:
    flows = {arc for network in seen.structure.networks for arc in network.arcs}
    return [switch for switch in seen.structure.switches if not flows.isdisjoint(switch.parts)]


def _fixed_cost(seen: Examination, binary: int) -> float:
    model = seen.structure.model
    return float(model.sign * model.cost[binary])


def _evades_fixed_costs(seen: Examination, switches: list[Switch]) -> bool:
    x, bound, best = seen.lp.x, seen.lp.bound, seen.best
    if x is None or bound is None or best is None or not seen.has_gap:
        return False
    fractional = seen.fractional(switch.binary for switch in switches)
    unpaid = sum(_fixed_cost(seen, y) * (1 - x[y]) for y in fractional)
    return bool(unpaid >= _UNPAID_SHARE * abs(best - bound))


def _finding(seen: Examination, switches: list[Switch], remedy: Remedy | None) -> Findings:
    binaries = [switch.binary for switch in switches]
    fractional = set(seen.fractional(binaries))
    rows = [s.inequality.row for s in sorted(switches, key=lambda s: s.binary not in fractional)]
    why = "For a small amount the LP relaxation needs only a fraction of the binary"
    if any(_fixed_cost(seen, y) > 0 for y in binaries):
        why += ", and pays that fraction of the fixed cost"
    account = Account(
        f"In {seen.rows(rows)} a binary must be 1 before an amount can be above 0, as in "
        f"{seen.example(rows[0])}.",
        f"{why}.{seen.in_the_lp(binaries)}",
        _ADVICE[remedy.recipe] if remedy else _WITHOUT_RECIPE,
    )
    weight = _WEIGHT if remedy else _WEIGHT_WITHOUT_RECIPE
    yield seen.finding("fixed-charge", weight, rows, binaries, account, remedy)

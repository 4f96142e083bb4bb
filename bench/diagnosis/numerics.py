"""Numbers that a solver's tolerances cannot cope with."""

import numpy as np

from ..wording import count
from .lp import Examined
from .patterns import Weighted, example, finding

_INTEGRALITY = 1e-6
_USUAL_GAP = 1e-4


def numerics(seen: Examined) -> Weighted:
    model, names = seen.found.model, seen.found.model.columns.names
    leaks = []
    for each in seen.found.big_ms:
        terms, y = each.inequality.terms, each.binaries[0]
        if (
            leak := _INTEGRALITY * abs(terms[y]) / max(abs(a) for j, a in terms.items() if j != y)
        ) >= 0.999:
            leaks.append((leak, each.inequality.row, y))
    if leaks:
        leak, row, y = max(leaks)
        what = (
            "The big-M is a million times the other coefficients or more in "
            f"{count(len(leaks), 'row')}, as in {example(seen, row)}."
        )
        why = (
            f"Solvers take `{names[y]}` for whole if it is off by {_INTEGRALITY:g}. That gives "
            f"the row room for {leak:,.0f} while it should bind, so an answer can be wrong."
        )
        advice = "Use the smallest M that your data allow, or measure the amounts in larger units."
        yield (
            0.7,
            finding(
                seen,
                "numerics",
                (r for _, r, _ in leaks),
                (j for *_, j in leaks),
                what,
                why,
                advice,
            ),
        )

    rows, _, values = model.entries
    largest, least = np.zeros(len(model.row_lower)), np.full(len(model.row_lower), np.inf)
    np.maximum.at(largest, rows, abs(values))
    np.minimum.at(least, rows, abs(values))
    extreme = (largest >= 1e9 * least) | (least <= 1e-9)
    extreme[[r for _, r, _ in leaks]] = False
    if wide := np.flatnonzero(extreme).tolist():
        what = (
            f"The coefficients of {count(len(wide), 'row')} are tiny or far apart, as in "
            f"{example(seen, wide[0])}."
        )
        why = (
            "Solvers drop a coefficient of 1e-09 or less, and let a row be missed by about "
            f"1e-06. Here the least is {least[wide[0]]:g} and the largest {largest[wide[0]]:g}."
        )
        yield (
            0.4,
            finding(
                seen,
                "numerics",
                wide,
                (),
                what,
                why,
                "Choose units that bring the coefficients nearer to 1.",
            ),
        )

    costs = abs(model.cost)
    if costs.any() and costs.max() >= 1e6 * (
        usual := float(np.quantile(costs[costs > 0], 0.25, method="lower"))
    ):
        dear = np.flatnonzero(costs >= 1e5 * usual).tolist()
        what = (
            f"`{names[int(costs.argmax())]}` costs {costs.max():g}, while many other costs are "
            f"{usual:g} or less."
        )
        why = (
            f"Where such a penalty is paid, the usual relative gap of {_USUAL_GAP:g} hides a "
            f"difference of {_USUAL_GAP * costs.max():,.0f}, and rounding errors grow with it."
        )
        advice = (
            "Make the penalty only as large as it has to be, or minimise it first and the other "
            "costs in a second solve."
        )
        yield 0.15, finding(seen, "numerics", (), dear, what, why, advice)

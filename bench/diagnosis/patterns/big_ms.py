"""Big-Ms that are larger than they need be, if that weakens the LP."""

import math
from statistics import median

from ...model.model import Floats
from ...model.rounding import rounded_up
from ...reformulate.bounding.least_ms import LeastMs, Tightened
from ...structure.inequalities import Switch
from ...tolerances import FLOAT_NOISE
from ..examination import Account, Examination, Findings

_WEIGHT, _WEIGHT_IF_UNUSED = 0.1, 0.3
_TOO_LARGE = 2
"""An M is too large from this multiple of both the least valid M and the row's other coefficients.
"""
_HUGE = 1000
"""An M is huge from this multiple of the row's least coefficient."""
_ALMOST_NOTHING = 0.005
_NEXT_TO_NO_M = 1e-4
"""An M below this multiple of the row's other coefficients is only the room for tolerances."""
_M_DIGITS = 7


def weak_big_ms(seen: Examination) -> Findings:
    too_large = [one for one in LeastMs(seen.structure) if _is_too_large(one)]
    if too_large:
        yield from _provably_too_large(seen, too_large)
    else:
        yield from _hardly_used(seen)


def _is_too_large(tightened: Tightened) -> bool:
    """Return whether an M is far too large, and is no knapsack's heaviest item or idle row."""
    terms, binary = tightened.big_m.inequality.terms, tightened.big_m.binaries[0]
    others = max(abs(a) for j, a in terms.items() if j != binary)
    can_bind = tightened.new_m > _NEXT_TO_NO_M * others
    return can_bind and tightened.old_m >= _TOO_LARGE * max(tightened.new_m, others)


def _provably_too_large(seen: Examination, too_large: list[Tightened]) -> Findings:
    too_large.sort(key=lambda one: one.new_m / one.old_m)
    rows, binaries = [one.row for one in too_large], [one.big_m.binaries[0] for one in too_large]
    remedy = seen.remedy("tighten")
    if not seen.helps(remedy, binaries):
        return
    worst, factor = too_large[0], math.floor(median(one.old_m / one.new_m for one in too_large))
    account = Account(
        f"In {seen.rows(rows)} the big-M is larger than it need be. In {seen.example(worst.row)}, "
        f"{_smaller_m(worst)}.",
        f"The M is typically {factor:,} × too large, so the LP relaxation gets the same "
        "room from a "
        f"{factor:,} × smaller change of a binary.{seen.in_the_lp(binaries)}",
        "Use the smallest M that the bounds and the other rows allow.",
    )
    yield seen.finding("weak-big-m", _WEIGHT, rows, binaries, account, remedy)


def _smaller_m(tightened: Tightened) -> str:
    """Return the smaller M in words, rounded up so that it can be pasted."""
    words = (
        f"{rounded_up(tightened.new_m, _M_DIGITS):.15g} would do in place of {tightened.old_m:g}"
    )
    if tightened.limit != tightened.big_m.inequality.limit:
        return f"{words}, with the constant lowered by as much"
    return words


def _hardly_used(seen: Examination) -> Findings:
    """Yield a finding on big-Ms whose binaries are tiny in the LP relaxation.

    Routes, machines and networks have findings of their own for this.
    """
    structure, x = seen.structure, seen.lp.x
    if (
        x is None
        or not seen.has_gap
        or structure.ranks
        or structure.separations
        or structure.networks
    ):
        return
    switches = [switch for switch in structure.switches if _is_hardly_used(switch, x)]
    if not switches:
        return
    rows, first = [switch.inequality.row for switch in switches], switches[0]
    used = sum(a * x[j] for j, a in first.parts.items())
    account = Account(
        f"In {seen.rows(rows)} the LP relaxation uses almost nothing of the big-M, as in "
        f"{seen.example(rows[0])}.",
        f"There the LP relaxation needs {used:.6g} of {first.big:g}, and gets it for "
        f"`{structure.model.columns.names[first.binary]}` = {x[first.binary]:.2g}.",
        "No much smaller M follows from the model. Work out from your data the most that each row "
        "can need, and use that.",
    )
    binaries = (switch.binary for switch in switches)
    yield seen.finding("weak-big-m", _WEIGHT_IF_UNUSED, rows, binaries, account)


def _is_hardly_used(switch: Switch, x: Floats) -> bool:
    huge = switch.big >= _HUGE * min(switch.parts.values())
    return bool(huge and FLOAT_NOISE < x[switch.binary] < _ALMOST_NOTHING)

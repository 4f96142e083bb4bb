"""Minimum up and down times, or ramping, if sums of starts and stops would move the LP bound."""

from ...wording import count
from ..examination import Account, Examination, Findings

_WEIGHT = 0.4


def on_and_off(seen: Examination) -> Findings:
    units = seen.structure.units
    if not units or not seen.has_gap:
        return
    binaries, remedy = [j for unit in units for j in unit.on], seen.remedy("min-up-down")
    rows = [inequality.row for unit in units for inequality in unit.timing_rows]
    if not rows or remedy is None or remedy.bound is None or not seen.helps(remedy, binaries):
        return
    account = Account(
        f"{seen.rows(rows)} say when {count(len(units), 'unit')} may start and stop, as in "
        f"{seen.example(rows[len(rows) // 2])}.",
        "They bind only when a unit is fully on or off, so the LP relaxation can switch a "
        "fraction of it more "
        f"freely than any schedule can.{seen.in_the_lp(binaries)}",
        "Give each unit start-up and shut-down variables. Then write the turn-on inequalities "
        "Σ start(s) ≤ on(t) and the turn-off inequalities Σ stop(s) ≤ 1 − on(t), over the periods "
        "s of the minimum time up to t (Rajan and Takriti). Use these variables in ramping too.",
    )
    yield seen.finding("on-off", _WEIGHT, rows, binaries, account, remedy)

"""Piecewise linear functions with a big-M for each piece, if another form moves the LP bound."""

from ...wording import count
from ..examination import Account, Examination, Findings

_WEIGHT = 0.7


def written_curves(seen: Examination) -> Findings:
    choices = [written.choice for written in seen.structure.written_curves]
    if not choices or not seen.has_gap:
        return
    binaries = [j for choice in choices for j in choice.binaries]
    remedy = seen.remedy("as-curves+curve-logarithmic")
    if not seen.helps(remedy, binaries):
        return
    rows = [inequality.row for choice in choices for inequality in choice.switched]
    account = Account(
        f"{seen.rows(rows)} write {count(len(choices), 'piecewise linear function')} with a big-M "
        f"for each piece, as in {seen.example(rows[0])}.",
        f"Fractions of the binaries free the rows of all pieces at once.{seen.in_the_lp(binaries)}",
        "Write each function as a mix of its breakpoints, or give it to formbench as a piecewise "
        "linear function.",
    )
    yield seen.finding("curves", _WEIGHT, rows, binaries, account, remedy)

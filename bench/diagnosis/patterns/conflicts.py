"""Conflicts written pair by pair, if cliques would move the LP bound."""

from ..examination import Account, Examination, Findings

_LEAST_PAIRS = 10
_DISCOUNT = 0.5
"""The gap that cliques close counts for this share, since most solvers find cliques themselves."""


def conflicts(seen: Examination) -> Findings:
    pairs = {
        p: rows for by_pair in seen.structure.conflicts.values() for p, rows in by_pair.items()
    }
    remedy = seen.remedy("cliques") if len(pairs) >= _LEAST_PAIRS else None
    if not remedy or not seen.helps(remedy, binaries=()):
        return
    rows = [row for of_pair in pairs.values() for row in of_pair]
    binaries = [j for pair in pairs for j in pair]
    account = Account(
        f"{seen.rows(rows)} each forbid one pair of binaries, as in {seen.example(rows[0])}.",
        "Such a row lets the LP relaxation set both to a half, even where many binaries "
        "all exclude each "
        f"other.{seen.in_the_lp(binaries)}",
        "Write one row for each set of binaries that all exclude each other.",
    )
    yield seen.finding("conflicts", -_DISCOUNT * remedy.closed, rows, binaries, account, remedy)

"""An objective that is the largest of some chosen costs, if levels would move the LP bound."""

from ..examination import Account, Examination, Findings

_WEIGHT = 0.5


def least_maximum(seen: Examination) -> Findings:
    pattern = seen.structure.least_maximum
    if not pattern or not seen.has_gap:
        return
    members, remedy = [j for costs in pattern.costs.values() for j in costs], seen.remedy("levels")
    if not seen.helps(remedy, members):
        return
    rows = [inequality.row for inequality in pattern.rows]
    account = Account(
        f"{seen.rows(rows)} make the objective the largest of {len(pattern.costs):,} chosen costs, "
        f"as in {seen.example(rows[0])}.",
        "The LP relaxation mixes a dear choice with cheap ones, and pays only for their mean.",
        "Use a binary for each value that the maximum can have. Where it is 0, ask for a cheaper "
        "choice.",
    )
    yield seen.finding("least-maximum", _WEIGHT, rows, [pattern.maximum, *members], account, remedy)

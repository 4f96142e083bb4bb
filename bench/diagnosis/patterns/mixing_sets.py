"""Big-M rows that limit one sum in many scenarios, if the extended formulation moves the bound."""

from ..examination import Account, Examination, Findings

_WEIGHT = 0.1


def mixing_sets(seen: Examination) -> Findings:
    limits = [limit for one in seen.structure.mixing_sets for limit in one.limits]
    rows, binaries = [limit.row for limit in limits], [limit.binary for limit in limits]
    has_a_quantile = any(
        one.most < min(limit.loose for limit in one.limits) for one in seen.structure.mixing_sets
    )
    remedy = seen.remedy("mixing") if has_a_quantile else None
    if not seen.helps(remedy, binaries):
        return
    account = Account(
        f"{seen.rows(rows)} put different limits on the same sums, and only a few limits may be "
        f"switched off. An example is {seen.example(rows[0])}.",
        "The LP relaxation switches many of them off a little, and so passes them all."
        + seen.in_the_lp(binaries),
        "Sort each sum's limits. Keep only those that can be switched off together, and let the "
        "sum pass them one after another.",
    )
    yield seen.finding("chance-constraints", _WEIGHT, rows, binaries, account, remedy)

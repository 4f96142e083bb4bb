"""Variables for the edges of a cut, if odd cycle inequalities move the LP bound."""

from ..examination import Account, Examination, Findings

_LEAST_CLAIMS = 3


def odd_cycles(seen: Examination) -> Findings:
    """Yield the finding, unless the variables are products, which have a finding of their own."""
    structure = seen.structure
    if len(structure.parities) < _LEAST_CLAIMS or structure.written_products:
        return
    binaries = [j for claim in structure.parities for j in (claim.first, claim.second)]
    remedy = seen.remedy("odd-cycles")
    if not seen.helps(remedy, binaries):
        return
    edges = {j for claim in structure.parities for j in claim.penalty.linear} - set(binaries)
    rows = [one.row for j in sorted(edges or binaries) for one in structure.of[j]]
    account = Account(
        f"Variables tell whether two binaries differ, in rows such as {seen.example(rows[0])}.",
        "With every binary at a half, the LP relaxation may choose freely which pairs differ."
        + seen.in_the_lp(binaries),
        "Add odd cycle inequalities: around any cycle, an even number of neighbours differ.",
    )
    yield seen.finding("odd-cycles", 0, rows, binaries, account, remedy)

"""Big-M rows that keep jobs from overlapping, if the LP lets them overlap all the same."""

from ...model.model import Floats
from ...structure.differences import Difference
from ...tolerances import exceeds
from ...wording import count
from ..examination import Account, Examination, Findings

_WEIGHT = 0.5
_WHY = (
    "A binary chooses which of two jobs is first. At a fraction it frees both rows, so the LP lets "
    "the jobs overlap."
)
_CP_SAT = "The solver CP-SAT (`--solver cpsat`) is often far faster on such models."


def disjunctions(seen: Examination) -> Findings:
    yield from _on_given_machines(seen)
    yield from _on_chosen_machines(seen)


def _on_given_machines(seen: Examination) -> Findings:
    machines = seen.structure.machines
    pairs = [
        (order.difference, machine.orders[j, i].difference)
        for machine in machines
        for (i, j), order in machine.orders.items()
    ]
    if not _overlap(seen, pairs):
        return
    orders = [order for machine in machines for order in machine.orders.values()]
    rows, binaries = [o.difference.inequality.row for o in orders], [o.binary for o in orders]
    jobs = list(dict.fromkeys(job for machine in machines for job in machine.lengths))
    remedy = seen.remedy("time-indexed", "time-windows+queue-rows", "queue-rows", "time-windows")
    advice = "Make each job wait for the sum of the jobs before it."
    if remedy and remedy.recipe == "time-indexed":
        advice = "Use a binary for each job and start time."
    account = Account(
        f"{seen.rows(rows)} keep {len(jobs):,} jobs on {count(len(machines), 'machine')} from "
        f"overlapping, as in {seen.example(rows[0])}.",
        _WHY + seen.in_the_lp(binaries),
        f"{advice} {_CP_SAT}",
    )
    yield seen.finding("disjunctions", _WEIGHT, rows, [*jobs, *binaries], account, remedy)


def _on_chosen_machines(seen: Examination) -> Findings:
    either_ors = seen.structure.conditional_either_ors
    if not _overlap(seen, [(one, other) for _, one, other in either_ors]):
        return
    differences = [difference for _, *both in either_ors for difference in both]
    rows = [difference.inequality.row for difference in differences]
    times = [time for difference in differences for time in (difference.tail, difference.head)]
    binaries = [j for difference in differences for j in difference.binaries]
    account = Account(
        f"{seen.rows(rows)} use big-Ms to keep two jobs from overlapping if other binaries say so, "
        f"as on parallel machines: {seen.example(rows[0])}.",
        _WHY + seen.in_the_lp(binaries),
        "Use a binary for each job, machine and start time, if the horizon is short. No recipe "
        f"does that yet. {_CP_SAT}",
    )
    yield seen.finding("disjunctions", _WEIGHT, rows, [*times, *binaries], account)


def _overlap(seen: Examination, pairs: list[tuple[Difference, Difference]]) -> bool:
    """Whether the LP has two jobs in neither order, and a gap to show for it."""
    x = seen.lp.x
    if x is None or not seen.has_gap:
        return False
    return any(not _holds(one, x) and not _holds(other, x) for one, other in pairs)


def _holds(difference: Difference, x: Floats) -> bool:
    """With every binary at the value that makes the row bind."""
    inequality = difference.inequality
    binding = sum(a for a in difference.binaries.values() if a > 0) - inequality.limit
    lag = binding / inequality.terms[difference.tail]
    return not exceeds(lag, x[difference.head] - x[difference.tail])

"""Start times that no good schedule uses, if a greedy schedule rules out many of them."""

from ..examination import Account, Examination, Findings

_WEIGHT = 0.5
_MANY = 0.3
"""A horizon is too long if this share of the binaries can be ruled out."""


def long_horizon(seen: Examination) -> Findings:
    tasks = seen.structure.start_times
    if not tasks or not (variant := seen.variant("quick-bound")):
        return
    binaries = [j for task in tasks for j in task.binaries]
    ruled_out = [j for j in binaries if variant.upper[j] == 0]
    if len(ruled_out) < _MANY * len(binaries):
        return
    account = Account(
        f"{len(tasks):,} tasks choose their starts among {len(binaries):,} binaries. "
        f"{len(ruled_out):,} of those cannot be 1 in a schedule that is as good as a greedy one.",
        "The solver carries them through presolve and every LP, until it has such a schedule.",
        "Take the horizon from a greedy schedule, and give each task only the starts that its "
        "predecessors and successors leave.",
    )
    yield seen.finding("long-horizon", _WEIGHT, [], ruled_out, account, seen.remedy("quick-bound"))

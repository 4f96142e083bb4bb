"""Big-M rows that keep jobs or rectangles apart, if the LP lets them overlap all the same."""

from ...model.model import Floats
from ...structure.separations import Separation
from ...tolerances import exceeds
from ..examination import Account, Examination, Findings, Remedy

_WEIGHT = 0.5
_CP_SAT = "The solver CP-SAT (`--solver cpsat`) is often far faster on such models."
_ADVICE = {
    "time-indexed": "Use a binary for each job and start time.",
    "quick-bound+time-indexed": (
        "Use a binary for each job and start time, up to the horizon of a greedy schedule."
    ),
    "time-windows": "Give each job a latest time, and each row the M that fits it.",
}
_QUEUE = "Make each job wait for the sum of the jobs before it."
_FOR_RECTANGLES = (
    "Add a binary for each rectangle and position on an axis, and limit the sum of the widths on "
    "each line."
)


def _advice(remedy: Remedy | None, things: str) -> str:
    if remedy is None:
        return "Keep the horizon and the Ms short."
    if things == "rectangles" and "time-indexed" in remedy.recipe:
        return _FOR_RECTANGLES
    return _ADVICE.get(remedy.recipe, _QUEUE)


def disjunctions(seen: Examination) -> Findings:
    structure, x = seen.structure, seen.lp.x
    if x is None or not seen.has_gap or not any(_overlap(one, x) for one in structure.separations):
        return
    separations = structure.separations
    rows = [difference.inequality.row for one in separations for difference in one.differences]
    binaries = [j for separation in separations for j in separation.binaries]
    jobs = structure.jobs
    remedy = seen.remedy(*_ADVICE, "time-windows+queue-rows", "queue-rows")
    things, where = "jobs", ""
    if len(jobs[0].times) > 1:
        things = "rectangles"
    elif any(job.binaries for job in jobs):
        where = " where they share a machine"
    account = Account(
        f"{seen.rows(rows)} keep {len(jobs):,} {things} from overlapping{where}, as in "
        f"{seen.example(rows[0])}.",
        f"Binaries choose which of two {things} is first. At fractions they free all the rows, so "
        f"the LP relaxation lets the {things} overlap.{seen.in_the_lp(binaries)}",
        f"{_advice(remedy, things)} {_CP_SAT}",
    )
    times = [time for job in jobs for time in job.times]
    yield seen.finding("disjunctions", _WEIGHT, rows, [*times, *binaries], account, remedy)


def _overlap(separation: Separation, x: Floats) -> bool:
    """Return whether the LP has the two apart in no way, though they partly have modes that need
    it.
    """
    places = [[x[time] for time in job.times] for job in separation.jobs]
    for (one, other), lags in separation.needs.items():
        distances = {(axis, k): places[1 - k][axis] - places[k][axis] for axis, k in lags}
        too_near = all(exceeds(lag, distances[way]) for way, lag in lags.items())
        if too_near and all(x[j] > 0 for j in one | other):
            return True
    return False

"""The words for answers at a deadline. A primal gap is the distance to the best of all."""

from collections.abc import Iterator

from ..storage.searches import Quality, SearchInfo
from ..wording import count
from .output.formats import number, percent


def _points(difference: float) -> str:
    return number(100 * difference, 2)


def _median(quality: Quality) -> str:
    return "no answer" if quality.objective is None else f"{quality.objective:,.7g}"


def against(search: SearchInfo, ours: Quality, theirs: Quality, other: str, runs: str) -> str:
    """Return the predicate of a sentence about a candidate."""
    return (
        f"has a better answer after {search.deadline:g} s than {other}: {_median(ours)} against "
        f"{_median(theirs)} in the median, in {runs}. On average it is {percent(ours.gap)} from "
        f"the best answer of these runs, against {percent(theirs.gap)}. That is "
        f"{_points(ours.difference)} percentage points less (95% interval: {_points(ours.low)} to "
        f"{_points(ours.high)})."
    )


def unconfirmed(quality: Quality, runs: int) -> str:
    if quality.low == quality.high == 0:
        return (
            f"had the same answer as the baseline in all {runs} new runs. If both finish by the "
            "deadline, leave it out to compare their times."
        )
    return (
        f"came out with {change_of_gap(quality.difference)} in {runs} new runs; these leave a gain "
        f"of {_points(quality.low)} to {_points(quality.high)} points possible."
    )


def change_of_gap(difference: float) -> str:
    nearer = "nearer to" if difference >= 0 else "further from"
    return f"an answer {_points(abs(difference))} percentage points {nearer} the best one"


def late_runs(search: SearchInfo) -> Iterator[str]:
    for side, word in zip(search.confirmed, ("baseline", "winner"), strict=False):
        if side.quality and side.quality.late:
            late = count(side.quality.late, "run")
            yield f"The {word} overshot the deadline in {late}. Those count as having no answer."

"""What an answer was measured on: the size, the time of a solve, and the share of a core."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd

from ..statistics.clocks import Clock, share_if_busy
from ..statistics.rankings import Ranking
from ..statistics.sizes import Size
from ..wording import listed
from .output.formats import duration

SHORT_S = 0.1
"""A shorter solve is mostly presolve and the root node."""
MAY_NOT_HOLD = (
    "Such short solves are mostly presolve and the root node, so the verdict may not hold for "
    "larger instances."
)


def measured_on(ranking: Ranking) -> str:
    """Return the sizes behind a ranking's verdicts, and the baseline's mean time at them."""
    sizes = ranking.sizes[-1:] if ranking.sequential else ranking.sizes
    ends = dict.fromkeys([sizes[0], sizes[-1]])
    seconds = [_baseline_seconds(ranking, size) for size in ends]
    if any(map(math.isnan, seconds)):
        return _span(sizes)
    return f"{_span(sizes)} ({' to '.join(dict.fromkeys(map(duration, seconds)))})"


def _baseline_seconds(ranking: Ranking, size: Size) -> float:
    return ranking.by_size[size].seconds(ranking.baseline) if ranking.baseline else math.nan


def _span(sizes: Sequence[Size]) -> str:
    """Return a text such as "n = 6 to 12" or "120 to 4,800 variables"."""
    first, last = sizes[0].label, sizes[-1].label
    if len(sizes) == 1:
        return first
    if not sizes[0].is_ordered:
        return f"{len(sizes)} kinds of instance, up to {last}"
    if not sizes[0].parameters:
        return f"{sizes[0].variables[0]:,} to {sizes[-1].variables[1]:,} variables"
    ends = sizes[0].parameters.items(), sizes[-1].parameters.values()
    return ", ".join(f"{name} = {low} to {high}" for (name, low), high in zip(*ends, strict=True))


def short_solves(rankings: Iterable[Ranking]) -> str | None:
    """Return a warning on the rankings whose baseline is quick even at their largest size."""
    solvers: dict[str, list[str]] = {}
    for ranking in rankings:
        if len(ranking.ranked) > 1 and _baseline_seconds(ranking, ranking.sizes[-1]) < SHORT_S:
            where = f"{ranking.problem} at {ranking.sizes[-1].label}"
            solvers.setdefault(where, []).append("" if ranking.of_setups else ranking.solver)
    if not solvers:
        return None
    places = "; ".join(
        f"{where} on {listed(names)}" if any(names) else where for where, names in solvers.items()
    )
    return f"A solve takes under {SHORT_S:g} s for {places}. {MAY_NOT_HOLD}"


def busy_machine(runs: pd.DataFrame, clock: Clock) -> str | None:
    """Return a warning if other work took a notable share of the solver's core."""
    share = share_if_busy(runs)
    if share is None:
        return None
    finding = f"The machine was busy: the solver got only {share:.0%} of a core."
    if clock == "cpu":
        return (
            f"{finding} Times are CPU times, which suffer less from that, but time limits and "
            "budgets are in wall time."
        )
    return (
        f"{finding} Times are about {1 / share:.2g} × too long, and noisier than usual. Measure "
        'again with --fresh when the machine is idle, or set clock = "cpu" in the study.'
    )

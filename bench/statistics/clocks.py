"""Wall time against CPU time: the share of a core that a solver had, and the clock that counts."""

from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

Clock: TypeAlias = Literal["wall", "cpu"]

_BUSY_BELOW = 0.85
"""An idle machine gives a solver over 95% of a core, and one rival process leaves it half."""
_LEAST_TOTAL_S = 0.2
"""Over a shorter time, one pause of the machine would pass for a busy machine."""


def core_share(solve_s: Any, cpu_s: Any, start_s: Any = None) -> Any:
    """Return the solver's CPU time divided by its wall time, or 1 where that is not known.

    The arguments are numbers, None or arrays. `cpu_s` does not cover the search for a warm start,
    so the time of that search is left out of the wall time too.
    """
    wall_s = _floats(solve_s) - np.nan_to_num(_floats(start_s))
    with np.errstate(divide="ignore", invalid="ignore"):
        share = _floats(cpu_s) / wall_s
    return np.where(np.isfinite(share) & (share > 0), share, 1.0)


def _floats(values: Any) -> Any:
    return np.asarray(values, dtype=float)


def clock_rate(clock: Clock, runs: Any) -> Any:
    """Return the seconds that this clock counts for each second of the runs' wall time.

    `runs` maps the names of a run's fields to numbers or arrays, as a table of runs does.
    """
    if clock == "wall":
        return 1.0
    return core_share(runs.get("solve_s"), runs.get("cpu_s"), runs.get("start_s"))


def share_if_busy(runs: pd.DataFrame) -> float | None:
    """Return the share of a core that the runs had, if it shows that the machine was busy."""
    timed = runs.dropna(subset=["solve_s", "cpu_s"])
    wall_s = timed["solve_s"].astype(float)
    if wall_s.sum() < _LEAST_TOTAL_S:
        return None
    shares = np.minimum(clock_rate("cpu", timed), 1)  # several threads must not hide a busy core
    share = float(np.average(shares, weights=wall_s))
    return share if share < _BUSY_BELOW else None

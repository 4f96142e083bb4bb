"""The curves that show every run: performance profiles and cactus plots."""

import numpy as np
import pandas as pd

from .paired import Floats
from .rankings import Ranking


def _finished_times(ranking: Ranking) -> pd.DataFrame:
    """Return the times as runs × ranked formulations, infinite where a run did not finish."""
    runs = ranking.common.assign(
        time=ranking.common["charged_s"].where(ranking.common["finished"], np.inf)
    )
    return runs.pivot(index=["instance", "seed"], columns="formulation", values="time")[
        ranking.ranked
    ]


def performance_profile(ranking: Ranking) -> dict[str, tuple[Floats, Floats]]:
    """Return the performance profile: the share of runs within each ratio to the fastest."""
    times = _finished_times(ranking)
    ratios = times.div(times.min(axis=1), axis=0)
    return {name: _steps(ratios[name].to_numpy(), len(times)) for name in ranking.ranked}


def cactus(ranking: Ranking) -> dict[str, tuple[Floats, Floats]]:
    """Return the number of runs finished within each time."""
    times = _finished_times(ranking)
    return {name: _steps(times[name].to_numpy(), 1) for name in ranking.ranked}


def _steps(values: Floats, total: int) -> tuple[Floats, Floats]:
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    return levels, np.cumsum(counts) / total

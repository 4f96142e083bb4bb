"""The curves that show every run: performance profiles and cactus plots."""

import numpy as np
import pandas as pd

from .contests import Race
from .paired import Floats


def _finished_times(race: Race) -> pd.DataFrame:
    """Instances and seeds × ranked formulations; infinite where a run did not finish."""
    runs = race.common.assign(time=race.common["charged_s"].where(race.common["finished"], np.inf))
    return runs.pivot(index=["instance", "seed"], columns="formulation", values="time")[race.ranked]


def performance_profile(race: Race) -> dict[str, tuple[Floats, Floats]]:
    """Dolan and Moré: for each ratio to the fastest, the share of runs finished within it."""
    times = _finished_times(race)
    ratios = times.div(times.min(axis=1), axis=0)
    return {name: _steps(ratios[name].to_numpy(), len(times)) for name in race.ranked}


def cactus(race: Race) -> dict[str, tuple[Floats, Floats]]:
    """For each time, the number of runs finished within it."""
    times = _finished_times(race)
    return {name: _steps(times[name].to_numpy(), 1) for name in race.ranked}


def _steps(values: Floats, total: int) -> tuple[Floats, Floats]:
    levels, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    return levels, np.cumsum(counts) / total

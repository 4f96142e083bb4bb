"""What differs between two sides besides their time: the clues to why one is faster."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .rankings import Ranking

_RUN = ["instance", "seed"]


class Work(NamedTuple):
    """The means of one side. One that is not known is NaN."""

    lp_gap: float
    root_gap: float
    nodes: float
    """A geometric mean, as is `seconds_per_node`, so that their product is the mean time."""
    seconds_per_node: float
    rows: float
    presolved_rows: float
    integers: float
    presolved_integers: float


def work_of(ranking: Ranking, pairs: Sequence[tuple[str, str]]) -> tuple[Work, Work]:
    """Return the means of the first and of the second formulations, on the runs that both of a pair
    finished.
    """
    finished = ranking.counted[ranking.counted["finished"]].set_index(_RUN)
    firsts, seconds = [], []
    for one, other in pairs:
        ours = finished[finished["formulation"] == one]
        theirs = finished[finished["formulation"] == other]
        shared = ours.index.intersection(theirs.index)
        firsts.append(ours.loc[shared])
        seconds.append(theirs.loc[shared])
    return _means(_with_shared_gaps(firsts, seconds)), _means(_with_shared_gaps(seconds, firsts))


def _with_shared_gaps(ours: list[pd.DataFrame], theirs: list[pd.DataFrame]) -> pd.DataFrame:
    """Return our runs, with a gap only where the other side has that gap too."""
    runs, others = pd.concat(ours), pd.concat(theirs)
    gaps = (column for column in ("lp_gap", "root_gap") if column in runs)
    return runs.assign(**{gap: runs[gap].where(others[gap].notna().to_numpy()) for gap in gaps})


def _means(runs: pd.DataFrame) -> Work:
    def column(name: str) -> "pd.Series[float]":
        """Return a column. Results that were stored without a column know nothing of it."""
        return runs[name].astype(float) if name in runs else pd.Series(dtype=float)

    nodes = column("nodes").clip(lower=1)  # a solve that ends in presolve counts as the root
    return Work(
        lp_gap=column("lp_gap").mean(),
        root_gap=column("root_gap").mean(),
        nodes=_geometric_mean(nodes),
        seconds_per_node=_geometric_mean(column("charged_s") / nodes),
        rows=column("n_rows").mean(),
        presolved_rows=column("presolved_rows").mean(),
        integers=column("n_integers").mean(),
        presolved_integers=column("presolved_integers").mean(),
    )


def _geometric_mean(values: "pd.Series[float]") -> float:
    return float(np.exp(values.map(np.log).astype(float).mean()))

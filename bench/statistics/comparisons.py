"""Every ranked formulation against every other."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from . import paired
from .contests import KEYS, Race

COLUMNS = [*KEYS, "formulation", "versus", *paired.COLUMNS]


def compare_formulations(races: Sequence[Race]) -> pd.DataFrame:
    """Each pair once, with the formulation of the better rank first.

    All pairs are tested, and corrected for, because the data choose which one is the fastest.
    """
    contested = [race for race in races if len(race.ranked) > 1]
    rows = []
    for race in contested:
        names = race.ranked
        pairs = list(combinations(range(len(names)), 2))
        censored = race.unfinished[names].any().tolist()
        table = paired.contrast(race.logs[names].to_numpy(), censored, pairs, len(contested))
        for (a, b), found in zip(pairs, table.itertuples(index=False), strict=True):
            rows.append((*race.key, names[a], names[b], *found))
    return pd.DataFrame(rows, columns=COLUMNS)


def against_baseline(race: Race, comparisons: pd.DataFrame) -> pd.DataFrame:
    """Each other ranked formulation's speed-up over the race's baseline, indexed by name."""
    own = race.rows_of(comparisons)
    ahead = own[own["versus"] == race.baseline].set_index("formulation")
    behind = own[own["formulation"] == race.baseline].set_index("versus")
    turned = behind.assign(
        speedup=1 / behind["speedup"],
        ci_low=1 / behind["ci_high"],
        ci_high=1 / behind["ci_low"],
        verdict=behind["verdict"].replace({paired.FASTER: paired.SLOWER}),
        bound=behind["bound"].replace({"at least": "at most", "at most": "at least"}),
    )
    return pd.concat([ahead[paired.COLUMNS], turned[paired.COLUMNS]])

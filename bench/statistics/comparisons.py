"""Ranked formulations against each other."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from . import paired, racing, sequential
from .by_size import CHANGES, NO_TRENDS, PairTrends, pooled_families
from .paired import Floats
from .rankings import KEYS, Ranking

COLUMNS = [*KEYS, "formulation", "versus", *paired.COLUMNS, CHANGES]


def compare_formulations(
    rankings: Sequence[Ranking], trends: PairTrends = NO_TRENDS
) -> pd.DataFrame:
    """Return each pair once, with the formulation of the better rank first.

    In a grid all pairs are tested, and corrected for, because the data choose the fastest. A race
    has the pairs with its leader or its baseline. A sequential grid has those at its largest size.
    """
    compared = [ranking for ranking in rankings if len(ranking.ranked) > 1]
    grids, rows = sum(ranking.is_fixed_grid for ranking in compared), []
    for ranking in compared:
        names = ranking.ranked
        pairs = list(combinations(range(len(names)), 2))
        if ranking.raced:
            pairs = [(a, b) for a, b in pairs if a == 0 or ranking.baseline in (names[a], names[b])]
            results = [raced(ranking, [(names[a], names[b])], len(names)) for a, b in pairs]
        elif ranking.sequential:
            largest = (trends[ranking, names[a], names[b]].steps[-1] for a, b in pairs)
            results = [step.values for step in largest]
        else:
            censored = ranking.censored[names].any().tolist()
            families = pooled_families(grids / ranking.error_share, len(ranking.sizes))
            table = paired.contrast(ranking.logs[names].to_numpy(), censored, pairs, families)
            results = list(table.itertuples(index=False))
        for (a, b), result in zip(pairs, results, strict=True):
            trend = trends.get((ranking, names[a], names[b]))
            rows.append((*ranking.key, names[a], names[b], *result, bool(trend and trend.changes)))
    return pd.DataFrame(rows, columns=COLUMNS)


def raced(
    ranking: Ranking, pairs: Sequence[tuple[str, str]], tests: int, clipped: bool = False
) -> tuple[object, ...]:
    """Return how many times as fast the first of each pair is as the second, by the race's own
    test.

    With `clipped`, both times of a pair count only up to the cap that stopped one of them. That
    treats the two alike, and understates a difference.
    """
    board, place = ranking.board, ranking.rivals.index
    a, b = np.array([[place(name) for name in pair] for pair in pairs]).T
    caps = np.where(np.isnan(board.caps) | (not clipped), np.inf, board.logs)
    ceiling = np.minimum(caps[a], caps[b])
    differences: Floats = np.minimum(board.logs[b], ceiling) - np.minimum(board.logs[a], ceiling)
    known = board.finished | np.isfinite(caps)
    both = ~np.isnan(differences)
    with np.errstate(invalid="ignore"):
        lead = sequential.estimate(np.nansum(differences, axis=0) / both.sum(axis=0), tests)
    ours, theirs = (bool((both & ~known[side]).any()) for side in (a, b))
    least = lead.low if lead.low > 0 or clipped else min(racing.least_lead(lead), 0)
    low, high = paired.one_sided(np.exp(least), np.exp(lead.high), ours, theirs)
    if few := not np.isfinite(lead.low):
        low = high = np.nan
    verdict = paired.verdict_for(low, high, few, ours, theirs)
    blind = (np.minimum(board.logs[a], board.logs[b]) >= ceiling).sum() > both.sum() / 2
    if (ours and theirs) or (blind and verdict == paired.NO_DIFFERENCE):  # a ratio of two caps
        return int(lead.count), *[np.nan] * 5, paired.UNFINISHED, "unknown", np.nan, np.nan
    p, interval = (
        sequential.p_value(lead),
        np.exp([np.nan, np.nan] if few else [lead.low, lead.high]),
    )
    numbers = (
        np.exp(lead.mean) if lead.count else np.nan,
        *interval,
        p,
        min(1, p * max(1, tests / 2)),
    )
    return int(lead.count), *numbers, verdict, paired.BOUNDS[ours, theirs], float(low), float(high)


def against_baseline(ranking: Ranking, comparisons: pd.DataFrame) -> pd.DataFrame:
    """Return each other ranked formulation's speed-up over the baseline, indexed by name."""
    rows = ranking.rows_of(comparisons)
    ahead = rows[rows["versus"] == ranking.baseline].set_index("formulation")
    behind = rows[rows["formulation"] == ranking.baseline].set_index("versus")
    tests = ahead.to_dict("index") | {
        name: paired.reversed_test(test) for name, test in behind.to_dict("index").items()
    }
    return pd.DataFrame(list(tests.values()), index=list(tests), columns=paired.COLUMNS)

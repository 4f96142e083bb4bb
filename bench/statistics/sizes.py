"""A ranking split by the size of its instances."""

import pandas as pd

from .rankings import Ranking


def logs_by_size(ranking: Ranking, instances: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The ranking's log times for each grid point or file size, smallest first.

    A grid point is named by the parameters that vary.
    """
    own = instances[instances["benchmark"] == ranking.benchmark].set_index("instance")
    own = own[own.index.isin(ranking.logs.index)].sort_values("size", kind="stable")
    points = [point.split() for point in own["point"].unique() if point]
    fixed = set.intersection(*map(set, points)) if len(points) > 1 else set()
    names = [
        " ".join(word for word in point.split() if word not in fixed) or f"{size} variables"
        for point, size in zip(own["point"], own["size"], strict=True)
    ]
    groups = own.groupby(pd.Series(names, index=own.index, dtype=object), sort=False)
    return {str(name): ranking.logs.loc[group.index] for name, group in groups}

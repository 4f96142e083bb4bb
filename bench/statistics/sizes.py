"""A ranking split by the size of its instances."""

import pandas as pd

from .rankings import Ranking


def logs_by_size(ranking: Ranking, instances: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The ranking's log times for each grid point or file size, smallest first.

    A grid point is named by the parameters that vary.
    """
    of_benchmark = instances[instances["benchmark"] == ranking.benchmark].set_index("instance")
    of_benchmark = of_benchmark[of_benchmark.index.isin(ranking.logs.index)].sort_values(
        "size", kind="stable"
    )
    points = [point.split() for point in of_benchmark["point"].unique() if point]
    fixed = set.intersection(*map(set, points)) if len(points) > 1 else set()
    names = [
        " ".join(word for word in point.split() if word not in fixed) or f"{size} variables"
        for point, size in zip(of_benchmark["point"], of_benchmark["size"], strict=True)
    ]
    groups = of_benchmark.groupby(
        pd.Series(names, index=of_benchmark.index, dtype=object), sort=False
    )
    return {str(name): ranking.logs.loc[group.index] for name, group in groups}

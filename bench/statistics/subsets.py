"""The customary subsets of a test set. Each treats all rivals alike, so that it favours none."""

from collections.abc import Mapping

import pandas as pd

from .rankings import Ranking

_BRACKETS_S = 1, 10, 100, 1000


def customary_subsets(ranking: Ranking) -> dict[str, list[str]]:
    """Return the instances of each subset that has any. One is solved if every seed solved it."""
    runs = ranking.common[ranking.common["formulation"].isin(ranking.ranked)]
    by_rival = runs.groupby(["instance", "formulation"])
    solved = by_rival["finished"].all().unstack()
    slowest = by_rival["charged_s"].mean().unstack().max(axis=1)
    by_any, by_all = solved.any(axis=1), solved.all(axis=1)
    members = {
        "all": by_any | True,
        "solved by any": by_any,
        "solved by all": by_all,
        "solved by some only": by_any & ~by_all,
        **{f"solved by any, ≥ {t} s for some": by_any & (slowest >= t) for t in _BRACKETS_S},
    }
    return {name: list(chosen.index[chosen]) for name, chosen in members.items() if chosen.any()}


def classes_of(ranking: Ranking, instances: pd.DataFrame) -> Mapping[str, list[str]]:
    """Return the instances of each class that the study names, or else of each grid point."""
    its = instances[instances["benchmark"] == ranking.benchmark]
    its = its[its["instance"].isin(ranking.common["instance"])]
    has_classes = "class" in its and (its["class"] != "").any()
    labels = its["class"].replace("", "no class") if has_classes else its["point"]
    groups = {str(name): list(group) for name, group in its["instance"].groupby(labels, sort=False)}
    return groups if has_classes or len(groups) > 1 else {}

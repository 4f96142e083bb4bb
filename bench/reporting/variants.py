"""What derived variants have brought to a ranking, in a few lines."""

import json
from collections.abc import Iterator

from ..statistics.rankings import Ranking
from ..storage.manifest import FormulationInfo
from ..study.results import StoredStudy
from .output.formats import duration
from .speedups import clause


def what_changed(results: StoredStudy, ranking: Ranking, name: str) -> Iterator[str]:
    """Yield what the recipe did, if the formulation is a derived one."""
    info = results.manifest.formulation(ranking.problem, name)
    if info.recipe:
        trust = "Proved by the recipe's conditions" if info.proved else "Tested only"
        derive_s = ranking.runs.loc[ranking.runs["formulation"] == name, "derive_s"].mean()
        yield f"What changed in {info.parent}: {info.description}"
        yield f"{trust}; the check says {info.verdict}. Deriving it takes {duration(derive_s)}."
        yield f"In your own code: formbench.derive(model, {json.dumps(info.recipe)})"


def against_hand_written(results: StoredStudy, ranking: Ranking) -> str | None:
    """Return how a derived variant that leads stands to the best other formulation but the
    baseline.
    """
    derived = {f.name for f in results.manifest.problem(ranking.problem).formulations if f.recipe}
    written = [name for name in ranking.ranked if name not in derived]
    if not written or ranking.ranked[0] not in derived or written[0] == ranking.baseline:
        return None
    rows = ranking.rows_of(results.comparisons).set_index(["formulation", "versus"])
    comparison = rows.loc[[(ranking.ranked[0], written[0])]].to_dict("records")[0]
    other = f"the best hand-written formulation, {written[0]}"
    return clause(ranking.ranked[0], other, comparison, ranking.measure, opening=True) + "."


def described(info: FormulationInfo) -> str:
    levels = ", ".join(f"{factor} = {level}" for factor, level in info.factors.items())
    description = info.description or levels or "Its function has no docstring."
    if not info.recipe:
        return description
    return f"{description} {'Proved' if info.proved else 'Tested'}."

"""What derived variants have brought, in a few lines."""

import json
from collections.abc import Iterator

from ..commands.improve import pick
from ..statistics.comparisons import against_baseline
from ..statistics.rankings import Ranking
from ..study.results import StoredStudy
from .formats import duration
from .recommendations import caveats, recommendation
from .sentences import speed


def what_changed(results: StoredStudy, ranking: Ranking, name: str) -> Iterator[str]:
    """Nothing, unless the formulation is a derived one."""
    info = results.manifest.formulation(ranking.problem, name)
    if info.recipe:
        trust = "Proved by the recipe's conditions" if info.proved else "Tested only"
        derive_s = ranking.runs.loc[ranking.runs["formulation"] == name, "derive_s"].mean()
        yield f"What changed in {info.parent}: {info.description}"
        yield f"{trust}; the check says {info.verdict}. Deriving it takes {duration(derive_s)}."
        yield f"In your own code: formbench.derive(model, {json.dumps(info.recipe)})"


def against_hand_written(results: StoredStudy, ranking: Ranking) -> str | None:
    """If a derived variant is first, how it stands to the best of the others but the baseline."""
    derived = {f.name for f in results.manifest.problem(ranking.problem).formulations if f.recipe}
    written = [name for name in ranking.ranked if name not in derived]
    if not written or ranking.ranked[0] not in derived or written[0] == ranking.baseline:
        return None
    rows = ranking.rows_of(results.comparisons).set_index(["formulation", "versus"])
    found = rows.loc[[(ranking.ranked[0], written[0])]].to_dict("records")[0]
    other = f"the best hand-written formulation, {written[0]}"
    return speed(ranking.ranked[0], other, found, ranking.measure, opening=True) + "."


def outcome(results: StoredStudy, ranking: Ranking) -> Iterator[str]:
    """The closing lines of `improve`."""
    problem, advice = results.manifest.problem(ranking.problem), recommendation(results, ranking)
    if not any(formulation.recipe for formulation in problem.formulations):
        yield "No recipe applies, so the original stays."
        by_reason: dict[str, list[str]] = {}
        for recipe, reason in problem.unused_recipes.items():
            by_reason.setdefault(reason, []).append(recipe)
        yield from (f"  {', '.join(recipes)}: {reason}" for reason, recipes in by_reason.items())
    elif not (name := pick(results, ranking)) or advice.sureness.startswith("timed out;"):
        yield str(advice)
        yield from what_changed(results, ranking, name) if name else ()
    else:
        original = results.manifest.formulation(ranking.problem, name).parent
        if original and ranking.excluded.get(original) == "unsupported":
            yield f"{ranking.solver} cannot take the original; the baseline is {ranking.baseline}."
        if name == ranking.baseline:
            sure = "is as good as any: no" if advice.decided else "stays: so far no"
            yield f"{name if original else 'The original'} {sure} variant is measurably faster."
        else:
            gain = against_baseline(ranking, results.comparisons).loc[name].to_dict()
            yield speed(name, str(ranking.baseline), gain, ranking.measure, opening=True) + "."
        if not advice.decided:
            yield (
                " ".join(d for d in (advice.headline, *advice.details) if "decide" in d.lower())
                or advice.headline
            )
        yield from what_changed(results, ranking, name)
        yield from (
            line for line in caveats(results, ranking, name) if original or "about th" in line
        )

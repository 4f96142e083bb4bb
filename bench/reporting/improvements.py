"""What derived variants have brought, in a few lines."""

import json
from collections.abc import Iterator

from ..statistics.comparisons import against_baseline
from ..statistics.contests import Contest
from ..study.improving import pick
from ..study.results import Results
from .formats import duration
from .recommendations import caveats, recommendation
from .sentences import sentence, speed


def what_changed(results: Results, contest: Contest, name: str) -> Iterator[str]:
    """Nothing, unless the formulation is a derived one."""
    info = results._manifest.formulation(contest.problem, name)
    if info.recipe:
        trust = "Proved by the recipe's conditions" if info.proved else "Tested only"
        derive_s = contest.runs.loc[contest.runs["formulation"] == name, "derive_s"].mean()
        yield f"What changed in {info.parent}: {info.description}"
        yield f"{trust}; the check says {info.verdict}. Deriving it takes {duration(derive_s)}."
        yield f"In your own code: formbench.derive(model, {json.dumps(info.recipe)})"


def against_hand_written(results: Results, contest: Contest) -> str | None:
    """If a derived variant is first, how it stands to the best of the others but the baseline."""
    derived = {f.name for f in results._manifest.problem(contest.problem).formulations if f.recipe}
    written = [name for name in contest.ranked if name not in derived]
    if not written or contest.ranked[0] not in derived or written[0] == contest.baseline:
        return None
    rows = contest.rows_of(results.comparisons).set_index(["formulation", "versus"])
    found = rows.loc[[(contest.ranked[0], written[0])]].to_dict("records")[0]
    other = f"the best hand-written formulation, {written[0]}"
    return sentence(speed(contest.ranked[0], other, found, contest.measure))


def outcome(results: Results, contest: Contest) -> Iterator[str]:
    """The closing lines of `improve`."""
    problem, advice = results._manifest.problem(contest.problem), recommendation(results, contest)
    if not any(formulation.recipe for formulation in problem.formulations):
        yield "No recipe applies, so the original stays."
        by_reason: dict[str, list[str]] = {}
        for recipe, reason in problem.unused_recipes.items():
            by_reason.setdefault(reason, []).append(recipe)
        yield from (f"  {', '.join(recipes)}: {reason}" for reason, recipes in by_reason.items())
    elif not (name := pick(results, contest)) or advice.sureness.startswith("timed out;"):
        yield str(advice)
        yield from what_changed(results, contest, name) if name else ()
    else:
        original = results._manifest.formulation(contest.problem, name).parent
        if original and contest.excluded.get(original) == "unsupported":
            yield f"{contest.solver} cannot take the original; the baseline is {contest.baseline}."
        if name == contest.baseline:
            sure = "is as good as any: no" if advice.decided else "stays: so far no"
            yield f"{name if original else 'The original'} {sure} variant is measurably faster."
        else:
            gain = against_baseline(contest, results.comparisons).loc[name].to_dict()
            yield sentence(speed(name, str(contest.baseline), gain, contest.measure))
        if not advice.decided:
            yield (
                " ".join(d for d in (advice.headline, *advice.details) if "decide" in d.lower())
                or advice.headline
            )
        yield from what_changed(results, contest, name)
        yield from (
            line for line in caveats(results, contest, name) if original or "about th" in line
        )

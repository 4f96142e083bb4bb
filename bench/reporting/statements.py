"""News for the keeper of a test set: verified answers that contradict or beat what it states."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..judge.judging import ObjectiveValue, stated
from ..storage.manifest import ProblemInfo
from ..study.results import StoredStudy


def news(results: StoredStudy, problem: ProblemInfo) -> Iterator[str]:
    instances = results.instances[results.instances["problem"] == problem.name]
    if "stated" not in instances or not (instances["stated"] != "").any():
        return
    runs = results.runs[
        (results.runs["problem"] == problem.name) & results.runs["objective"].notna()
    ]
    runs = runs[
        ~runs["status"].isin(["wrong", "disputed"]) & ~runs["formulation"].isin(problem.inexact)
    ]
    runs = runs.sort_values("objective", ascending=problem.sense != "max")
    best = runs.drop_duplicates("instance").set_index("instance").to_dict("index")
    for row in instances.drop_duplicates("instance").to_dict("records"):
        if (run := best.get(row["instance"])) and (sentence := _sentence(row, run, problem)):
            yield f"{problem.name}, {row['instance']}: {sentence}"


def _sentence(row: Mapping[Any, Any], run: Mapping[Any, Any], problem: ProblemInfo) -> str:
    found = ObjectiveValue(run["objective"], run["objective_slack"])
    answer = f"{run['solver']} found a verified solution with {found.value:.12g}"
    if row["stated"] == "infeasible":
        return f"it is stated to be infeasible, but {answer}."
    value = row["stated_optimum"] if row["stated"] == "optimal" else row["best_known"]
    if row["stated"] not in ("optimal", "best known") or not found.beats(
        stated(value), problem.sense
    ):
        return ""
    if row["stated"] == "best known":
        return f"{answer}, which beats the best known value, {value:.12g}."
    return (
        f"{answer}, which beats the stated optimum, {value:.12g}. That value seems to be "
        "wrong, and "
        "was not used. If it is only the best known, write =best= for it in a .solu file."
    )

"""What a reader must know before trusting any ranking."""

from collections import Counter
from collections.abc import Iterator

from ..problem.digests import digest
from ..solvers import is_commercial
from ..statistics.rankings import Ranking
from ..storage.manifest import ProblemInfo
from ..study.results import StoredStudy
from ..wording import count, listed
from .output.document import Alert
from .recommendations import all_timed_out
from .scope import short_solves
from .setups import setups_only
from .statements import news


def anchor_of(problem: str, counterexample: str) -> str:
    return f"fault-{digest(problem, counterexample)[:8]}"


def alerts(
    results: StoredStudy, rankings_shown: bool = False, refuted_shown: bool = False
) -> list[Alert]:
    """Return the alerts.

    What is shown already is not repeated: the recommendations, or the refuted formulations.
    """
    notices = list(map(Alert, _unfinished(results, [] if rankings_shown else results.reported)))
    for problem in results.manifest.problems:
        if not refuted_shown:
            notices += _not_ranked(problem, "inexact")
        notices += _not_ranked(problem, "disputed")
        notices += _wrong_answers(results, problem)
        notices += map(Alert, news(results, problem))
        notices += map(Alert, _doubts(results, problem))
    return [*notices, *map(Alert, _gaps_in_runs(results)), *map(Alert, _circumstances(results))]


def _unfinished(results: StoredStudy, rankings: list[Ranking]) -> Iterator[str]:
    for ranking in rankings:
        if details := all_timed_out(results, ranking):
            yield " ".join([f"Every run of {ranking.heading} timed out.", *details])
    if results.missing:
        yield (
            f"The study is incomplete: {results.missing}. Rankings use only the instances and "
            "seeds that every ranked formulation was run on."
        )


def _not_ranked(problem: ProblemInfo, verdict: str) -> Iterator[Alert]:
    faulty = [info for info in problem.formulations if info.verdict == verdict]
    if faulty:
        links = [(f.name, anchor_of(problem.name, f.counterexample or f.coverage)) for f in faulty]
        opening = f"{faulty[-1].coverage}. These are " if verdict == "disputed" else ""
        yield Alert(f"{problem.name}: {opening}{verdict} and not ranked:", links)


def _wrong_answers(results: StoredStudy, problem: ProblemInfo) -> Iterator[Alert]:
    runs = results.runs[results.runs["problem"] == problem.name]
    wrong = runs[(runs["status"] == "wrong") & ~runs["formulation"].isin(problem.inexact)]
    for by_solver, group in wrong.groupby(wrong["fault_of"] == "solver"):
        counts = Counter(zip(group["formulation"], group["solver"], strict=True))
        names = listed(
            [f"{name} on {solver} ({n})" for (name, solver), n in counts.items()], most=5
        )
        blame = "not ranked because of wrong answers"
        if by_solver:
            blame = "the solver's wrong answers cost their rank there"
        first = group.iloc[0]
        example = f" On {first['instance']}, {first['message']}." if problem.is_test_set else ""
        yield Alert(
            f"{problem.name}: {blame}: {names}.{example}", [("the first of each", "failures")]
        )


def _doubts(results: StoredStudy, problem: ProblemInfo) -> Iterator[str]:
    refuted = [f for f in problem.formulations if f.proved and f.name in problem.inexact]
    bugs = [f.name for f in refuted if f.parent not in problem.inexact and f.counterexample]
    if bugs:
        yield f"{listed(bugs, most=4)}: a proved recipe is refuted, which is a bug in formbench."
    if any(ranking.problem == problem.name for ranking in results.reported):
        yield from _gaps_in_the_check(problem)


def _gaps_in_the_check(problem: ProblemInfo) -> Iterator[str]:
    if hurried := [f for f in problem.formulations if f.budget_to_settle and not f.proved]:
        names = listed([formulation.name for formulation in hurried], most=5)
        yield (
            f"{problem.name}: the check was too short to call {names} exact, so a ranking may "
            f"include a wrong model. For {hurried[0].name}: {hurried[0].coverage}."
        )
    doubtful = ("error",) if problem.is_test_set else ("unchecked", "error")
    if unsure := [f for f in problem.formulations if f.verdict in doubtful]:
        names = listed([formulation.name for formulation in unsure], most=5)
        yield f"{problem.name}: {names} could not be checked ({unsure[0].coverage})."


def _gaps_in_runs(results: StoredStudy) -> Iterator[str]:
    errors = results.runs[results.runs["status"] == "error"]
    if not errors.empty:
        first = errors.iloc[0]
        yield (
            f"{count(len(errors), 'run')} ended in an error. The first, {first['formulation']} on "
            f"{first['solver']}: {first['message']}"
        )
    for ranking in results.reported:
        where = f"{ranking.heading}"
        partly = [name for name, why in ranking.excluded.items() if why == "partly unsupported"]
        if partly:
            yield f"{where}: {listed(partly, most=4)} is unranked: unsupported on some instances."
        left = ranking.runs["instance"].nunique() - ranking.counted["instance"].nunique()
        if ranking.rivals and left:
            yield f"{where}: {count(left, 'instance')} left out, where all models are unsupported."


def _circumstances(results: StoredStudy) -> Iterator[str]:
    if warning := short_solves([*results.reported, *setups_only(results)]):
        yield warning
    for benchmark, instances in results.instances.groupby("benchmark", sort=False):
        distinct = instances["content"].nunique()
        if distinct < len(instances):
            yield (
                f"{benchmark}: only {distinct:,} of {len(instances):,} instances differ, and "
                "identical ones count once. Does the generator use the `rng` that it is given?"
            )
    hosts = results.runs["host"].nunique(dropna=False)
    if hosts > 1:
        yield f"Times come from {hosts} machines. Those of one instance and solver share one."
    elif results.runs["workers"].nunique() > 1:
        yield "The number of jobs at a time changed during the study, which can shift times."
    commercial = [s.name for s in results.environment.solvers if is_commercial(s.solver)]
    if commercial:
        yield f"Do not publish times of {listed(commercial)} unless the licence allows it."

"""What a reader must know before trusting any ranking."""

from collections import Counter
from collections.abc import Iterator

from ..problem.digests import digest
from ..solvers import is_commercial
from ..statistics.rankings import Ranking
from ..storage.manifest import ProblemInfo
from ..study.results import StoredStudy
from .document import Alert
from .formats import count, listed
from .recommendations import all_timed_out


def anchor_of(problem: str, counterexample: str) -> str:
    return f"fault-{digest(problem, counterexample)[:8]}"


def alerts(results: StoredStudy, rankings_shown: bool = False) -> list[Alert]:
    """With `rankings_shown`, what their own recommendations say is not repeated."""
    found = list(map(Alert, _first(results, [] if rankings_shown else results.reported)))
    for problem in results.manifest.problems:
        found += _faults(results, problem)
    return found + list(map(Alert, _circumstances(results)))


def _first(results: StoredStudy, rankings: list[Ranking]) -> Iterator[str]:
    for ranking in rankings:
        if details := all_timed_out(results, ranking):
            yield " ".join(
                [f"Every run of {ranking.title} on {ranking.solver} timed out.", *details]
            )
    if results.missing:
        yield (
            f"The study is incomplete: {results.missing}. Rankings use only the instances and "
            "seeds that every ranked formulation was run on."
        )


def _faults(results: StoredStudy, problem: ProblemInfo) -> Iterator[Alert]:
    for verdict, words in (
        ("inexact", "inexact and not ranked"),
        ("disputed", "disputed and not ranked"),
    ):
        if faulty := [f for f in problem.formulations if f.verdict == verdict]:
            links = [
                (f.name, anchor_of(problem.name, f.counterexample or f.coverage)) for f in faulty
            ]
            opening = f"{faulty[-1].coverage}. These are" if verdict == "disputed" else ""
            yield Alert(f"{problem.name}: {f'{opening} {words}'.strip()}:", links)
    refuted = [f for f in problem.formulations if f.proved and f.name in problem.inexact]
    if ours := [f.name for f in refuted if f.parent not in problem.inexact and f.counterexample]:
        yield Alert(f"{listed(ours, 4)}: a proved recipe is refuted, which is a bug in formbench.")
    runs = results.runs[results.runs["problem"] == problem.name]
    wrong = runs[(runs["status"] == "wrong") & ~runs["formulation"].isin(problem.inexact)]
    for fault, own in wrong.groupby(wrong["fault_of"] == "solver"):
        counts = Counter(zip(own["formulation"], own["solver"], strict=True))
        names = listed([f"{name} on {solver} ({n})" for (name, solver), n in counts.items()], 5)
        blame = (
            "the solver's wrong answers cost their rank there"
            if fault
            else "not ranked because of wrong answers"
        )
        yield Alert(f"{problem.name}: {blame}: {names}.", [("the first of each", "failures")])
    unsure = [f for f in problem.formulations if f.verdict in ("unchecked", "error")]
    if unsure and any(ranking.problem == problem.name for ranking in results.reported):
        names = listed([formulation.name for formulation in unsure], 5)
        yield Alert(f"{problem.name}: {names} could not be checked ({unsure[0].coverage}).")


def _circumstances(results: StoredStudy) -> Iterator[str]:
    runs = results.runs
    if not (errors := runs[runs["status"] == "error"]).empty:
        first = errors.iloc[0]
        yield (
            f"{count(len(errors), 'run')} ended in an error. The first, {first['formulation']} on "
            f"{first['solver']}: {first['message']}"
        )
    for ranking in results.reported:
        where = f"{ranking.title} on {ranking.solver}"
        if partly := [
            name for name, why in ranking.excluded.items() if why == "partly unsupported"
        ]:
            yield f"{where}: {listed(partly, 4)} is unranked: unsupported on some instances."
        if ranking.rivals and (
            left := ranking.runs["instance"].nunique() - ranking.counted["instance"].nunique()
        ):
            yield f"{where}: {count(left, 'instance')} left out, where all models are unsupported."
    for benchmark, own in results.instances.groupby("benchmark", sort=False):
        if (distinct := own["content"].nunique()) < len(own):
            yield (
                f"{benchmark}: only {distinct:,} of {len(own):,} instances differ, and identical "
                "ones count once. Does the generator use the `rng` that it is given?"
            )
    if len(hosts := runs["host"].unique()) > 1:
        yield f"Times come from {len(hosts)} machines. Those of one instance and solver share one."
    elif runs["workers"].nunique() > 1:
        yield "The number of jobs at a time changed during the study, which can shift times."
    if commercial := [s.name for s in results.environment.solvers if is_commercial(s.solver)]:
        yield f"Do not publish times of {listed(commercial)} unless the licence allows it."

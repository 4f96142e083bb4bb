"""What a report says of its own method and limits, and of those of a recommendation."""

from collections.abc import Iterator

import pandas as pd

from ..statistics.confirmation import unseen_rate
from ..statistics.paired import ALPHA
from ..statistics.rankings import Ranking
from ..storage.manifest import FormulationInfo
from ..study.file import Study
from ..study.results import StoredStudy
from ..study.retiming import TOLERATED_SHARE
from ..wording import count, listed
from .output.formats import duration, ratio

_CLEARLY_WORSE = 1 / 3
"""Among many instances, seeds alone often give a factor of two."""

_SOLVER_NOTES = {
    "scip": "SCIP linearizes products of binary variables by itself, so its quadratic models are "
    "solved through its own linearization.",
    "cpsat": "CP-SAT takes continuous variables only if a decimal grid loses nothing; "
    "its nodes are branches.",
    "cbc": "The times of CBC include starting the program and reading the model.",
    "glpk": "The times of GLPK include starting the program and reading the model. It has no seed, "
    "so its repeats show only the machine's noise.",
}
_GRID = (
    "In a grid the unit is the instance: its seeds are averaged first. Intervals are those of "
    "Wilcoxon tests, widened to hold a bootstrap's, and corrected so that the chance of any false "
    "difference between formulations or solver setups in the study's grids is at most "
    f"{ALPHA:.0%}, "
    "as for factors."
)
_BY_SIZE = (
    "At each size, an effect has Student's interval for the paired log ratios, or that of a "
    "sequential t-test where the data decided when to stop. Holm's method keeps the chance of any "
    f"false verdict at any size at {ALPHA:.0%}. Sizes are pooled unless the effect changes between "
    "them, measurably and by more than the margin. A sequential grid is never pooled."
)
_RACE = (
    "In a race, runs are capped relative to the leader, and a sequential t-test drops those that "
    "are slower. Its intervals allow for repeated looks and for the number of formulations, so "
    f"each race errs in at most {ALPHA:.0%} of cases. Near-best means that no other is over "
    "{margin:.0%} faster. Effects of factors count capped runs at their cap, and so understate."
)
_SEARCH = (
    "A search drops the slower half of the candidates round by round, and stops a run that falls "
    "well behind. Its winner and the baseline are then timed again on new seeds or instances. "
    "The gain is the ratio of their geometric means, with the time to derive, and its interval "
    "is Student's."
)


def method_and_limits(
    study: Study, raced: bool, gridded: bool, searched: bool, by_size: bool
) -> Iterator[str]:
    if study.deadline:
        yield (
            f"Each run gets {study.deadline:g} s, for its recipe, warm start and solver. Its "
            "gap is the primal gap: the distance of its verified answer from the best of all runs, "
            "as a share of the larger. With no answer it is 100%, and so it is for a run that "
            "overshoots by more than a tenth and more than half a second."
        )
    if raced or gridded or by_size:
        yield (
            f"Means are shifted geometric means, with shifts of {study.time_shift:g} s and "
            f"{study.node_shift:g} nodes. A time is the solver's own call, without building the "
            "model."
        )
        yield (
            f"A run that timed out, failed or was wrong counts as {study.time_limit:g} s, the time "
            "limit. A mean that includes one is a lower bound, marked ≥."
        )
        yield (
            "A tie means that these instances cannot tell two formulations apart, not that they "
            "are equally fast."
        )
    if gridded:
        yield _GRID
    if by_size:
        yield _BY_SIZE
    if raced:
        yield _RACE.format(margin=study.margin)
    if searched:
        yield _SEARCH
    yield (
        "The check enumerates small instances and probes a few of the study's own. It can refute "
        "a formulation, but not prove it for all instances."
    )
    yield (
        "The results hold for these instances, solver versions and machines. Short runs measure "
        "mostly presolve and the root node, and larger instances may rank differently."
    )
    used = {setup.solver for setup in study.solvers}
    yield from (note for solver, note in _SOLVER_NOTES.items() if solver in used)


def caveats(results: StoredStudy, ranking: Ranking, name: str) -> Iterator[str]:
    """Return what a recommendation of this formulation rests on, each in a sentence of its own."""
    info = results.manifest.formulation(ranking.problem, name)
    runs = ranking.counted[ranking.counted["formulation"].isin(ranking.ranked)]
    its_runs = runs[runs["formulation"] == name]
    if not_run := _not_run(results, ranking):
        yield f"The race ended before {listed(not_run, most=4)} had run; give it more budget."
    yield from _on_correctness(results, ranking, info, its_runs)
    worst = ranking.worst_gains()
    if name in worst.index and worst["gain"][name] < _CLEARLY_WORSE:
        factor, instance = ratio(1 / worst["gain"][name]), worst["instance"][name]
        yield f"On its worst instance, {instance}, it is {factor} × worse than {ranking.baseline}."
    if ranking.race and ranking.race.verdict != "leads":
        rate = unseen_rate(len(its_runs))
        yield f"A slowdown that hits fewer than {rate:.0%} of runs could have gone unseen."
    if ranking.raced and runs["seed"].max() > 0:
        instances = len(_instances_of(results, ranking))
        which = "this instance" if instances == 1 else f"these {instances} instances"
        yield f"This is about {which} only, run with new seeds and shuffled rows and columns."
    apart = runs.groupby(["instance", "seed"])["invocation"].nunique() > 1
    if apart.sum() > max(1, TOLERATED_SHARE * len(apart)):
        yield (
            f"On {count(int(apart.sum()), 'instance')} the rivals were timed in separate "
            "invocations, and the machine's speed may have changed; --fresh times them together."
        )
    if info.recipe and name != ranking.baseline:
        times = ranking.rows_of(results.summary).set_index("formulation")["time_sgm"]
        derive_s, saved = its_runs["derive_s"].mean(), times[str(ranking.baseline)] - times[name]
        if derive_s > max(saved / 2, 0):
            share = "all" if derive_s > saved else "most"
            yield f"Deriving it takes {duration(derive_s)}, which eats {share} of the gain."


def _not_run(results: StoredStudy, ranking: Ranking) -> list[str]:
    """Return the formulations that entered a race and have no run in it."""
    if not ranking.raced:
        return []
    place = ranking.benchmark, ranking.solver
    races = (race for race in results.manifest.races if (race.benchmark, race.solver) == place)
    entered = (name for race in races for name in race.formulations)
    return [name for name in entered if name not in ranking.verdicts]


def _on_correctness(
    results: StoredStudy, ranking: Ranking, info: FormulationInfo, runs: pd.DataFrame
) -> Iterator[str]:
    if info.proved:
        return
    if info.recipe:
        yield "This variant is tested, not proved: only the check stands behind it."
    if info.verdict == "partial":  # an alert names those that are unchecked
        yield f"Its check is only partial: {info.coverage}."
    known = _instances_of(results, ranking)[["direct_s", "stated_optimum"]].notna().any(axis=1)
    confirmed = known.all() or results.manifest.problem(ranking.problem).reference
    if ranking.has_objective and (runs["status"] == "solved").any() and not confirmed:
        yield "Nothing independent of the formulations confirmed these optima."


def _instances_of(results: StoredStudy, ranking: Ranking) -> pd.DataFrame:
    instances = results.instances[results.instances["benchmark"] == ranking.benchmark]
    return instances[instances["instance"].isin(ranking.runs["instance"].unique())]

"""What to use on one problem and solver, how sure that is, and what it rests on."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..solvers.options import limit_reached
from ..statistics import paired, racing
from ..statistics.comparisons import against_baseline
from ..statistics.confirmation import unseen_rate
from ..statistics.rankings import Ranking
from ..statistics.summary import BEST, NEAR_BEST, SLOWER, TIED
from ..study.results import StoredStudy
from .formats import count, duration, listed, percent, relative, span
from .sentences import speed


@dataclass(frozen=True)
class Recommendation:
    headline: str
    sureness: str
    """In a word or two."""
    details: tuple[str, ...] = ()
    name: str = ""
    gain: str = ""
    decided: bool = False
    timed_out: bool = False

    def __str__(self) -> str:
        return " ".join([self.headline, *self.details])


def recommendation(results: StoredStudy, ranking: Ranking) -> Recommendation:
    rows = ranking.rows_of(results.summary).set_index("formulation")
    if disputed := [name for name, why in ranking.excluded.items() if why == "disputed"]:
        coverage = results.manifest.formulation(ranking.problem, disputed[-1]).coverage
        if not ranking.ranked:
            return Recommendation(f"Disputed: {coverage}.", "disputed")
    timed_out = all_timed_out(results, ranking)
    if rows["rank"].isna().all():
        if timed_out:
            return Recommendation("Every run timed out.", "timed out", timed_out, timed_out=True)
        if not ranking.ranked and ranking.rivals:
            reason = "No instance has been run with every formulation yet."
        elif ranking.raced and ranking.rivals:
            reason = "The budget ran out before any run had finished; give it more."
        else:
            standings = rows.groupby("standing", sort=False).groups.items()
            reason = " ".join(f"{listed(list(names), 4)}: {why}." for why, names in standings)
        return Recommendation("No recommendation.", "none ranked", (reason,))
    found = _for_first(results, ranking, rows)
    details = (*found.details, *caveats(results, ranking, found.name))
    if timed_out:
        details, sureness = (*timed_out, found.headline, *details), f"timed out; {found.sureness}"
        return replace(
            found,
            headline="Every run timed out.",
            sureness=sureness,
            details=details,
            timed_out=True,
        )
    return replace(found, details=details)


def all_timed_out(results: StoredStudy, ranking: Ranking) -> tuple[str, ...]:
    """If so, the best gap of each formulation, and what to change."""
    runs = ranking.counted[ranking.counted["formulation"].isin(ranking.rivals)]
    if set(runs["status"]) - {"capped"} != {"timeout"}:
        return ()
    size = runs[["objective", "bound"]].abs().max(axis=1).clip(lower=1e-9)
    gaps = ((runs["objective"] - runs["bound"]).abs() / size).groupby(runs["formulation"]).min()
    solved = runs.groupby("formulation")["objective"].count() > 0
    words = [
        f"{name} {percent(gaps[name])}"
        if pd.notna(gaps[name])
        else f"{name} no {'bound' if solved[name] else 'solution'}"
        for name in gaps.sort_values().index
    ]
    setup = next((s for s in results.study.solvers if s.name == ranking.solver), None)
    limit = f"`time_limit` (now {ranking.terms.time_limit:g} s)"
    if runs["solve_s"].isna().all():
        limit = "`build_limit`"
    elif setup:
        which, ours = limit_reached(setup.options, ranking.terms.time_limit, runs["solve_s"].max())
        limit = limit if ours else which
    advice = f"Raise {limit}, use smaller instances{', or allow a `gap`' * ranking.has_objective}."
    return f"Best gap: {', '.join(words)}.", advice


def _for_first(results: StoredStudy, ranking: Ranking, rows: pd.DataFrame) -> Recommendation:
    name, standing = str(rows.index[0]), rows["standing"].iloc[0]
    tied, slower = (list(rows.index[rows["standing"] == word]) for word in (TIED, SLOWER))
    own = ranking.counted[ranking.counted["formulation"] == name]
    instances = count(own["unit"].nunique(), "instance")
    if len(ranking.ranked) == 1:
        alone = f"There is nothing to compare it with on {instances}."
        return Recommendation(f"Only {name} is ranked.", "the only one ranked", (alone,), name)
    gains = against_baseline(ranking, results.comparisons)
    gain = gains.loc[name].to_dict() if name in gains.index else None
    said = (
        [speed(name, str(ranking.baseline), gain, ranking.measure, opening=True) + "."]
        if gain
        else []
    )

    def advice(
        headline: str, sureness: str, *details: str, decided: bool = False
    ) -> Recommendation:
        return Recommendation(
            headline, sureness, (*said, *details), name, _gain(gain, ranking), decided
        )

    better = "faster" if ranking.measure == "time" else "better"
    if standing == BEST:
        return advice(
            f"Use {name}.",
            BEST,
            f"It is measurably {better} than every other on {instances}.",
            decided=True,
        )
    if standing == NEAR_BEST:
        near = f"No other is over {ranking.terms.margin:.0%} {better}, on {instances}"
        return advice(
            f"Use {name}.",
            NEAR_BEST,
            f"{near}; as good: {listed(tied, 5)}." if tied else f"{near}.",
            decided=True,
        )
    if ranking.measure == "time" and (
        stopped := own["status"].isin(["timeout", "memout", "error"]).sum()
    ):
        verb = "timed out" if (own["status"] == "timeout").sum() == stopped else "did not finish"
        headline = f"{name} leads, but {verb} in {stopped:,} of {count(len(own), 'run')}."
        unknown = "Its true time is unknown, so no verdict is possible; raise `time_limit`."
        return advice(headline, f"{verb} {stopped:,} ×", unknown)
    if ranking.race:
        known = [f"Known to be slower: {listed(slower, 4)}."] * bool(slower)
        more = racing.seconds_to_decide(ranking.board, ranking.race, ranking.terms.margin)
        outlook = f"About {duration(more)} more budget would decide it."
        outlook = (
            "It would take thousands of instances to decide; widen `margin`."
            if math.isinf(more)
            else outlook
        )
        if slower and not tied:
            few = (
                f"It is measurably {better} than every other so far, but {count(len(own), 'run')} "
                "are too few to rule out that it sometimes blows up."
            )
            return advice(f"{name} leads; more runs would make sure.", "leads", few, outlook)
        left = f"Still in after {instances}: {listed([name, *tied], 6)}."
        return advice(f"Undecided; {name} leads.", "undecided", left, *known, outlook)
    least = f"On {instances}, {name} has the least mean {ranking.measure}."
    if paired.TOO_FEW in set(ranking.rows_of(results.comparisons)["verdict"]):
        said.clear()
        return advice("Too few instances to tell.", "too few instances", least)
    if not slower:
        return advice("No measurable difference.", "no measurable difference", least)
    ties = f"Tied with it on {instances}: {listed(tied, 6)}."
    return advice(f"Use {name}, or one that ties.", f"ties with {len(tied)}", ties)


def _gain(gain: Mapping[Any, Any] | None, ranking: Ranking) -> str:
    if gain is None:
        return "the baseline"
    if gain["verdict"] != paired.FASTER:
        return "no measurable gain" if gain["verdict"] == paired.NO_DIFFERENCE else "gain unknown"
    reach = span(gain["verdict_low"], gain["verdict_high"])
    what = " smaller gap" * (ranking.measure == "gap")
    if gain["bound"]:
        return f"more than {relative(gain['verdict_low'])}{what}"
    return f"{relative(gain['speedup'])}{what} ({reach})"


def caveats(results: StoredStudy, ranking: Ranking, name: str) -> Iterator[str]:
    """What a recommendation of this formulation rests on, each in a sentence of its own."""
    problem = results.manifest.problem(ranking.problem)
    info = results.manifest.formulation(ranking.problem, name)
    runs = ranking.counted[ranking.counted["formulation"].isin(ranking.ranked)]
    own = runs[runs["formulation"] == name]
    if info.recipe and not info.proved:
        yield "This variant is tested, not proved: only the check stands behind it."
    if info.verdict == "partial" and not info.proved:  # an alert names those that are unchecked
        yield f"Its check is only partial: {info.coverage}."
    instances = ranked_instances(results, ranking)
    confirmed = instances[["direct_s", "stated_optimum"]].notna().any(axis=1).all()
    if (
        (own["status"] == "solved").any()
        and ranking.has_objective
        and not (confirmed or problem.reference or info.proved)
    ):
        yield "Nothing independent of the formulations confirmed these optima."
    if ranking.race and ranking.race.verdict != "leads":
        yield (
            f"A slowdown that hits fewer than {unseen_rate(len(own)):.0%} of runs could have gone "
            "unseen."
        )
    if ranking.raced and runs["seed"].max() > 0:
        which = "this instance" if len(instances) == 1 else f"these {len(instances)} instances"
        yield f"This is about {which} only, run with new seeds and shuffled rows and columns."
    apart = runs.groupby(["instance", "seed"])["invocation"].nunique() > 1
    if apart.sum() > max(1, len(apart) / 10):
        yield (
            f"On {count(int(apart.sum()), 'instance')} the rivals were timed in separate "
            "invocations, and the machine's speed may have changed; --fresh times them together."
        )
    if info.recipe and (derive_s := own["derive_s"].mean()) > 0:
        times = ranking.rows_of(results.summary).set_index("formulation")["time_sgm"]
        saved = times[str(ranking.baseline)] - times[name]
        if name != ranking.baseline and derive_s > saved / 2:
            share = "all" if derive_s > saved else "most"
            yield f"Deriving it takes {duration(derive_s)}, which eats {share} of the gain."


def ranked_instances(results: StoredStudy, ranking: Ranking) -> pd.DataFrame:
    instances = results.instances[results.instances["benchmark"] == ranking.benchmark]
    return instances[instances["instance"].isin(ranking.runs["instance"].unique())]

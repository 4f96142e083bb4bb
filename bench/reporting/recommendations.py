"""What to use on one problem and solver, and how sure that is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..solvers.options import limit_reached
from ..statistics import paired, racing
from ..statistics.gaps import relative_gap
from ..statistics.rankings import Ranking
from ..statistics.summary import BEST, NEAR_BEST, SLOWER, TIED
from ..study.results import StoredStudy
from ..wording import count, listed
from .answers.trend_sentences import either_side
from .caveats import caveats
from .leaders import gains_over_baseline, leader, rival_by_size
from .output.formats import duration, percent, ratio_at_most
from .scope import measured_on
from .speedups import clause, factor_with_interval


@dataclass(frozen=True)
class Recommendation:
    headline: str
    standing: str
    """How sure it is, in a word or two."""
    details: tuple[str, ...] = ()
    name: str = ""
    gain: str = ""
    timed_out: bool = False

    @property
    def decided(self) -> bool:
        return self.standing in (BEST, NEAR_BEST)

    def __str__(self) -> str:
        return " ".join([self.headline, *self.details])


def headline_rankings(rankings: Sequence[Ranking]) -> list[Ranking]:
    """Return each problem's races, or else its fixed grids, or else its sequential ones."""

    def preference(ranking: Ranking) -> tuple[bool, bool]:
        return ranking.raced, ranking.is_fixed_grid

    with_models = [ranking for ranking in rankings if ranking.has_models]
    preferred: dict[str, tuple[bool, bool]] = {}
    for ranking in sorted(with_models, key=preference):
        preferred[ranking.problem] = preference(ranking)
    return [ranking for ranking in with_models if preference(ranking) == preferred[ranking.problem]]


def recommendation(results: StoredStudy, ranking: Ranking) -> Recommendation:
    rows = ranking.rows_of(results.summary).set_index("formulation")
    disputed = [name for name, why in ranking.excluded.items() if why == "disputed"]
    if disputed and not ranking.ranked:
        name = ranking.solver if ranking.of_setups else disputed[-1]
        coverage = results.manifest.formulation(ranking.problem, name).coverage
        return Recommendation(f"Disputed: {coverage}.", "disputed")
    timed_out = all_timed_out(results, ranking)
    if rows["rank"].isna().all():
        if timed_out:
            return Recommendation("Every run timed out.", "timed out", timed_out, timed_out=True)
        return Recommendation("No recommendation.", "none ranked", (_why_none(ranking, rows),))
    advice = _for_first(results, ranking, rows)
    scope = f"Measured on {measured_on(ranking)}."
    doubts = () if ranking.of_setups else caveats(results, ranking, advice.name)
    details = (*advice.details, scope, *doubts)
    if not timed_out:
        return replace(advice, details=details)
    return replace(
        advice,
        headline="Every run timed out.",
        standing=f"timed out; {advice.standing}",
        details=(*timed_out, advice.headline, *details),
        timed_out=True,
    )


def _why_none(ranking: Ranking, rows: pd.DataFrame) -> str:
    if ranking.rivals and not ranking.ranked:
        return f"No instance has been run with every {ranking.rival_kind} yet."
    if ranking.rivals and ranking.raced:
        return "The budget ran out before any run had finished; give it more."
    standings = rows.groupby("standing", sort=False).groups.items()
    return " ".join(f"{listed(list(names), most=4)}: {why}." for why, names in standings)


def all_timed_out(results: StoredStudy, ranking: Ranking) -> tuple[str, ...]:
    """Return the best gap of each formulation and what to change, if every run timed out."""
    runs = ranking.counted[ranking.counted["formulation"].isin(ranking.rivals)]
    if results.study.deadline or set(runs["status"]) - {"capped"} != {"timeout"}:
        return ()
    gaps = relative_gap(runs["objective"], runs["bound"]).groupby(runs["formulation"]).min()
    solutions = runs.groupby("formulation")["objective"].count()

    def best_gap(name: str) -> str:
        if pd.notna(gaps[name]):
            return f"{name} {percent(gaps[name])}"
        return f"{name} no bound" if solutions[name] else f"{name} no solution"

    limit = _limit_reached(results, ranking, runs)
    remedy = ", or allow a `gap`" if ranking.has_objective else ""
    return (
        f"Best gap: {', '.join(map(best_gap, gaps.sort_values().index))}.",
        f"Raise {limit}, use smaller instances{remedy}.",
    )


def _limit_reached(results: StoredStudy, ranking: Ranking, runs: pd.DataFrame) -> str:
    time_limit = ranking.scoring.time_limit
    if runs["solve_s"].isna().all():
        return "`build_limit`"
    for setup in results.study.solvers:
        if setup.name == ranking.solver:
            option, is_time_limit = limit_reached(setup.options, time_limit, runs["solve_s"].max())
            if not is_time_limit:
                return option
    return f"`time_limit` (now {time_limit:g} s)"


@dataclass(frozen=True)
class _First:
    """The first in rank."""

    ranking: Ranking
    name: str
    tied: list[str]
    slower: list[str]

    @property
    def runs(self) -> pd.DataFrame:
        runs = (self.ranking.largest if self.ranking.sequential else self.ranking).counted
        return runs[runs["formulation"] == self.name]

    @property
    def instances(self) -> str:
        return count(self.runs["unit"].nunique(), "instance")

    @property
    def better(self) -> str:
        return self.ranking.measure.words.better


def _for_first(results: StoredStudy, ranking: Ranking, rows: pd.DataFrame) -> Recommendation:
    name, standing = str(rows.index[0]), rows["standing"].iloc[0]
    tied, slower = (list(rows.index[rows["standing"] == word]) for word in (TIED, SLOWER))
    first = _First(ranking, name, tied, slower)
    if len(ranking.ranked) == 1:
        alone = f"There is nothing to compare it with on {first.instances}."
        return Recommendation(f"Only {name} is ranked.", "the only one ranked", (alone,), name)
    too_few = paired.TOO_FEW in set(ranking.rows_of(results.comparisons)["verdict"])
    advice = (
        _depending_on_size(results, ranking)
        or _decided(first, standing)
        or _with_stopped_runs(first)
        or _in_open_race(first)
        or _in_grid(first, too_few)
    )
    advice = replace(advice, name=advice.name or name)
    return _with_gain(results, ranking, advice, in_words=ranking.raced or not too_few)


def _with_gain(
    results: StoredStudy, ranking: Ranking, advice: Recommendation, in_words: bool
) -> Recommendation:
    """Add the gain over the baseline, at the largest size if pooling the sizes would mislead."""
    gains, size = gains_over_baseline(results, ranking)
    if advice.name not in gains:
        return replace(advice, gain="the baseline")
    gain, where = gains[advice.name], f" at {size.label}" if size else ""
    sentence = clause(advice.name, str(ranking.baseline), gain, ranking.measure, opening=True)
    details = (f"{sentence}{where}.", *advice.details) if in_words else advice.details
    return replace(advice, details=details, gain=_gain(gain, ranking) + where)


def _depending_on_size(results: StoredStudy, ranking: Ranking) -> Recommendation | None:
    rival = rival_by_size(results, ranking)
    if not rival:
        return None
    first = ranking.ranked[0]
    by_size = either_side(results.pair_trends[ranking, first, rival], first, rival, ranking.measure)
    headline = f"It depends on the size: {by_size}."
    return Recommendation(headline, "depends on the size", name=leader(results, ranking))


def _decided(first: _First, standing: str) -> Recommendation | None:
    if standing == BEST:
        reason = f"It is measurably {first.better} than every other on {first.instances}"
    elif standing == NEAR_BEST:
        margin = first.ranking.scoring.margin
        reason = f"No other is over {margin:.0%} {first.better}, on {first.instances}"
        if first.tied:
            reason += f"; not known to be slower: {listed(first.tied, most=5)}"
    else:
        return None
    return Recommendation(f"Use {first.name}.", standing, (f"{reason}.",))


def _with_stopped_runs(first: _First) -> Recommendation | None:
    statuses = first.runs["status"]
    stopped = statuses[statuses.isin(["timeout", "memout", "error"])]
    if not first.ranking.measure.is_time or stopped.empty:
        return None
    verb = "timed out" if (stopped == "timeout").all() else "did not finish"
    return Recommendation(
        f"{first.name} leads, but {verb} in {len(stopped):,} of {count(len(statuses), 'run')}.",
        f"{verb} {len(stopped):,} ×",
        ("Its true time is unknown, so no verdict is possible; raise `time_limit`.",),
    )


def _in_open_race(first: _First) -> Recommendation | None:
    ranking = first.ranking
    if not ranking.race:
        return None
    more = racing.seconds_to_decide(ranking.board, ranking.race, ranking.scoring.margin)
    if math.isinf(more):
        outlook = "It would take thousands of instances to decide; widen `margin`."
    else:
        outlook = f"About {duration(more)} more budget would decide it."
    if first.slower and not first.tied:
        few = (
            f"It is measurably {first.better} than every other so far, but "
            f"{count(len(first.runs), 'run')} are too few to rule out that it sometimes blows up."
        )
        headline = f"{first.name} leads; more runs would make sure."
        return Recommendation(headline, "leads", (few, outlook))
    now = ranking.race
    close = [name for name in first.tied if not now.near[ranking.rivals.index(name)]]
    group = listed([first.name, *close], most=6)
    details = [f"The leading group after {first.instances}: {group}."]
    if resting := [name for name in first.tied if name not in close]:
        margin = f"over {ranking.scoring.margin:.0%} {first.better}"
        details.append(f"Not known to be slower, but not {margin}: {listed(resting, most=4)}.")
    reached = racing.margin_reached(ranking.race)
    enough_runs = len(first.runs) >= racing.MIN_REPLICATES
    if enough_runs and math.isfinite(reached) and first.runs["finished"].all():
        details.append(f"None is over {ratio_at_most(reached)} × {first.better} than the leader.")
    if first.slower:
        details.append(f"Known to be slower: {listed(first.slower, most=4)}.")
    return Recommendation(f"Undecided; {first.name} leads.", "undecided", (*details, outlook))


def _in_grid(first: _First, too_few: bool) -> Recommendation:
    least = (
        f"On {first.instances}, {first.name} has the least mean {first.ranking.measure.words.cost}."
    )
    if too_few:
        return Recommendation("Too few instances to tell.", "too few instances", (least,))
    if not first.slower:
        return Recommendation("No measurable difference.", "no measurable difference", (least,))
    ties = f"Tied with it on {first.instances}: {listed(first.tied, most=6)}."
    headline = f"Use {first.name}, or one that ties."
    return Recommendation(headline, f"ties with {len(first.tied)}", (ties,))


def _gain(gain: Mapping[Any, Any], ranking: Ranking) -> str:
    if gain["verdict"] != paired.FASTER:
        return "no measurable gain" if gain["verdict"] == paired.NO_DIFFERENCE else "gain unknown"
    return factor_with_interval(gain, ranking.measure)

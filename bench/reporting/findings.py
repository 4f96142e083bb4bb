"""A report's first screen: what to use, and what to beware of."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ..solvers import is_commercial
from ..statistics import paired
from ..statistics.comparisons import against_baseline
from ..statistics.contests import Race
from ..statistics.summary import BEST, LEADS, TIED
from ..study.results import Results
from .formats import count, interval, listed, ratio


def speed(subject: str, other: str, found: Mapping[Any, Any]) -> str:
    """One comparison, such as "continuous is 1.6 × as fast as binary (1.3 to 1.9)"."""
    bound = f"{found['bound']} " if found["bound"].startswith("at") else ""
    spread = "" if pd.isna(found["ci_low"]) else f" ({interval(found['ci_low'], found['ci_high'])})"
    text = f"{subject} is {bound}{ratio(found['speedup'])} × as fast as {other}{spread}"
    if found["bound"] == "unknown":
        text += ", with unfinished runs on both sides"
    if found["verdict"] in (paired.FASTER, paired.SLOWER):
        return text
    excludes_one = found["ci_low"] > 1 or found["ci_high"] < 1
    corrected = excludes_one and found["verdict"] == paired.NO_DIFFERENCE
    return f"{text}: {found['verdict']}{', given the many comparisons' * corrected}"


def recommendation(results: Results, race: Race) -> tuple[str, str]:
    """A headline, and what stands behind it."""
    rows = race.rows_of(results.summary)
    first = rows[rows["standing"].isin([BEST, LEADS])]
    if first.empty:
        if not race.ranked and len(race.excluded) < len(race.verdicts):
            return "No recommendation.", "No instance has been run with every formulation yet."
        reasons = rows["standing"].value_counts()
        return "No recommendation.", f"{'; '.join(f'{why}: {n}' for why, n in reasons.items())}."
    name, tied = (
        first["formulation"].iloc[0],
        list(rows.loc[rows["standing"] == TIED, "formulation"]),
    )
    instances = count(len(race.logs), "instance")
    if len(race.ranked) == 1:
        return f"Only {name} is ranked.", f"There is nothing to compare it with on {instances}."
    verdicts = set(race.rows_of(results.comparisons)["verdict"])
    gains = against_baseline(race, results.comparisons)
    gain = (
        f"{speed('It', str(race.baseline), gains.loc[name].to_dict())}. "
        if name in gains.index
        else ""
    )
    if paired.TOO_FEW in verdicts:
        return (
            "Too few instances to tell.",
            f"On {instances}, {name} has the least mean time. {gain}".strip(),
        )
    if len(tied) == len(race.ranked) - 1:
        return (
            "No measurable difference.",
            f"On {instances}, {name} has the least mean time. {gain}".strip(),
        )
    if tied:
        return (
            f"Use {name}, or one that ties.",
            f"{gain}Tied with it on {instances}: {listed(tied)}.",
        )
    return f"Use {name}.", f"{gain}It is measurably faster than every other on {instances}."


def warnings_about(results: Results) -> list[str]:
    """What a reader must know before trusting any ranking."""
    runs, manifest, found = results.runs, results._manifest, []
    if len(runs) < manifest.planned:
        found.append(
            f"The study is incomplete: {len(runs):,} of {manifest.planned:,} runs are stored. "
            "Rankings use only the instances and seeds that every ranked formulation was run on."
        )
    found += _wrong_answers(results)
    if not (errors := runs[runs["status"] == "error"]).empty:
        first = errors.iloc[0]
        found.append(
            f"{count(len(errors), 'run')} ended in an error. The first, {first['formulation']} on "
            f"{first['solver']}: {first['message']}"
        )
    for problem in manifest.problems:
        unsure = [f for f in problem.formulations if f.verdict in ("unchecked", "error")]
        if not problem.evaluated:
            found.append(
                f"{problem.name} has no evaluation, so its formulations were only checked "
                "against each other: an answer stands if most of them agree. A mistake that they "
                "share goes unseen."
            )
        elif unsure:
            names = listed([formulation.name for formulation in unsure])
            found.append(f"{problem.name}: {names} could not be checked ({unsure[0].coverage}).")
    if len(hosts := runs["host"].unique()) > 1:
        found.append(
            f"Times come from {len(hosts)} machines. Those of one instance and solver share one."
        )
    elif runs["workers"].nunique() > 1:
        found.append(
            "The number of jobs at a time changed during the study, which can shift times."
        )
    if commercial := [s.name for s in results._environment.solvers if is_commercial(s.solver)]:
        found.append(f"Do not publish times of {listed(commercial)} unless the licence allows it.")
    return found


def _wrong_answers(results: Results) -> Iterator[str]:
    wrong = results.runs[results.runs["status"] == "wrong"]
    for problem, formulations in results.formulations.groupby("problem", sort=False):
        own = wrong[wrong["problem"] == problem]
        inexact = list(formulations.loc[formulations["verdict"] == "inexact", "formulation"])
        expected = own["formulation"].isin(inexact)
        if inexact:
            answers = count(int(expected.sum()), "wrong answer")
            yield f"{problem}: inexact and not ranked, with {answers} here: {listed(inexact)}."
        if counts := Counter(
            zip(own["formulation"][~expected], own["solver"][~expected], strict=True)
        ):
            cases = [f"{name} on {solver} ({n})" for (name, solver), n in counts.items()]
            yield f"{problem}: not ranked because of wrong answers: {listed(cases)}."

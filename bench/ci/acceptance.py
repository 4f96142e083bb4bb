"""A rewritten baseline: what it accepts, and what moved with it.

`--update` stores a digest of the study's code and data. That accepts a changed model or a slowdown
only while the digest holds, and only against a base revision that has another baseline. Once the
change is merged, the two baselines are the same again, and nothing is accepted.
"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ..problem.digests import digest, own_digest
from ..study.file import Thresholds
from ..wording import count, listed
from .baseline import Baseline
from .findings import ACCEPTABLE, Judgement, Timed
from .regressions import SIZE, WORK, Pairing
from .suite import Suite

_SHOWN = 4
HOW_TO_ACCEPT = (
    "If this change is intended, run `formbench gate STUDY --update` and commit the baseline. That "
    "accepts it for this change alone."
)


def state_of(suite: Suite) -> str:
    """Return a digest of all that the suite's models are built from, the same on any machine."""
    suite.solve_all()
    sources = [studied.source for studied in suite.problems.values()]
    contents = {
        content for studied in suite.problems.values() for content in studied.files.values()
    }
    is_built_in = any(not (source.bundle or source.models) for source in sources)
    harness = own_digest() if is_built_in else ""
    return digest(suite.file.text, [s.code_digest for s in sources], sorted(contents), harness)


def accepted(findings: list[Judgement]) -> list[Judgement]:
    """Return the findings with each failure that an update can accept marked as a change."""

    def marked(finding: Judgement) -> Judgement:
        if finding.outcome != "regressed" or finding.metric not in ACCEPTABLE:
            return finding
        return replace(finding, outcome="changed", detail=f"Accepted by --update. {finding.detail}")

    return list(map(marked, findings))


def rewritten(before: Baseline, after: Baseline, is_current: bool) -> Judgement:
    """Return the notice that this change rewrote the baseline, with all that moved."""
    moved = [*_verdicts(before, after), *_runs(before, after)]
    what = " ".join(moved) or "No optimum, verdict or size moved with it."
    later = "" if is_current else " The code has changed since, so that update accepts nothing."
    return Judgement("changed", detail=f"This change rewrote the baseline. {what}{later}")


def _verdicts(before: Baseline, after: Baseline) -> Iterator[str]:
    """Yield a sentence that names the formulations whose verdict has changed, if any has."""
    old, new = (
        {
            f"{p}/{name}": verdict
            for p, named in side.verdicts.items()
            for name, verdict in named.items()
        }
        for side in (before, after)
    )
    moved = [
        f"{name} ({old.get(name, 'absent')} → {new.get(name, 'absent')})"
        for name in old | new
        if old.get(name) != new.get(name)
    ]
    if moved:
        yield f"Verdicts differ for {listed(moved, _SHOWN)}."


def _runs(before: Baseline, after: Baseline) -> Iterator[str]:
    for name in before.runs.keys() ^ after.runs.keys():
        yield f"{name} was {'added' if name in after.runs else 'removed'}."
    for name in (name for name in after.runs if name in before.runs):
        key: Timed = (name, "", "")
        old, new = (side.runs_named(name) for side in (before, after))
        pairing = Pairing(key, old, new.assign(objective_slack=0.0))
        changes = [*_optima(pairing), *_sizes(pairing), *_instances(old, new)]
        if changes:
            yield f"{name}: {'; '.join(changes)}."


def _optima(pairing: Pairing) -> Iterator[str]:
    optima = pairing.optima().groupby("instance").first()
    moved = optima[optima["differs"]]
    shown = [
        f"{str(instance).rpartition(' ')[0]} ({_optimum(row['base'])} → {_optimum(row['new'])})"
        for instance, row in moved.iterrows()
    ]
    if shown:
        examples = listed(shown, _SHOWN)
        yield f"{len(moved)} of {len(optima)} optima differ from the base revision's: {examples}"


def _optimum(value: float) -> str:
    return "infeasible" if pd.isna(value) else f"{value:.10g}"


def _sizes(pairing: Pairing) -> Iterator[str]:
    for size in pairing.measures((*SIZE, *WORK), Thresholds(), tests=1):
        if size.base != size.new:
            yield f"{size.metric} {size.base:,.4g} → {size.new:,.4g}"


def _instances(old: pd.DataFrame, new: pd.DataFrame) -> Iterator[str]:
    before, after = set(old["instance"]), set(new["instance"])
    for names, verb in (after - before, "added"), (before - after, "removed"):
        if names:
            yield f"{count(len(names), 'instance')} {verb}"

"""What to do after a search."""

import math
from collections.abc import Iterator
from importlib.util import find_spec

from ...diagnosis.finding import Finding
from ...statistics.confirmation import MAX_PAIRS
from ...statistics.measures import GAP
from ...storage.searches import LEAST_GAIN, SearchInfo, Tried
from ...study.search import CONFIRMATION_SHARE
from .diagnoses import TITLES

_SLOW_S = 0.3
_BASELINE_RUNS = 40
"""A search and its confirmation take about as long as so many runs of the baseline."""
_AFTER_A_STOPPED_BASELINE, _WITH_A_DEADLINE = 5, 3
"""The budget that is advised is this multiple of the present one."""
_SAFETY, _CLEARLY_MORE, _LEAST_BUDGET_S = 1.5, 1.3, 5


def next_steps(search: SearchInfo) -> list[str]:
    baseline = next(tried for tried in search.tried if tried.candidate == search.baseline)
    findings, gain = search.diagnosis.findings if search.diagnosis else [], search.gain
    seconds = gain.cost if gain and search.measured_by.is_time else baseline.seconds
    slow, steps = seconds >= _SLOW_S, []
    if (wanted := _budget_to_decide(search, baseline)) > search.budget:
        steps.append(
            f"Run it again with --budget {wanted:.0f}, which goes on from the stored runs."
        )
    if slow and len(search.solvers) == 1:
        steps += _other_solvers(baseline.candidate.solver, findings)
    if _aims_at_a_proof(search) and not baseline.finished:
        steps.append("If you need no proof, say what you do need: --gap 0.01, or --deadline 10.")
    if slow and not search.tuned:
        steps.append("Options were not tuned.")
    steps += _by_hand(findings, slow, gained=bool(gain))
    return steps if steps or gain else [_last_resort(slow)]


def _aims_at_a_proof(search: SearchInfo) -> bool:
    return not (search.deadline or search.gap)


def _last_resort(slow: bool) -> str:
    if slow:
        return "Nothing in its structure stands out; a larger gap or another solver is left."
    return "If it is too slow on other data, improve it on a larger instance."


def _other_solvers(solver: str, findings: list[Finding]) -> Iterator[str]:
    if solver != "cpsat" and any(finding.kind == "disjunctions" for finding in findings):
        install = "" if find_spec("ortools") else " (pip install ortools)"
        yield (
            f"CP-SAT is often far faster on jobs that must not overlap: try --solver {solver} "
            f"--solver cpsat{install}."
        )
    elif solver in ("highs", "cbc", "glpk"):
        yield "SCIP is installed, and is often twice as fast or as slow: try --solver all."


def _by_hand(findings: list[Finding], slow: bool, gained: bool) -> Iterator[str]:
    """Return the first finding that no recipe has dealt with."""
    without_recipe = [finding for finding in findings if not finding.recipe]
    for top in (without_recipe or ([] if gained else findings))[:1]:
        if slow or top.kind == "numerics":
            more = top.why if top.recipe else top.advice
            yield f"{TITLES.get(top.kind, top.kind)}: {top.what} {more}"


def _budget_to_decide(search: SearchInfo, baseline: Tried) -> float:
    """Return the budget that would decide the search, or 0 if more would not help."""
    if search.gain and search.measured_by != GAP:
        return 0
    if search.deadline:
        quality = search.confirmed[-1].quality if search.confirmed else None
        return _WITH_A_DEADLINE * search.budget if quality and quality.difference > 0 else 0
    if not baseline.finished:
        return _AFTER_A_STOPPED_BASELINE * search.budget
    wanted = _BASELINE_RUNS * baseline.seconds
    best = search.confirmed[-1] if search.confirmed else None
    if best and best.ratio >= LEAST_GAIN and best.low > 0:
        # An interval narrows with the root of the runs, and has to shrink to the gain itself.
        too_wide = math.log(best.ratio / best.low) / math.log(best.ratio)
        pairs = min(_SAFETY * best.runs * too_wide**2, MAX_PAIRS)
        wanted = max(wanted, pairs * (best.cost + search.confirmed[0].cost) / CONFIRMATION_SHARE)
    worth_saying = wanted > _CLEARLY_MORE * search.budget and wanted >= _LEAST_BUDGET_S
    return float(f"{wanted:.2g}") if worth_saying else 0

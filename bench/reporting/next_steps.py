"""What to do after a search."""

import math
from importlib.util import find_spec

from ..statistics.confirmation import MAX_PAIRS
from ..storage.searches import LEAST_GAIN, SearchInfo, Tried
from .diagnoses import TITLES


def next_steps(search: SearchInfo) -> list[str]:
    baseline = next(each for each in search.tried if each.candidate == search.baseline)
    findings, gain = search.diagnosis.findings if search.diagnosis else [], search.gain
    steps = []
    if (wanted := _budget_to_decide(search, baseline)) > search.budget:
        steps.append(
            f"Run it again with --budget {wanted:.0f}, which goes on from the stored runs."
        )
    slow = (gain.cost if gain and search.measure == "time" else baseline.seconds) >= 0.3
    if len(search.solvers) == 1 and slow:
        solver = baseline.candidate.solver
        if any(f.kind == "disjunctions" for f in findings) and solver != "cpsat":
            install = "" if find_spec("ortools") else " (pip install ortools)"
            steps.append(
                f"CP-SAT is often far faster on jobs that must not overlap: try --solver {solver} "
                f"--solver cpsat{install}."
            )
        elif solver in ("highs", "cbc", "glpk"):
            steps.append(
                "SCIP is installed, and often differs by a factor of two either way: try --solver "
                "all."
            )
    if not search.tuned and slow:
        steps.append("Options were not tuned.")
    by_hand = [f for f in findings if not f.recipe] or findings * (not gain)
    if by_hand and (slow or by_hand[0].kind in ("infeasible", "numerics")):
        top = by_hand[0]
        steps.append(
            f"{TITLES.get(top.kind, top.kind)}: {top.what} "
            f"{top.advice if not top.recipe else top.why}"
        )
    if not steps and not gain:
        steps.append(
            "If it is too slow on other data, improve it on a larger instance."
            if not slow
            else (
                "Nothing in its structure stands out; a larger gap or another solver is what is "
                "left."
            )
        )
    return steps


def _budget_to_decide(search: SearchInfo, baseline: Tried) -> float:
    """0 if more would not help."""
    if search.gain and search.measure == "time":
        return 0
    if not baseline.finished:
        return 5 * search.budget
    wanted = 40 * baseline.seconds
    best = search.confirmed[-1] if search.confirmed else None
    if best and best.ratio >= LEAST_GAIN and best.low > 0:
        runs = 1.5 * best.runs * (math.log(best.ratio / best.low) / math.log(best.ratio)) ** 2
        wanted = max(wanted, min(runs, MAX_PAIRS) * (best.cost + search.confirmed[0].cost) / 0.45)
    return float(f"{wanted:.2g}") if wanted > 1.3 * search.budget and wanted >= 5 else 0

"""Which variants are worth solver time, by their LP bounds and their sizes."""

import math
from collections.abc import Mapping, Sequence

from ..tolerances import FEASIBILITY
from ..verify.outcomes import Run
from .problems import StudiedProblem

# All on one scale, on which closing the whole LP gap counts 1.
_PROMISING = 0.1
_HAND_WRITTEN, _NOT_MEASURED = 2.0, 1.0
"""What a person wrote is always worth a try, and so is what nothing speaks against."""
_FEWER_SOLUTIONS = 0.5
"""Breaking symmetry leaves the LP bound as it is, and often gains most."""
_FEWER_INTEGERS, _CLEARLY_FEWER = 0.05, 0.9
_SMALLER, _COST_OF_GROWTH = 0.3, 0.2
"""These count for each factor of e by which the size shrinks or grows."""
_IF_THE_CUTS_DO_MORE = 0.3
"""An LP bound counts for this share if the solver's root bound on the original is better."""
_NONZEROS_PER_ROW = 3
"""What a row costs the LP, beside its entries."""


def by_promise(
    studied: StudiedProblem, names: Sequence[str], baseline: Run, bounds: Mapping[str, Run]
) -> tuple[list[str], list[str]]:
    """Return the promising formulations and the others, each with the best first."""
    scores = {
        name: _promise(studied, name, baseline, bounds)
        for name in names
        if name != baseline.formulation
    }
    ordered = sorted(scores, key=lambda name: -scores[name])
    promising = [name for name in ordered if scores[name] >= _PROMISING]
    return promising, ordered[len(promising) :]


def _promise(studied: StudiedProblem, name: str, baseline: Run, bounds: Mapping[str, Run]) -> float:
    """Return the share of the LP gap that it closes, plus a bonus for being smaller in some way."""
    info, before, after = (
        studied.formulations[name],
        bounds.get(baseline.formulation),
        bounds.get(name),
    )
    if not info.recipe:
        return _HAND_WRITTEN
    if not (before and after):
        return _NOT_MEASURED
    growth = math.log(_size(after) / _size(before))
    bonus = _SMALLER * max(-growth, 0)
    if info.guarantee == "same-optimum":
        bonus += _FEWER_SOLUTIONS
    if (after.n_integers or 0) < _CLEARLY_FEWER * (before.n_integers or 0):
        bonus += _FEWER_INTEGERS
    if before.bound is None or after.bound is None:
        return bonus + _PROMISING
    sign = -1 if studied.problem.sense == "max" else 1
    gain = max(sign * (after.bound - before.bound), 0)
    gap = abs(after.bound if baseline.objective is None else baseline.objective - before.bound)
    closed = gain / max(gap, gain, FEASIBILITY * (1 + abs(before.bound)))
    if _cuts_do_more(baseline, after.bound, sign):
        closed *= _IF_THE_CUTS_DO_MORE
    return bonus + closed / (1 + _COST_OF_GROWTH * max(growth, 0))


def _cuts_do_more(baseline: Run, lp_bound: float, sign: int) -> bool:
    """Return whether the solver's root bound on the baseline beats a variant's LP bound."""
    is_better = baseline.root_bound is not None and sign * (baseline.root_bound - lp_bound) > 0
    return is_better and (baseline.nodes or 0) > 1


def _size(run: Run) -> int:
    return 1 + (run.n_nonzeros or 0) + _NONZEROS_PER_ROW * (run.n_rows or 0)

"""Which variants are worth solver time, by their LP bounds and their sizes."""

import math
from collections.abc import Mapping, Sequence

from ..verify.outcomes import Run
from .problems import StudiedProblem

_LEAST = 0.1


def by_promise(
    studied: StudiedProblem, names: Sequence[str], baseline: Run, bounds: Mapping[str, Run]
) -> tuple[list[str], list[str]]:
    """The promising formulations and the others, each with the best first.

    Promise is the share of the LP gap that a variant closes, plus a bonus for having fewer
    solutions or for being smaller. A formulation that a person wrote is always worth a try.
    """
    own = bounds.get(baseline.formulation)

    def promise(name: str) -> float:
        info, run = studied.formulations[name], bounds.get(name)
        if not (info.recipe and own and run):
            return 1.0 if info.recipe else 2.0
        growth = math.log(_size(run) / _size(own))
        found = 0.5 * (info.guarantee == "same-optimum")
        found += 0.3 * max(-growth, 0) + 0.05 * (
            (run.n_integers or 0) < 0.9 * (own.n_integers or 0)
        )
        if own.bound is None or run.bound is None:
            return found + 0.1
        way = -1 if studied.problem.sense == "max" else 1
        gap = abs(run.bound if baseline.objective is None else baseline.objective - own.bound)
        closed = max(way * (run.bound - own.bound), 0) / max(gap, 1e-6 * (1 + abs(own.bound)))
        return found + min(closed, 1) / (1 + 0.2 * max(growth, 0))

    scores = {name: promise(name) for name in names if name != baseline.formulation}
    ordered = sorted(scores, key=lambda name: -scores[name])
    return [n for n in ordered if scores[n] >= _LEAST], [n for n in ordered if scores[n] < _LEAST]


def _size(run: Run) -> int:
    return 1 + (run.n_nonzeros or 0) + 3 * (run.n_rows or 0)

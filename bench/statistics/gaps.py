"""How far from done a run ended."""

from collections.abc import Sequence

from ..verify.outcomes import FINISHED, STOPPED, Run


def final_gaps(runs: Sequence[Run], sense: str) -> list[float | None]:
    """For one instance's runs: from incumbent to best known solution, plus from there to the bound.

    Each part is a share of that solution's objective, and 1 at most or if it is missing. A run
    that finished has 0, and one that failed has none.
    """
    good = [run for run in runs if run.status in (*FINISHED, *STOPPED)]
    values = [run.objective for run in good if run.objective is not None]
    best = (max if sense == "max" else min)(values, default=None)

    def part(value: float | None) -> float:
        if value is None or best is None:
            return 1.0
        return min(1.0, abs(value - best) / max(abs(best), abs(value), 1e-9))

    def gap(run: Run) -> float | None:
        if run.status in FINISHED:
            return 0.0
        return part(run.objective) + part(run.bound) if run.status in STOPPED else None

    return [gap(run) for run in runs]

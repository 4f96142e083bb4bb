"""What a report says of its own method and limits."""

from ..statistics.paired import ALPHA
from ..study.file import Study

_SOLVER_NOTES = {
    "scip": "SCIP linearizes products of binary variables by itself, so its quadratic models are "
    "solved through its own linearization.",
    "cpsat": "CP-SAT puts continuous variables on a grid, and its nodes are branches.",
    "cbc": "The times of CBC include starting the program and reading the model.",
    "glpk": "The times of GLPK include starting the program and reading the model. It has no seed, "
    "so its repeats show only the machine's noise.",
}


def method_and_limits(study: Study) -> list[str]:
    used = {setup.solver for setup in study.solvers}
    return [
        f"Means are shifted geometric means, with shifts of {study.time_shift:g} s and "
        f"{study.node_shift:g} nodes. A time is the solver's own call, without building the model.",
        f"A run that timed out, failed or was wrong counts as {study.time_limit:g} s, the time "
        "limit. A mean that includes one is a lower bound, marked ≥.",
        "The unit is the instance: its seeds are averaged first. Intervals come from a bootstrap "
        "over instances, and each stands alone. Verdicts come from Wilcoxon tests, corrected so "
        "that the chance of any false difference between formulations in the whole study is at "
        f"most {ALPHA:.0%}, as for factors. So an interval can exclude 1 with no verdict.",
        "A tie means that these instances cannot tell two formulations apart, not that they are "
        "equally fast.",
        "The check covers small instances only. It can refute a formulation, but not prove it for "
        "all sizes.",
        "The results hold for these instances, solver versions and machines. Short runs measure "
        "mostly presolve and the root node, and larger instances may rank differently.",
        *(note for solver, note in _SOLVER_NOTES.items() if solver in used),
    ]

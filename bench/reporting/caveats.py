"""What a report says of its own method and limits."""

from ..statistics.paired import ALPHA
from ..study.file import Study

_SOLVER_NOTES = {
    "scip": "SCIP linearizes products of binary variables by itself, so its quadratic models are "
    "solved through its own linearization.",
    "cpsat": "CP-SAT takes continuous variables only if a decimal grid loses nothing; "
    "its nodes are branches.",
    "cbc": "The times of CBC include starting the program and reading the model.",
    "glpk": "The times of GLPK include starting the program and reading the model. It has no seed, "
    "so its repeats show only the machine's noise.",
}
_GRID = (
    "In a grid the unit is the instance: its seeds are averaged first. Intervals are those of "
    "Wilcoxon tests, widened to hold a bootstrap's, and corrected so that the chance of any false "
    f"difference between formulations in the study's grids is at most {ALPHA:.0%}, as for factors."
)
_RACE = (
    "In a race, runs are capped relative to the leader, and a sequential t-test drops those that "
    "are slower. Its intervals allow for repeated looks and for the number of formulations, so "
    f"each race errs in at most {ALPHA:.0%} of cases. Near-best means that no other is over "
    "{margin:.0%} faster. Effects of factors count capped runs at their cap, and so understate."
)
_SEARCH = (
    "A search drops the slower half of the candidates round by round, and stops a run that falls "
    "well behind. Its winner and the baseline are then timed again on new seeds or instances. "
    "The gain is the ratio of their geometric means, with the time to derive, and its interval "
    "is Student's."
)


def method_and_limits(study: Study, raced: bool, gridded: bool, searched: bool) -> list[str]:
    used = {setup.solver for setup in study.solvers}
    ranked = [
        f"Means are shifted geometric means, with shifts of {study.time_shift:g} s and "
        f"{study.node_shift:g} nodes. A time is the solver's own call, without building the model.",
        f"A run that timed out, failed or was wrong counts as {study.time_limit:g} s, the time "
        "limit. A mean that includes one is a lower bound, marked ≥.",
        *[_GRID] * gridded,
        *[_RACE.format(margin=study.margin)] * raced,
        "A tie means that these instances cannot tell two formulations apart, not that they are "
        "equally fast.",
    ]
    return [
        *ranked * (raced or gridded),
        *[_SEARCH] * searched,
        "The check enumerates small instances and probes a few of the study's own. It can refute "
        "a formulation, but not prove it for all instances.",
        "The results hold for these instances, solver versions and machines. Short runs measure "
        "mostly presolve and the root node, and larger instances may rank differently.",
        *(note for solver, note in _SOLVER_NOTES.items() if solver in used),
    ]

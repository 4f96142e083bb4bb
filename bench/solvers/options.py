"""What a user's solver options mean for the judge, under the names that solvers give them."""

import re
from collections.abc import Mapping
from contextlib import suppress

from ..errors import FormbenchError

Options = Mapping[str, bool | int | float | str]

_RELATIVE_GAP = r"mip_rel_gap|limits/gap|relative_gap_limit|ratio(gap)?|(.*[._])?mipgap|miprelstop"
_RELATIVE_GAP += r"|miprelcutoff|epsr|optcr|.*relobjdifference"
_ABSOLUTE_GAP = r"mip_abs_gap|limits/absgap|absolute_gap_limit|allow(ablegap)?|inc(rement)?|epsa"
_ABSOLUTE_GAP += r"|.*absmipgap|mipgapabs|mipabsstop|optca|.*\.objdifference"
_TIME = r"time_?limit|limits/time|max_time_in_seconds|sec(onds)?|tmlim|maxtime|reslim"
_CUTOFF = r"objective_bound|(.*\.)?(upper|lower)?cutoff|mipabscutoff"
_OTHER_LIMIT = r".*(limit|max|stop|target).*"


THREADS = {
    **dict.fromkeys(("highs", "cbc", "cplex", "xpress"), "threads"),
    "cpsat": "num_workers",
    "gurobi": "Threads",
}
"""The option for the number of threads, of each solver whose search can use several."""


SOLUTION_LIMIT = {
    "highs": "mip_max_improving_sols",
    "scip": "limits/bestsol",
    "cbc": "maxSolutions",
    "cplex": "mip.limits.solutions",
    "gurobi": "SolutionLimit",
}
"""The option that stops each solver after so many solutions."""


def threads_in(solver: str, options: Options) -> int:
    """Return the threads that the options ask for. Without such an option, a solve has one."""
    asked = _numbers(options, f"{THREADS.get(solver, 'threads')}|num_search_workers")
    return int(max(asked, default=1))


def assignments(options: Options, sign: str = " = ", between: str = ", ") -> str:
    words = (str(v).lower() if isinstance(v, bool) else v for v in options.values())
    return between.join(f"{name}{sign}{word}" for name, word in zip(options, words, strict=True))


def gaps(options: Options, gap: float) -> tuple[float, float]:
    """Return the relative and the absolute gap at which the solver may say "optimal"."""
    return max([gap, *_numbers(options, _RELATIVE_GAP)]), max(
        [0, *_numbers(options, _ABSOLUTE_GAP)]
    )


def refuse_cutoffs(options: Options) -> None:
    for name in _named(options, _CUTOFF):
        raise FormbenchError(
            f"option {name!r} makes the solver call a feasible model infeasible; "
            "put the bound into the model as a row"
        )


def limit_reached(options: Options, time_limit: float, seconds: float) -> tuple[str, bool]:
    """Return the limit that stopped a solver at this time, and whether it is `time_limit`."""
    by_option = min(_numbers(options, _TIME), default=time_limit)
    known = "|".join((_RELATIVE_GAP, _ABSOLUTE_GAP, _TIME))
    others = [name for name in _named(options, _OTHER_LIMIT) if name not in _named(options, known)]
    if others and seconds < 0.95 * min(by_option, time_limit):
        return f"the limit set by {assignments({name: options[name] for name in others})}", False
    if by_option < time_limit:
        return f"the limit of {by_option:g} s set by {_named(options, _TIME)[0]}", False
    return f"the limit of {time_limit:.3g} s", True


def within(options: Options, time_limit: float) -> Options:
    """Return the options, without any that would let the solver run past the time limit."""
    longer = [n for n in _named(options, _TIME) if _numbers({n: options[n]}, _TIME) > [time_limit]]
    return {name: value for name, value in options.items() if name not in longer}


def _named(options: Options, pattern: str) -> list[str]:
    return [name for name in options if re.fullmatch(pattern, name, re.IGNORECASE)]


def _numbers(options: Options, pattern: str) -> list[float]:
    numbers = []
    for name in _named(options, pattern):
        with suppress(ValueError):  # the solver refuses it, with its own words
            numbers.append(float(options[name]))
    return numbers

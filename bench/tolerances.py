"""Every number that decides what counts as equal, integral or feasible.

"Feasible" means that the judge accepts it, which is `FEASIBILITY`. Each other number says how it
stands to that one. The rule for a recipe is that it never cuts off what the judge accepts: where it
concludes something from a row, it allows for the tolerance first.
"""

import math

# The judge.

FEASIBILITY = 1e-6
"""What a point may miss a row or a bound by. It is also the default of most solvers."""
INTEGRALITY = FEASIBILITY
"""How far a value may be from an integer, and still count as that integer."""
STRICT = 1e-11
"""What a point may miss a row by and still be evidence against a formulation. It is far below
`FEASIBILITY`, so that a difference in tolerances is never taken for a difference in models."""
OWN_SOLVES = 1e-9
"""The tolerance of the judge's own solves, so that it accepts their points with room to spare.
A solver's value this close to a short decimal is that decimal."""
TOLERANCE_GAIN = 1e-3
"""The share of a cost that a solver may gain from its tolerances before its proof is in doubt."""
LOGGED_BOUND = 1e-3
"""Some solvers give their bound only in the log, with three decimals."""
ANSWER_INTEGRALITY = 1e-3
"""A declared variable may be a sum of many columns, each off by `INTEGRALITY`."""
PRINTED_VALUES = 1e-4
"""What a solution file may miss a row by. Some solvers print six digits, and allow 10⁻⁵."""
SAME_OBJECTIVE = 1e-9
"""Two evaluations of one solution, in floats and with no solver, agree to this share."""

# Recipes and structure.

WHOLE_MARGIN = 100 * FEASIBILITY
"""A limit on an integer that comes from several rows may be short by all their tolerances."""
EXACT_DECIMALS = 3
"""Data with no more decimals are exact: integer points miss such a row by far more than
`FEASIBILITY`, or not at all. Longer numbers, such as 0.6666667, may have been rounded."""
AS_WRITTEN = 4e-12
"""Model files keep 12 or 13 digits, so two of their numbers can differ by this share."""
HARMLESS = FEASIBILITY / 10
"""The most that taking a number for a shorter one may change it by."""
EXACT_SUM = STRICT
"""The share of a coefficient that a recipe may lose to rounding, when it adds it to another."""
WELL_SCALED = 1 / FEASIBILITY
"""A recipe adds no row with numbers further apart, since the tolerance would hide the smaller."""
LARGEST_M = 1e9
"""An encoding takes a larger bound for none. Times `INTEGRALITY`, it would free a row by 1,000."""
RISKY_M = 1e5
"""From this M on, a binary that is within GLPK's tolerance of 0 can free its row by 1."""

# Solvers and floating point.

DROPPED_COEFFICIENT = 1e-9
"""Solvers take a coefficient of this size or less for 0."""
SOLVER_INFINITY = 1e20
"""They take a bound of this size for none."""
EPSILON = 2.0**-52
SUM_ROUNDING = 1e-14
"""The share of its terms' size by which a floating-point sum may be off."""
FLOAT_NOISE = 1e-12
"""A longer calculation, such as a user's evaluation, may have this relative rounding error."""
LARGEST_WHOLE = 2**53
"""Floats hold all integers up to this one."""

_MOST_MARGIN = 0.5


def floor_whole(limit: float) -> int:
    """Return the largest integer that the judge's tolerance allows for a value ≤ `limit`."""
    return math.floor(limit + min(WHOLE_MARGIN * max(1, abs(limit)), _MOST_MARGIN))


def ceil_whole(limit: float) -> int:
    return -floor_whole(-limit)


def exceeds(activity: float, limit: float) -> bool:
    """Return whether the judge would reject a row with this activity, and with room to spare."""
    return activity > limit + 2 * FEASIBILITY * max(1, abs(limit))


SEPARATED_POINT = 100 * FEASIBILITY
"""A separation function is asked about a point that misses no row by more. This is looser than the
judge, so that the function sees every point that the judge could accept."""

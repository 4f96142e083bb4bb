"""What `solve` and `restore` return."""

from collections.abc import Mapping
from dataclasses import InitVar, dataclass, replace
from fractions import Fraction
from typing import Any, Literal

from ..errors import FormbenchError
from ..model.io.libraries import ReadObject
from ..problem.problem import DIRECT
from ..verify.outcomes import Run, Status


@dataclass(frozen=True)
class SolveResult:
    """This is a judged answer.

    `objective` and `solution` are None unless the solution was verified.
    """

    status: Status | Literal["feasible"]
    objective: Fraction | float | None
    solution: dict[str, Any] | None
    problem: str
    formulation: str
    solver: str
    solve_s: float | None
    bound: float | None
    message: str
    read: InitVar[ReadObject | None] = None
    evidence: str = ""
    """What formbench has verified, and what rests on the solver or on the recipe."""
    columns: InitVar[Mapping[str, float] | None] = None

    def __post_init__(self, read: ReadObject | None, columns: Mapping[str, float] | None) -> None:
        # These are no fields, so that `asdict` gives plain values.
        object.__setattr__(self, "_read", read)
        object.__setattr__(self, "_columns", columns)

    def __getstate__(self) -> dict[str, Any]:
        """Return the state to pickle. A copy in another process cannot know our variables."""
        return vars(self) | {"_read": None}

    def value(self, variable: Any) -> Any:
        """Return the value of a variable of the model object that was solved, named or not.

        An array, a list or a dictionary of variables gives values in the same shape.
        """
        if self.solution is None:
            reason = f"{self.status} ({self.message})" if self.message else self.status
            raise FormbenchError(f"there is no answer: the status is {reason}")
        read: ReadObject | None = vars(self)["_read"]
        if read is None:
            raise FormbenchError(
                "only the answer for a model object knows its variables; see `solution`"
            )
        return read.value(variable, self.solution)


def columns_of(result: SolveResult) -> Mapping[str, float] | None:
    """Return the verified value of each variable of the model, by name."""
    columns: Mapping[str, float] | None = vars(result).get("_columns")
    return columns


def with_message(result: SolveResult, message: str) -> SolveResult:
    return replace(result, message=message, read=vars(result)["_read"], columns=columns_of(result))


def result_of(run: Run, read: ReadObject | None, recipe: str = "") -> SolveResult:
    """Return the result of a judged run.

    `recipe` is the one on which the run's optimality or bound rests, if there is one.
    """
    good = run.status != "wrong"
    return SolveResult(
        run.status,
        run.value if good else None,
        run.solution if good else None,
        run.problem,
        run.formulation,
        run.solver,
        run.solve_s,
        run.bound,
        run.message,
        read,
        _evidence(run, recipe) if good else "",
        run.columns if good else None,
    )


POINT_VERIFIED = "formbench verified that this point is feasible and has this objective."


def _evidence(run: Run, recipe: str) -> str:
    source = "the problem's direct search" if run.solver == DIRECT else run.solver
    if recipe:
        source += f" and on the recipe {recipe}"
    if run.status == "infeasible":
        return f"That there is no solution rests on {source}."
    if run.solution is None:
        return ""
    if run.status == "solved":
        within = " within the gap" if run.gaps else ""
        return f"{POINT_VERIFIED} That it is optimal{within} rests on {source}."
    of_bound = "" if run.bound is None else f" The bound rests on {source}."
    return f"{POINT_VERIFIED} It is not known to be optimal.{of_bound}"

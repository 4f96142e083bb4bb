"""What a study stores: runs, the check's evidence, and verdicts on formulations."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, Self, TypeAlias

from ..judge.judging import ObjectiveValue

Status: TypeAlias = Literal[
    "solved", "infeasible", "wrong", "timeout", "memout", "unsupported", "error",
    "disputed", "capped",
]  # fmt: skip
Exactness: TypeAlias = Literal["exact", "inexact", "disputed", "partial", "unchecked", "error"]
Fault: TypeAlias = Literal["", "solver", "formulation"]

EVALUATED = ""
"""This stands for the formulation of a solution that the evaluation has verified."""

FINISHED = ("solved", "infeasible")
STOPPED = ("timeout", "capped", "memout")

_fraction = lru_cache(Fraction)


@dataclass(frozen=True)
class Run:
    """A run is one task's result.

    `objective` is set only if the solution behind it was verified.
    """

    problem: str
    instance: str
    formulation: str
    solver: str
    seed: int
    status: Status = "error"
    objective: float | None = None
    build_s: float | None = None
    handover_s: float | None = None
    solve_s: float | None = None
    cpu_s: float | None = None
    nodes: int | None = None
    iterations: int | None = None
    bound: float | None = None
    n_rows: int | None = None
    n_columns: int | None = None
    n_nonzeros: int | None = None
    n_integers: int | None = None
    peak_mb: float | None = None
    host: str = ""
    workers: int = 1
    message: str = ""
    log: str = ""
    fault_of: Fault = ""
    """Who is to blame for a wrong answer, if that is known."""
    model_digest: str = ""
    objective_slack: float = 0.0
    """How far the optimum may be from `objective`, apart from any gap."""
    derive_s: float | None = None
    cap_s: float | None = None
    invocation: str = ""
    """The command that measured the run began at this time."""
    presolved_rows: int | None = None
    presolved_integers: int | None = None
    start_s: float | None = None
    """The part of `solve_s` that went on finding a start, with the start's objective below."""
    start_objective: float | None = None
    start_remark: str = ""
    deadline_s: float | None = None
    large_m_warning: str = ""
    """It is set if formbench's own encoding has an M that strains the solver's tolerances."""
    method: str = ""
    """It is empty for one plain call of the solver."""
    solver_version: str = ""
    root_bound: float | None = None
    separation_rounds: int | None = None
    constraints_added: int | None = None
    separation_s: float | None = None
    """The part of `solve_s` that was spent in the user's separation functions."""

    exact_objective: str | None = None
    """The objective as a fraction, if the evaluation gave it exactly."""
    gaps: tuple[float, float] | None = None
    """The relative and absolute gap at which the solver was allowed to stop."""
    claim: str = ""
    values: str | None = None
    """These packed values and `claim` are the solver's answer, which can thus be judged again."""
    stamp: str = ""
    """The stamp names the state of all the code and files that built and judged the run."""
    trace: list[Any] | None = None
    solution: dict[str, Any] | None = None
    columns: dict[str, float] | None = None
    """The verified solution, by the names of the original's variables."""
    outline: dict[str, Any] | None = None
    """These three fields are set only for tasks that ask for them."""

    @classmethod
    def restore(cls, stored: dict[str, Any]) -> Self:
        """Return a run with these fields, as pickle would.

        A frozen `__init__` is slow on 200,000 records.
        """
        run = object.__new__(cls)
        object.__setattr__(run, "__dict__", stored)
        return run

    def but(self, **changes: Any) -> Self:
        """Return a copy with changes, more quickly than `dataclasses.replace` does."""
        return self.restore(vars(self) | changes)

    def blamed(self, fault: Fault, message: str) -> Self:
        """Return the run as a wrong one, unless formbench's own large M may be the cause."""
        if self.large_m_warning and fault != "formulation":
            return self.beyond_the_solver(message)
        return self.but(status="wrong", fault_of=fault, message=message)

    def beyond_the_solver(self, symptom: str) -> Self:
        """Return the run as unsupported, because of formbench's own large M."""
        nothing = dict.fromkeys(("objective", "exact_objective", "solution", "columns", "bound"))
        message = f"{symptom}; {self.large_m_warning}"
        return self.but(**nothing, status="unsupported", message=message)

    @property
    def seconds(self) -> float:
        """Return the time to derive and to solve."""
        return (self.solve_s or 0) + (self.derive_s or 0)

    @property
    def value(self) -> Fraction | float | None:
        """Return the objective, as precisely as it is known."""
        return self.objective if self.exact_objective is None else _fraction(self.exact_objective)

    @property
    def objective_value(self) -> ObjectiveValue | None:
        return (
            None if (value := self.value) is None else ObjectiveValue(value, self.objective_slack)
        )


@dataclass(slots=True)
class Evidence:
    """What the check found out about one formulation on some instances."""

    formulation: str
    against: str = ""
    """The formulation that it was compared with; empty for the evaluation or a stated optimum."""
    enumerated: int = 0
    """Instances, as is `probed`."""
    probed: int = 0
    assignments: int = 0
    probes: int = 0
    undecided: int = 0
    cut_short: int = 0
    """The instances on which time ran out while there were still assignments to probe."""
    milliseconds: int = 0
    """The time that the check was given for those instances, or for those with undecided ones."""
    feasible: int = 0
    enumerated_size: int = 0
    """The most variables that were compared on one instance, as is `probed_size`."""
    probed_size: int = 0
    optima: int = 0
    """The instances on which it is known to keep an optimal solution."""
    stated: int = 0
    """The study states the optimum of so many of those instances."""
    unsolved: int = 0
    """The instances with a stated optimum that the check had no time to solve."""
    lesser: bool = False
    """Its fault is only that it loses solutions that are not optimal."""
    fault: str = ""
    """It says in a few words where the formulation fails."""
    counterexample: str = ""
    instance: str = ""
    doubt: str = ""
    """What keeps it from being called exact."""
    remark: str = ""
    error: str = ""
    lacks_data: bool = False
    """The error is a key that the instance does not have."""


@dataclass(frozen=True, slots=True)
class Verdict:
    """The one verdict on a formulation."""

    problem: str
    formulation: str
    verdict: Exactness
    coverage: str
    """What was gone through, or why nothing was."""
    counterexample: str = ""
    budget_to_settle: float = 0.0
    """If the check was short of time, roughly the seconds that it needs."""

"""The records that a study stores: runs, and verdicts on formulations."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal, TypeAlias

Status: TypeAlias = Literal[
    "solved", "infeasible", "wrong", "timeout", "memout", "unsupported", "error"
]
Exactness: TypeAlias = Literal["exact", "inexact", "partial", "unchecked", "error"]

FINISHED = ("solved", "infeasible")

_fraction = lru_cache(Fraction)


@dataclass(frozen=True)
class Run:
    """One job's result. `objective` is set only if the solution behind it was verified."""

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
    exact_objective: str | None = None
    """The objective as a fraction, if the evaluation gave it exactly."""
    solution: dict[str, Any] | None = None
    """Only for jobs that ask for it."""

    @classmethod
    def restore(cls, stored: dict[str, Any]) -> "Run":
        """From its fields, as pickle would: a frozen `__init__` is slow on 200,000 records."""
        run = object.__new__(cls)
        object.__setattr__(run, "__dict__", stored)
        return run

    @property
    def value(self) -> Fraction | float | None:
        """The objective, as precisely as it is known."""
        return self.objective if self.exact_objective is None else _fraction(self.exact_objective)


@dataclass(frozen=True, slots=True)
class Verdict:
    """What `check` found for one formulation."""

    problem: str
    formulation: str
    verdict: Exactness
    coverage: str
    """What was gone through, or why nothing was."""
    counterexample: str = ""

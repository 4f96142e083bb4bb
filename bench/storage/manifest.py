"""`manifest.json` and `environment.json`: all that the tables do not say about a study."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from ..errors import FormbenchError, about, invalid
from ..execution.environment import Computer
from ..problem.files import write_atomically
from ..problem.problem import Sense
from ..verify.outcomes import Exactness, Verdict
from .searches import Frozen, SearchInfo

FORMAT = 2
"""The version of all stored files. A change needs a migration for every earlier version."""

StoredT = TypeVar("StoredT", bound="Stored")


class Stored(Frozen):
    """A record that is a JSON file of its own."""

    format: int = FORMAT

    def write(self, path: Path, indent: int | None = 1) -> None:
        write_atomically(path, self.model_dump_json(indent=indent) + "\n")


def read_stored(kind: type[StoredT], path: Path) -> StoredT:
    with about(path):
        try:
            content: Any = json.loads(path.read_bytes())
        except (OSError, ValueError) as error:
            raise FormbenchError(f"cannot read it: {getattr(error, 'strerror', error)}") from None
        version = content.get("format") if isinstance(content, dict) else None
        if not isinstance(version, int):
            raise FormbenchError("formbench did not write this file")
        if version > FORMAT:
            raise FormbenchError(f"format {version} is from a newer formbench; upgrade to read it")
        try:
            return kind.model_validate(content)
        except ValidationError as error:
            raise invalid(error) from None


class ConstraintInfo(Frozen):
    """A group of a formulation's constraints, as a report shows it."""

    formula: str
    scope: str
    """Such as "for all i, j" or "25 rows"."""
    key: str
    """It is the same for the same group in another formulation."""


class FormulationInfo(Frozen):
    name: str
    description: str
    factors: dict[str, str]
    verdict: Exactness = "unchecked"
    coverage: str = "the study stopped before its check"
    counterexample: str = ""
    budget_to_settle: float = 0.0
    """If the check was short of time, roughly the seconds that it needs."""
    parent: str = ""
    """What a variant was derived from, by `recipe`."""
    recipe: str = ""
    proved: bool = False
    guarantee: str = ""
    meaningless: str = ""
    """The parent's variables that an answer of this variant has no true value for, in words."""
    constraints: list[ConstraintInfo] = []
    sampled_on: str = ""
    """The instance whose rows `constraints` shows, unless the formulation states its formulas."""


class ProblemInfo(Frozen):
    name: str
    description: str
    sense: Sense
    evaluated: bool
    """False if formulations could only be checked against each other."""
    reference: str | None = None
    unused_recipes: dict[str, str] = {}
    """It maps each recipe that did not apply to the reason."""
    left_out: list[str] = []
    """The variants that were not made, because there were enough."""
    library: str = "pyomo"
    """What its first formulation is written with; "file" for an LP or MPS file."""
    formulations: list[FormulationInfo]
    questions: dict[str, str] = {}
    """It maps each factor to the question that it asks, in words."""
    is_test_set: bool = False
    """It is true if each instance is one model file. That file then overrules a stated optimum."""

    @cached_property
    def inexact(self) -> frozenset[str]:
        return frozenset(f.name for f in self.formulations if f.verdict == "inexact")

    @property
    def verdicts(self) -> list[Verdict]:
        return [
            Verdict(self.name, f.name, f.verdict, f.coverage, f.counterexample)
            for f in self.formulations
        ]


class RaceInfo(Frozen):
    benchmark: str
    solver: str
    budget: float
    formulations: list[str]
    over: bool = False
    """False if it was interrupted."""
    sequential: bool = False
    """It is true if the race is one size of a sequential grid."""


class Manifest(Stored):
    name: str
    command: str
    planned: int
    """The number of rows that the whole study has."""
    problems: list[ProblemInfo]
    races: list[RaceInfo] = []
    searches: list[SearchInfo] = []
    grown_sizes: dict[str, list[int | float]] = {}
    """The values that `grow` chose, by a description of what was asked for."""
    home: str | None = None
    cwd: str | None = None
    """The copies of the study's folder and of the working folder are at these relative paths."""
    tables_current: bool = False
    """False while a run is under way or after it was killed: the journal is then ahead."""

    def problem(self, name: str) -> ProblemInfo:
        return next(problem for problem in self.problems if problem.name == name)

    def formulation(self, problem: str, name: str) -> FormulationInfo:
        return next(info for info in self.problem(problem).formulations if info.name == name)


class SolverInfo(Frozen):
    name: str
    solver: str
    version: str


class Environment(Stored):
    started: str
    commit: str | None
    workers: int
    machines: list[Computer]
    solvers: list[SolverInfo]
    packages: list[str] = []
    """The lines of requirements.txt."""

"""Judge one answer against the original problem. The solver's word alone never makes `solved`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from ..errors import FormbenchError, Infeasible
from ..model.model import FlatModel
from ..problem import exact_json
from ..problem.evaluation import Objective, evaluate, show
from ..problem.instances import unpack
from ..problem.problem import Problem
from ..problem.variables import Solution, flatten, snapped, to_json
from ..solvers.base import Answer, Claim
from ..study.file import Limits
from .records import Run


@dataclass(frozen=True)
class Judge:
    """Completes a run on one instance with its status and its verified objective."""

    problem: Problem[Any]
    text: str
    limits: Limits
    keep_solution: bool

    def answer(self, run: Run, flat: FlatModel, answer: Answer) -> Run:
        claim, x = answer.claim, answer.values
        if claim == "infeasible or unbounded" and _bounded(flat):
            claim = "infeasible"
        if "unbounded" in claim:
            raise FormbenchError(f"the solver says that the model is {claim}")
        if x is None or claim == "infeasible":
            if claim == "optimal":
                raise FormbenchError("the solver says optimal, but gives no solution")
            return self._with_status(run, claim)
        modelled = 0.0 if self.problem.sense == "none" else flat.objective.at(x)
        try:
            if self.problem.evaluate is None:
                _hold_to_model(flat, x)
            run = self._verified(run, [terms.at(x) for terms in flat.own], modelled)
        except Infeasible as reason:
            return _wrong(run, claim, f"its answer is no solution: {reason}")
        # An incumbent's helper variables may still have slack; an optimum's may not.
        if claim == "optimal" and run.objective is not None:
            allowed = flat.objective.slack(x) + self.limits.gap * abs(modelled)
            if abs(modelled - run.objective) > allowed:
                found = f"{modelled:.10g} to a solution that is worth {show(run.objective)}"
                return _wrong(run, claim, f"the model gives {found}")
        return self._with_status(run, claim)

    def search(self, run: Run, best: Solution | None, ended: bool) -> Run:
        claim: Claim = "timeout" if not ended else "infeasible" if best is None else "optimal"
        if best is not None:
            values = flatten(self.problem._variables_of(unpack(self.problem, self.text)), best)
            try:
                run = self._verified(run, values, math.nan)
            except Infeasible as reason:
                return _wrong(run, claim, f"its answer is no solution: {reason}")
        return self._with_status(run, claim)

    def _verified(self, run: Run, values: Sequence[float], modelled: float) -> Run:
        # A new copy, since the formulation may have changed its own.
        instance = unpack(self.problem, self.text)
        variables = self.problem._variables_of(instance)
        solution = snapped(variables, values)
        objective: Objective = (
            evaluate(self.problem, instance, solution) if self.problem.evaluate else modelled
        )
        stored = to_json(variables, solution)
        print(f"\nverified: objective {show(objective)}, solution {exact_json.dumps(stored)}")
        return replace(
            run,
            objective=float(objective),
            exact_objective=str(objective) if isinstance(objective, Fraction) else None,
            solution=stored if self.keep_solution else None,
        )

    def _with_status(self, run: Run, claim: Claim) -> Run:
        limit = self.limits.time_limit
        if claim == "memout":
            return replace(run, status="memout", message="the solver ran out of memory")
        if claim == "timeout":
            return replace(run, status="timeout", message=f"stopped at the limit of {limit:g} s")
        if (run.solve_s or 0) > limit:
            return replace(run, status="timeout", message=f"ended after the limit of {limit:g} s")
        return replace(run, status="infeasible" if claim == "infeasible" else "solved")


def _hold_to_model(flat: FlatModel, x: Sequence[float]) -> None:
    """With no evaluation, an answer must at least satisfy the model that it came from."""
    for column, value in zip(flat.columns, x, strict=True):
        outside = max(column.lower - value, value - column.upper) > 1e-4 * max(1, abs(value))
        if outside or (column.integer and abs(value - round(value)) > 1e-4):
            raise Infeasible(f"{column.var.name} = {value:g} is outside its domain")
    if not flat.omitted and (row := flat.violated_row(x)):
        raise Infeasible(f"it violates the model's row {row.constraint.name}")


def _bounded(flat: FlatModel) -> bool:
    """Whether the bounds of the variables alone keep the objective finite."""
    sign = -1 if flat.maximize else 1
    columns, objective = flat.columns, flat.objective
    ends = [
        columns[j].lower if sign * c > 0 else columns[j].upper for j, c in objective.linear.items()
    ]
    ends += [columns[j].upper - columns[j].lower for *pair, _ in objective.quadratic for j in pair]
    return all(map(math.isfinite, ends))


def _wrong(run: Run, claim: Claim, reason: str) -> Run:
    said = "says optimal" if claim == "optimal" else "stopped at a limit"
    return replace(run, status="wrong", message=f"the solver {said}, but {reason}")

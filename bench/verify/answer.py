"""Judge one answer. The solver's word alone never makes `solved`."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import FormbenchError, Infeasible
from ..judge.judging import ObjectiveValue, exact, objective_value_at, violation
from ..judge.polishing import best_point, gains_from_tolerances, polished
from ..model.model import Floats, Model
from ..problem import exact_json
from ..problem.evaluation import evaluate
from ..problem.problem import Problem
from ..problem.variables import Solution, snapped, to_json
from ..solvers.base import Answer
from ..tolerances import STRICT
from .outcomes import Fault, Run

if TYPE_CHECKING:  # recipes need SciPy, whose import most workers can do without
    from ..reformulate.reformulation import Reformulation


class _Wrong(Exception):
    def __init__(self, fault: Fault, reason: str) -> None:
        self.fault, self.reason = fault, reason


class Evaluation:
    """What the problem itself says of a model's points, on one instance."""

    def __init__(self, problem: Problem[Any], instance: Any) -> None:
        self.problem, self.instance = problem, instance
        self.variables = problem._variables_of(instance)
        self.continuous = [name for name, v in self.variables.items() if v.values is float]

    def solution_at(self, model: Model, x: Floats) -> Solution:
        values = x.tolist()
        return snapped(self.variables, [terms.at(values) for terms in model.declared])

    def objective_of(self, solution: Solution, slack: float = 0.0) -> ObjectiveValue:
        """Return a solution's objective, or raise Infeasible.

        `slack` is that of the model's own objective for this solution.
        """
        objective = exact(evaluate(self.problem, self.instance, solution, self.variables))
        return (
            ObjectiveValue(objective.value, objective.slack + slack)
            if self.continuous or objective.slack
            else objective
        )


@dataclass(frozen=True)
class Judge:
    """Completes a run with its status and its verified objective."""

    evaluation: Evaluation
    model: Model
    derivation: "Reformulation | None"
    """A derived variant has a derivation, by which its answers are judged in its original."""
    seconds: float
    """Each solve of the judge's own may take so long."""
    with_columns: bool = False
    has_objective: bool = True
    """It is false for a direct search, whose solutions only the evaluation gives a value."""
    from_a_file: bool = False
    """It is true if the point comes from a solution file, for which no solver claims anything."""

    def __call__(self, run: Run, answer: Answer) -> Run:
        claim = answer.claim
        if "unbounded" in claim:
            raise FormbenchError(f"the solver says that the model is {claim}")
        if claim == "optimal" and answer.values is None:
            raise FormbenchError("the solver says optimal, but gives no solution")
        if answer.values is not None and claim != "infeasible":
            final = claim == "optimal" and not any(run.gaps or ())
            try:
                objective, solution, x = self._verified(
                    np.asarray(answer.values, dtype=float), final
                )
            except _Wrong as wrong:
                return run.blamed(wrong.fault, self._accusation(claim, wrong.reason))
            print(f"\nverified: objective {objective}, solution {exact_json.dumps(solution)}")
            run = run.but(
                objective=float(objective.value),
                exact_objective=str(objective.value)
                if isinstance(objective.value, Fraction)
                else None,
                objective_slack=objective.slack,
                solution=solution,
                columns=self._by_name(x) if self.with_columns else None,
            )
        return run.but(status={"optimal": "solved"}.get(claim, claim))

    def _accusation(self, claim: str, reason: str) -> str:
        if self.from_a_file:
            return reason
        said = "says optimal" if claim == "optimal" else "stopped at a limit"
        return f"the solver {said}, but {reason}"

    @property
    def _it(self) -> str:
        """Return the words by which a message names the point that is judged."""
        return "it" if self.from_a_file else "its answer"

    def _verified(
        self, values: Floats, final: bool
    ) -> tuple[ObjectiveValue, dict[str, Any], Floats]:
        """Return the verified objective, solution and point.

        `final` says that the solver claims there is no better point at all.
        """
        model, evaluation = self.model, self.evaluation
        try:
            x = polished(model, values)
        except Infeasible as reason:
            raise _Wrong("solver", f"{self._it} breaks the model: {reason}") from None
        objective = self._objective(model, x)
        if (
            final
            and evaluation.problem.sense != "none"
            and gains_from_tolerances(model, values, objective)
        ):
            self._confirm(objective, objective_value_at(model, values))
        if self.derivation:
            model, restored = self.derivation.original, self._restored(self.derivation, x)
            self._compare(objective, self._objective(model, restored), x, final)
            x, objective = restored, self._objective(model, restored)
        try:
            solution = evaluation.solution_at(model, x)
            if evaluation.problem.evaluate:
                worth = evaluation.objective_of(solution, objective.slack)
                if self.has_objective:
                    self._compare(objective, worth, x, final and not self.derivation, model)
                objective = worth
        except Infeasible as reason:
            raise _Wrong(_blame(model, x), f"{self._it} is no solution: {reason}") from None
        if evaluation.variables:
            return objective, to_json(evaluation.variables, solution), x
        used = np.flatnonzero(x).tolist()
        return objective, {model.columns.names[j]: x[j] if x[j] % 1 else int(x[j]) for j in used}, x

    def _by_name(self, x: Floats) -> dict[str, float]:
        original = self.derivation.original if self.derivation else self.model
        return dict(zip(original.columns.names, x.tolist(), strict=True))

    def _objective(self, model: Model, x: Floats) -> ObjectiveValue:
        return (
            ObjectiveValue(0.0)
            if self.evaluation.problem.sense == "none"
            else objective_value_at(model, x)
        )

    def _confirm(self, objective: ObjectiveValue, claimed: ObjectiveValue) -> None:
        """Solve again, since the solver's proof was for another value than that of the polished
        point.
        """
        best = best_point(self.model, self.seconds)
        if not (best.proven and best.objective and not best.objective.differs(objective)):
            reason = (
                f"its {claimed} leans on tolerances; with exact integers it is worth {objective}"
            )
            raise _Wrong("solver", reason)

    def _restored(self, derivation: "Reformulation", x: Floats) -> Floats:
        try:
            return polished(derivation.original, derivation.back(x))
        except Infeasible as reason:
            rejection = f"the model it was derived from rejects {self._it}: {reason}"
            raise _Wrong(_blame(self.model, x), rejection) from None

    def _compare(
        self,
        objective: ObjectiveValue,
        worth: ObjectiveValue,
        x: Floats,
        final: bool,
        model: Model | None = None,
    ) -> None:
        """Hold the model's objective to the solution's true one.

        An incumbent's helper variables may still have slack; an optimum's may not.
        """
        model, sense = model or self.model, self.evaluation.problem.sense
        reason = f"the model gives {objective} to a solution that is worth {worth}"
        if objective.beats(worth, sense):
            raise _Wrong(_blame(model, x), reason)
        if final and worth.beats(objective, sense):
            best = best_point(model, self.seconds)
            improved = best.objective is not None and best.objective.beats(objective, sense)
            if improved:
                raise _Wrong("solver", reason)
            raise _Wrong("formulation" if best.proven else "", reason)


def _blame(model: Model, x: Floats) -> Fault:
    """Return who is to blame.

    A point that fits its model only within the tolerance proves nothing about the model.
    """
    return "solver" if violation(model, x, STRICT) else "formulation"

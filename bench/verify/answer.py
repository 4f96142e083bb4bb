"""Judge one answer. The solver's word alone never makes `solved`."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..errors import FormbenchError, Infeasible
from ..model.draft import Terms
from ..model.model import Floats, Model
from ..problem import exact_json
from ..problem.evaluation import evaluate
from ..problem.problem import Problem
from ..problem.variables import Solution, snapped, to_json
from ..solvers.base import Answer
from .outcomes import Fault, Run
from .polishing import Found, leans, polished, search
from .restriction import Side, shared_cells
from .tolerance import STRICT, Price, exact, missed, price_at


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
        return snapped(self.variables, [terms.at(values) for terms in model.own])

    def price_of(self, solution: Solution, slack: float = 0.0) -> Price:
        """Raises Infeasible. `slack` is that of the model's own price for this solution."""
        price = exact(evaluate(self.problem, self.instance, solution, self.variables))
        return Price(price.value, price.slack + slack) if self.continuous or price.slack else price


@dataclass(frozen=True)
class Judge:
    """Completes a run with its status and its verified objective."""

    evaluation: Evaluation
    model: Model
    parent: Model | None
    """Of a derived variant, whose answers are judged there."""
    seconds: float
    """For each solve of the judge's own."""

    def __call__(self, run: Run, answer: Answer) -> Run:
        claim = answer.claim
        if "unbounded" in claim:
            raise FormbenchError(f"the solver says that the model is {claim}")
        if claim == "optimal" and answer.values is None:
            raise FormbenchError("the solver says optimal, but gives no solution")
        if answer.values is not None and claim != "infeasible":
            final = claim == "optimal" and not any(run.gaps or ())
            try:
                price, solution = self._verified(np.asarray(answer.values, dtype=float), final)
            except _Wrong as wrong:
                said = "says optimal" if claim == "optimal" else "stopped at a limit"
                message = f"the solver {said}, but {wrong.reason}"
                return run.but(status="wrong", fault_of=wrong.fault, message=message)
            print(f"\nverified: objective {price}, solution {exact_json.dumps(solution)}")
            run = run.but(
                objective=float(price.value),
                exact_objective=str(price.value) if isinstance(price.value, Fraction) else None,
                objective_slack=price.slack,
                solution=solution,
            )
        return run.but(status={"optimal": "solved"}.get(claim, claim))

    def _verified(self, values: Floats, final: bool) -> tuple[Price, dict[str, Any]]:
        """`final` says that the solver claims there is no better point at all."""
        model, evaluation = self.model, self.evaluation
        try:
            x = polished(model, values)
        except Infeasible as reason:
            raise _Wrong("solver", f"its answer breaks the model: {reason}") from None
        price = self._price(model, x)
        if final and evaluation.problem.sense != "none" and leans(model, values, price):
            self._confirm(price, price_at(model, values))
        if self.parent:
            best = self._in_parent(self.parent, x)
            assert best.x is not None
            self._compare(price, self._price(self.parent, best.x), x, final and best.proven)
            model, x, price = self.parent, best.x, self._price(self.parent, best.x)
        try:
            solution = evaluation.solution_at(model, x)
            if evaluation.problem.evaluate:
                worth = evaluation.price_of(solution, price.slack)
                if not model.is_search:
                    self._compare(price, worth, x, final and not self.parent, model)
                price = worth
        except Infeasible as reason:
            raise _Wrong(_blame(model, x), f"its answer is no solution: {reason}") from None
        if evaluation.variables:
            return price, to_json(evaluation.variables, solution)
        used = np.flatnonzero(x).tolist()
        return price, {model.columns.names[j]: x[j] if x[j] % 1 else int(x[j]) for j in used}

    def _price(self, model: Model, x: Floats) -> Price:
        return Price(0.0) if self.evaluation.problem.sense == "none" else price_at(model, x)

    def _confirm(self, price: Price, claimed: Price) -> None:
        """Its proof was for another value, so the polished point is optimal only by luck."""
        best = search(self.model, self.seconds)
        if not (best.proven and best.price and not best.price.differs(price)):
            reason = f"its {claimed} leans on tolerances; with whole integers it is worth {price}"
            raise _Wrong("solver", reason)

    def _in_parent(self, parent: Model, x: Floats) -> Found:
        """With the values of the discrete variables that both have, and the best of the rest."""
        ours, theirs, _ = shared_cells(self.model, parent)
        best = Found()
        if len(theirs) < parent.integer.sum():  # the continuous ones spare a search for the others
            values = dict(zip(self.model.columns.names, x.tolist(), strict=True))
            known = {j: values[n] for j, n in enumerate(parent.columns.names) if n in values}
            side = Side("", parent, [Terms({j: 1.0}) for j in known])
            best = side.best(np.array(list(known.values())), self.seconds)
        if not best.price or best.price.differs(price_at(self.model, x)):
            best = Side("", parent, theirs).best(np.array([c.at(x) for c in ours]), self.seconds)
        if best.x is None and best.proven:
            raise _Wrong(_blame(self.model, x), "the model it was derived from rejects its answer")
        if best.x is None:
            raise FormbenchError("the answer could not be put into the model it was derived from")
        return best

    def _compare(
        self, price: Price, worth: Price, x: Floats, final: bool, model: Model | None = None
    ) -> None:
        """An incumbent's helper variables may still have slack; an optimum's may not."""
        model, sense = model or self.model, self.evaluation.problem.sense
        reason = f"the model gives {price} to a solution that is worth {worth}"
        if price.beats(worth, sense):
            raise _Wrong(_blame(model, x), reason)
        if final and worth.beats(price, sense):
            best = search(model, self.seconds)
            improved = best.price is not None and best.price.beats(price, sense)
            raise _Wrong("solver" if improved else "formulation" if best.proven else "", reason)


def _blame(model: Model, x: Floats) -> Fault:
    """A point that fits its model only within the tolerance proves nothing about the model."""
    return "solver" if missed(model, x, STRICT) else "formulation"

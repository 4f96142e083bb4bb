"""Hold formulations to the truth on one instance, one assignment at a time.

A fault needs a verified point on one side. What only a solver says, that the other side has no
point or no better one, has to be said by two.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import Literal

import numpy as np

from ...errors import Infeasible
from ...judge.judging import ObjectiveValue, violation
from ...judge.polishing import BestPoint, best_point
from ...model.draft import Column
from ...model.model import Floats
from ...problem.problem import Sense
from ...problem.variables import Solution, flatten, snapped
from ...tolerances import INTEGRALITY, STRICT
from ..answer import Evaluation
from ..outcomes import Evidence
from ..restriction import Side

_CONFIRMING_S = 5.0


@dataclass(frozen=True)
class Truth:
    """What is known of an assignment: the best objective, or why it is no solution."""

    objective: ObjectiveValue | None = None
    proven: bool = False
    reason: str = ""
    solution: Solution | None = None
    witness: tuple[Side, Floats] | None = None


@dataclass(frozen=True)
class Discrepancy:
    kind: Literal["accepts", "underprices", "unbounded", "rejects", "overprices"]
    assignment: Floats
    point: BestPoint
    truth: Truth

    @property
    def loses(self) -> bool:
        """Return whether the formulation is too strict here, as one that breaks symmetry may be."""
        return self.kind in ("rejects", "overprices")


@dataclass(eq=False)
class Checked:
    side: Side
    evidence: Evidence
    breaks_symmetry: bool = False
    keeps_optimum: bool = False
    accepted: int = 0
    fault: Discrepancy | None = None
    lost: Discrepancy | None = None
    """The first solution that it loses. That is a fault unless it `keeps_optimum`."""
    optimum: BestPoint | None = None


@dataclass
class Comparison:
    """The truth is the evaluation or, without one, the model of `anchor`."""

    formulations: list[Checked]
    anchor: Side | None
    evaluation: Evaluation
    cells: Sequence[Column]
    """The variables that are compared."""
    domains: Sequence[Sequence[int] | None]
    positions: Sequence[int] | None
    """Their places among the declared variables, if they are declared."""
    deadline: float
    step: float
    """The seconds for one solve."""
    solutions: list[Floats] = field(default_factory=list)
    best: tuple[Floats, Truth] | None = None
    _tested: set[bytes] = field(default_factory=set)
    _optima: dict[Side, BestPoint] = field(default_factory=dict)

    @property
    def sense(self) -> Sense:
        return self.evaluation.problem.sense

    @property
    def open(self) -> list[Checked]:
        return [checked for checked in self.formulations if not checked.fault]

    def sides(self, formulations: Sequence[Checked]) -> list[Side]:
        """Return the formulations' sides, after the anchor if there is one."""
        return [*filter(None, [self.anchor]), *(checked.side for checked in formulations)]

    @property
    def evaluates(self) -> bool:
        """Return whether the evaluation alone can judge an assignment."""
        declared = sum(len(variable.indices) for variable in self.evaluation.variables.values())
        return self.anchor is None and len(self.cells) == declared

    @property
    def tested(self) -> int:
        return len(self._tested)

    @property
    def seconds(self) -> float:
        return max(min(self.step, self.deadline - monotonic()), self.step / 4)

    def allows(self, assignment: Floats) -> bool:
        values = zip(assignment.round().tolist(), self.domains, strict=True)
        whole = abs(assignment - assignment.round()).max(initial=0) < INTEGRALITY
        return bool(whole) and all(domain is None or int(v) in domain for v, domain in values)

    def test(self, assignment: Floats, known: Mapping[Side, BestPoint] | None = None) -> bool:
        """Put an assignment to all open candidates. False if it is none, or not new."""
        if not self.allows(assignment):
            return False
        assignment = assignment.round() + 0.0
        if assignment.tobytes() in self._tested:
            return False
        sides = self.sides(self.open)
        points = {s: (known or {}).get(s) or s.best(assignment, self.seconds) for s in sides}
        self.weigh(assignment, points, self.truth(assignment, points), self.open)
        return True

    def weigh(
        self,
        assignment: Floats,
        points: Mapping[Side, BestPoint],
        truth: Truth,
        formulations: Sequence[Checked],
    ) -> None:
        self._tested.add(assignment.tobytes())
        if truth.objective:
            self.solutions.append(assignment)
            if not (self.best and self.best[1].objective) or truth.objective.beats(
                self.best[1].objective, self.sense
            ):
                self.best = assignment, truth
        for checked in formulations:
            point = points[checked.side]
            if point.x is not None:
                checked.accepted += 1
            if truth.objective and point.proven:
                checked.evidence.feasible += 1
            if not checked.fault:
                self._compare(checked, assignment, point, truth)

    def truth(self, assignment: Floats, points: Mapping[Side, BestPoint]) -> Truth:
        if self.evaluates:
            return self._evaluated(assignment.tolist())
        if self.anchor:
            point = points[self.anchor]
            if point.unbounded:
                self.doubt(f"{self.anchor.name} is unbounded")
            witness = None if point.x is None else (self.anchor, point.x)
            return Truth(
                point.objective, point.proven, f"{self.anchor.name} rejects it", None, witness
            )
        best = Truth()  # of the points that the evaluation has verified
        for side, point in points.items():
            worth = self._worth(side, point)
            if worth.objective and (
                not best.objective or worth.objective.beats(best.objective, self.sense)
            ):
                best = Truth(worth.objective, False, "", worth.solution, worth.witness)
        return best

    def doubt(self, reason: str) -> None:
        for checked in self.formulations:
            checked.evidence.doubt = reason

    def _evaluated(self, values: Sequence[float], slack: float = 0.0) -> Truth:
        try:
            solution = snapped(self.evaluation.variables, values)
            return Truth(self.evaluation.objective_of(solution, slack), True, solution=solution)
        except Infeasible as reason:
            return Truth(None, True, str(reason))

    def _worth(self, side: Side, point: BestPoint) -> Truth:
        """Return what the evaluation makes of a model's own point."""
        if point.x is None or point.objective is None:
            return Truth()
        worth = self._evaluated(
            [terms.at(point.x) for terms in side.model.declared], point.objective.slack
        )
        return Truth(worth.objective, True, worth.reason, worth.solution, (side, point.x))

    def _compare(
        self, checked: Checked, assignment: Floats, point: BestPoint, truth: Truth
    ) -> None:
        side = checked.side
        discrepancy = self._discrepancy(side, assignment, point, truth)
        if not discrepancy:
            settled = point.proven and (truth.proven or not self.anchor)
            if not settled:
                checked.evidence.undecided += 1
        elif not discrepancy.loses:
            if self._stands(side, discrepancy):
                checked.fault = discrepancy
            else:
                checked.evidence.undecided += 1
        elif not checked.lost and not self._mirrored(checked, discrepancy):
            if checked.keeps_optimum or self._stands(side, discrepancy):
                checked.lost = discrepancy
            else:
                checked.evidence.undecided += 1

    def _discrepancy(
        self, side: Side, assignment: Floats, point: BestPoint, truth: Truth
    ) -> Discrepancy | None:
        if point.unbounded:
            bounded = truth.proven or not self.anchor
            return Discrepancy("unbounded", assignment, point, truth) if bounded else None
        worth = truth if self.anchor or self.evaluates else self._worth(side, point)
        if point.objective and worth.proven:
            if not worth.objective:
                return Discrepancy("accepts", assignment, point, worth)
            if point.objective.beats(worth.objective, self.sense):
                return Discrepancy("underprices", assignment, point, worth)
        if point.proven and truth.objective:
            if not point.objective:
                return Discrepancy("rejects", assignment, point, truth)
            if truth.objective.beats(point.objective, self.sense):
                return Discrepancy("overprices", assignment, point, truth)
        return None

    def _stands(self, side: Side, discrepancy: Discrepancy) -> bool:
        """Return whether the point holds strictly, and a second solver agrees with the first."""
        assignment, point, truth = discrepancy.assignment, discrepancy.point, discrepancy.truth
        evidence = truth.witness if discrepancy.loses else point.x is not None and (side, point.x)
        if evidence and violation(evidence[0].model, evidence[1], STRICT):
            return False
        denier, objective = (
            (side, truth.objective) if discrepancy.loses else (self.anchor, point.objective)
        )
        if denier is None or objective is None:
            return True
        again = denier.best(assignment, max(self.step, _CONFIRMING_S), second=True)
        return again.proven and (
            not again.objective or objective.beats(again.objective, self.sense)
        )

    def _mirrored(self, checked: Checked, lost: Discrepancy) -> bool:
        """Return whether a mirror of the lost solution is kept, at the same objective."""
        evaluation, mirrors = self.evaluation, self.evaluation.problem.mirrors
        if not (checked.breaks_symmetry and mirrors and lost.truth.objective and self.positions):
            return False
        solution = lost.truth.solution
        if solution is None and lost.truth.witness:
            solution = evaluation.solution_at(lost.truth.witness[0].model, lost.truth.witness[1])
        for mirror in mirrors(evaluation.instance, solution or {}):
            assignment = np.array(flatten(evaluation.variables, mirror))[list(self.positions)]
            kept = checked.side.best(assignment, self.seconds)
            if not kept.proven or (
                kept.objective and not kept.objective.differs(lost.truth.objective)
            ):
                return True
        return False

    def optimum(self, side: Side, seconds: float) -> BestPoint:
        """Solve a model as it is, and hear its answer."""
        if side in self._optima:
            return self._optima[side]
        point = best_point(side.model, seconds)
        if point.proven:
            self._optima[side] = point
        if point.unbounded:
            self.doubt(f"{side.name} is unbounded")
        if point.x is not None:
            self.test(side.assignment_at(point.x), {side: point} if point.proven else None)
        return point

    def settle_losses(self) -> None:
        """Of each candidate that loses solutions, find out if it loses all the optimal ones."""
        losers = [checked for checked in self.open if checked.lost or checked.keeps_optimum]
        # Without a dominance rule the verdict is known, and only the advice depends on this.
        decisive = any(checked.keeps_optimum for checked in losers)
        if losers and self.anchor:
            self.optimum(self.anchor, 2 * self.step if decisive else self.seconds)
        for checked in losers:
            checked.optimum = self.optimum(
                checked.side, 2 * self.step if decisive else self.seconds
            )
        for checked in losers:
            self._settle_loss(checked, decisive)

    def _settle_loss(self, checked: Checked, decisive: bool) -> None:
        optimum, side = checked.optimum, checked.side
        if checked.fault or not (optimum and optimum.proven and self.best):
            return
        assignment, truth = self.best
        ours, best = optimum.objective, truth.objective
        if ours and best and not best.beats(ours, self.sense):
            checked.evidence.optima += 1
            return
        seconds = max(4 * self.step, _CONFIRMING_S) if decisive else self.seconds
        again = best_point(side.model, seconds, second=True)
        disagrees = again.objective and (not ours or again.objective.differs(ours))
        if again.proven and not disagrees:
            point = side.best(assignment, max(self.step, _CONFIRMING_S))
            checked.fault = self._discrepancy(side, assignment, point, truth)

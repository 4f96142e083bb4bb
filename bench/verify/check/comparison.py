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
from ...model.draft import Column
from ...model.model import Floats
from ...problem.problem import Sense
from ...problem.variables import Solution, flatten, snapped
from ..answer import Evaluation
from ..outcomes import Evidence
from ..polishing import Found, search
from ..restriction import Side
from ..tolerance import STRICT, Price, missed

_CONFIRMING_S = 5.0


@dataclass(frozen=True)
class Truth:
    """What is known of an assignment: the best price, or why it is no solution."""

    price: Price | None = None
    proven: bool = False
    reason: str = ""
    solution: Solution | None = None
    witness: tuple[Side, Floats] | None = None


@dataclass(frozen=True)
class Difference:
    kind: Literal["accepts", "underprices", "unbounded", "rejects", "overprices"]
    assignment: Floats
    found: Found
    truth: Truth

    @property
    def loses(self) -> bool:
        """The formulation is too strict, as one that breaks symmetry may be."""
        return self.kind in ("rejects", "overprices")


@dataclass(eq=False)
class Checked:
    side: Side
    evidence: Evidence
    breaks_symmetry: bool = False
    keeps_optimum: bool = False
    accepted: int = 0
    fault: Difference | None = None
    lost: Difference | None = None
    """The first solution that it loses. That is a fault unless it `keeps_optimum`."""
    optimum: Found | None = None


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
    _optima: dict[Side, Found] = field(default_factory=dict)

    @property
    def sense(self) -> Sense:
        return self.evaluation.problem.sense

    @property
    def open(self) -> list[Checked]:
        return [checked for checked in self.formulations if not checked.fault]

    @property
    def evaluates(self) -> bool:
        """Whether the evaluation alone can judge an assignment."""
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
        whole = abs(assignment - assignment.round()).max(initial=0) < 1e-6
        return bool(whole) and all(domain is None or int(v) in domain for v, domain in values)

    def test(self, assignment: Floats, known: Mapping[Side, Found] | None = None) -> bool:
        """Put an assignment to all open candidates. False if it is none, or not new."""
        if not self.allows(assignment):
            return False
        assignment = assignment.round() + 0.0
        if assignment.tobytes() in self._tested:
            return False
        sides = [*filter(None, [self.anchor]), *(checked.side for checked in self.open)]
        founds = {s: (known or {}).get(s) or s.best(assignment, self.seconds) for s in sides}
        self.weigh(assignment, founds, self.truth(assignment, founds), self.open)
        return True

    def weigh(
        self,
        assignment: Floats,
        founds: Mapping[Side, Found],
        truth: Truth,
        formulations: Sequence[Checked],
    ) -> None:
        self._tested.add(assignment.tobytes())
        if truth.price:
            self.solutions.append(assignment)
            if not (self.best and self.best[1].price) or truth.price.beats(
                self.best[1].price, self.sense
            ):
                self.best = assignment, truth
        for checked in formulations:
            found = founds[checked.side]
            checked.accepted += found.x is not None
            checked.evidence.feasible += bool(truth.price and found.proven)
            if not checked.fault:
                self._compare(checked, assignment, found, truth)

    def truth(self, assignment: Floats, founds: Mapping[Side, Found]) -> Truth:
        if self.evaluates:
            return self._evaluated(assignment.tolist())
        if self.anchor:
            found = founds[self.anchor]
            if found.unbounded:
                self.doubt(f"{self.anchor.name} is unbounded")
            witness = None if found.x is None else (self.anchor, found.x)
            return Truth(found.price, found.proven, f"{self.anchor.name} rejects it", None, witness)
        best = Truth()  # of the points that the evaluation has verified
        for side, found in founds.items():
            worth = self._worth(side, found)
            if worth.price and (not best.price or worth.price.beats(best.price, self.sense)):
                best = Truth(worth.price, False, "", worth.solution, worth.witness)
        return best

    def doubt(self, reason: str) -> None:
        for checked in self.formulations:
            checked.evidence.doubt = reason

    def _evaluated(self, values: Sequence[float], slack: float = 0.0) -> Truth:
        try:
            solution = snapped(self.evaluation.variables, values)
            return Truth(self.evaluation.price_of(solution, slack), True, solution=solution)
        except Infeasible as reason:
            return Truth(None, True, str(reason))

    def _worth(self, side: Side, found: Found) -> Truth:
        """What the evaluation makes of a model's own point."""
        if found.x is None or found.price is None:
            return Truth()
        worth = self._evaluated([terms.at(found.x) for terms in side.model.own], found.price.slack)
        return Truth(worth.price, True, worth.reason, worth.solution, (side, found.x))

    def _compare(self, checked: Checked, assignment: Floats, found: Found, truth: Truth) -> None:
        side = checked.side
        difference = self._difference(side, assignment, found, truth)
        if not difference:
            settled = found.proven and (truth.proven or not self.anchor)
            checked.evidence.undecided += not settled
        elif not difference.loses:
            if self._stands(side, difference):
                checked.fault = difference
            else:
                checked.evidence.undecided += 1
        elif not checked.lost and not self._mirrored(checked, difference):
            if checked.keeps_optimum or self._stands(side, difference):
                checked.lost = difference
            else:
                checked.evidence.undecided += 1

    def _difference(
        self, side: Side, assignment: Floats, found: Found, truth: Truth
    ) -> Difference | None:
        if found.unbounded:
            bounded = truth.proven or not self.anchor
            return Difference("unbounded", assignment, found, truth) if bounded else None
        own = truth if self.anchor or self.evaluates else self._worth(side, found)
        if found.price and own.proven:
            if not own.price:
                return Difference("accepts", assignment, found, own)
            if found.price.beats(own.price, self.sense):
                return Difference("underprices", assignment, found, own)
        if found.proven and truth.price:
            if not found.price:
                return Difference("rejects", assignment, found, truth)
            if truth.price.beats(found.price, self.sense):
                return Difference("overprices", assignment, found, truth)
        return None

    def _stands(self, side: Side, difference: Difference) -> bool:
        """Whether the point holds strictly, and a second solver agrees with the first."""
        assignment, found, truth = difference.assignment, difference.found, difference.truth
        point = truth.witness if difference.loses else found.x is not None and (side, found.x)
        if point and missed(point[0].model, point[1], STRICT):
            return False
        denier, price = (side, truth.price) if difference.loses else (self.anchor, found.price)
        if denier is None or price is None:
            return True
        again = denier.best(assignment, max(self.step, _CONFIRMING_S), second=True)
        return again.proven and (not again.price or price.beats(again.price, self.sense))

    def _mirrored(self, checked: Checked, lost: Difference) -> bool:
        """A solution may be lost if one of its mirrors, at the same price, is kept."""
        evaluation, mirrors = self.evaluation, self.evaluation.problem.mirrors
        if not (checked.breaks_symmetry and mirrors and lost.truth.price and self.positions):
            return False
        solution = lost.truth.solution
        if solution is None and lost.truth.witness:
            solution = evaluation.solution_at(lost.truth.witness[0].model, lost.truth.witness[1])
        for mirror in mirrors(evaluation.instance, solution or {}):
            assignment = np.array(flatten(evaluation.variables, mirror))[list(self.positions)]
            kept = checked.side.best(assignment, self.seconds)
            if not kept.proven or (kept.price and not kept.price.differs(lost.truth.price)):
                return True
        return False

    def optimum(self, side: Side, seconds: float) -> Found:
        """Solve a model as it is, and hear its answer."""
        if side in self._optima:
            return self._optima[side]
        found = search(side.model, seconds)
        if found.proven:
            self._optima[side] = found
        if found.unbounded:
            self.doubt(f"{side.name} is unbounded")
        if found.x is not None:
            self.test(side.assignment_at(found.x), {side: found} if found.proven else None)
        return found

    def settle_losses(self) -> None:
        """Of each candidate that loses solutions, find out if it loses all the optimal ones."""
        losers = [c for c in self.open if c.lost or c.keeps_optimum]
        # Without a dominance rule the verdict is known, and only the advice depends on this.
        decisive = any(checked.keeps_optimum for checked in losers)
        if losers and self.anchor:
            self.optimum(self.anchor, 2 * self.step if decisive else self.seconds)
        for checked in losers:
            seconds = 2 * self.step if decisive else self.seconds
            checked.optimum = self.optimum(checked.side, seconds)
        for checked in losers:
            own, side = checked.optimum, checked.side
            if checked.fault or not (own and own.proven and self.best):
                continue
            assignment, truth = self.best
            if own.price and truth.price and not truth.price.beats(own.price, self.sense):
                checked.evidence.optima += 1
                continue
            seconds = max(4 * self.step, _CONFIRMING_S) if decisive else self.seconds
            again = search(side.model, seconds, second=True)
            if again.proven and not (again.price and own.price and again.price.differs(own.price)):
                found = side.best(assignment, max(self.step, _CONFIRMING_S))
                if not (again.price and not own.price):
                    checked.fault = self._difference(side, assignment, found, truth)

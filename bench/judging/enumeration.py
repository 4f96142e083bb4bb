"""Go through every assignment of one small instance, and look for a disagreement."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

import numpy as np

from ..errors import Infeasible, Unsupported
from ..model.from_pyomo import flatten_model
from ..model.model import FlatModel, Terms
from ..problem.evaluation import Objective, beats, evaluate, show
from ..problem.instances import unpack
from ..problem.problem import Formulation, Problem
from ..problem.variables import assemble, cells, flatten, snapped
from .restriction import Point, Restriction, best_point

MAX_ASSIGNMENTS = 2**16
"""Per instance."""

Truth = Objective | Infeasible
"""What the problem says of a solution: its objective, or why it is none."""


class Space:
    """An instance's assignments: every combination of values of the variables that list theirs."""

    def __init__(self, problem: Problem[Any], text: str) -> None:
        self.problem, self.text = problem, text
        self.instance = self.fresh_instance()
        self.variables = problem._variables_of(self.instance)
        domains = [self.variables[name].values for name, _ in cells(self.variables)]
        self.domains = {
            i: values for i, values in enumerate(domains) if not isinstance(values, type)
        }
        self.unlisted = [name for name, v in self.variables.items() if isinstance(v.values, type)]
        self.size = math.prod(map(len, self.domains.values()))

    def fresh_instance(self) -> Any:
        """A copy that a formulation is free to change."""
        return unpack(self.problem, self.text)

    @cached_property
    def assignments(self) -> list[tuple[int, ...]]:
        return list(product(*self.domains.values()))

    @cached_property
    def truths(self) -> list[Truth]:
        """By assignment. Only for a space with no unlisted variable."""
        return [self._truth(assemble, values) for values in self.assignments]

    def truth_of(self, model: FlatModel, x: Sequence[float]) -> Truth:
        return self._truth(snapped, [terms.at(x) for terms in model.own])

    def _truth(self, make_solution: Any, values: Sequence[float]) -> Truth:
        try:
            return evaluate(self.problem, self.instance, make_solution(self.variables, values))
        except Infeasible as reason:
            return reason.with_traceback(None)


space_of = lru_cache(maxsize=256)(Space)  # one worker checks many formulations of a problem


@dataclass(frozen=True)
class Disagreement:
    model: FlatModel
    assignment: Sequence[float]
    """The listed variables' values, for when there is no point."""
    point: Point | None
    reason: str


@dataclass(frozen=True)
class Tally:
    feasible: int
    accepted: int
    disagreement: Disagreement | None


def examine(formulation: Formulation, model: Any, space: Space) -> Tally:
    problem = space.problem
    flat = flatten_model(model, space.variables, problem.sense)
    if flat.omitted:
        raise Unsupported(f"the model has {flat.omitted}")
    if problem.sense == "none":
        flat = replace(flat, objective=Terms({}))
    assignments = np.array(space.assignments, dtype=float).reshape(space.size, -1)
    points = list(Restriction(flat, list(space.domains)).best_points(assignments))
    truths = _truths(space, flat, points)
    faults = [_fault(space, flat, *pair) for pair in zip(truths, points, strict=True)]
    if formulation.breaks_symmetry:
        faults = _excuse_mirrors(space, faults)
    found = (
        Disagreement(flat, assignment, point, fault.reason)
        for assignment, point, fault in zip(space.assignments, points, faults, strict=True)
        if fault
    )
    values = [truth for truth in truths if not isinstance(truth, Infeasible)]
    accepted = sum(point is not None for point in points)
    return Tally(len(values), accepted, next(found, None) or _escape(space, flat, values))


def _truths(space: Space, model: FlatModel, points: list[Point | None]) -> list[Truth]:
    """With unlisted variables, only the points that the model offers can be put to the problem."""
    if not space.unlisted:
        return space.truths
    return [
        space.truth_of(model, point.x)
        if point and point.x
        else Infeasible("it has no finite point")
        for point in points
    ]


@dataclass(frozen=True)
class _Fault:
    reason: str
    too_strict: bool = False
    """The model loses a solution, as one that breaks symmetry may."""


def _fault(space: Space, model: FlatModel, truth: Truth, point: Point | None) -> _Fault | None:
    if point is None:
        if isinstance(truth, Infeasible):
            return None
        return _Fault("this is a solution, but the model rejects it", too_strict=True)
    if point.x is None:
        return _Fault("the model is unbounded here")
    if isinstance(truth, Infeasible):
        return _Fault(f"the model accepts this, but it is no solution: {truth}")
    if abs(point.objective - truth) <= model.objective.slack(point.x):
        return None
    return _Fault(
        f"the model's best objective here is {point.objective + 0:.10g}, not {show(truth)}",
        too_strict=beats(truth, point.objective, space.problem.sense),
    )


def _excuse_mirrors(space: Space, faults: list[_Fault | None]) -> list[_Fault | None]:
    """A solution may be lost if one of its mirrors, with the same objective, is kept."""
    if space.unlisted or space.problem.mirrors is None:
        return faults
    kept = {a: t for a, t, f in zip(space.assignments, space.truths, faults, strict=True) if not f}
    excused: list[_Fault | None] = []
    for assignment, truth, fault in zip(space.assignments, space.truths, faults, strict=True):
        if fault and fault.too_strict:
            mirrors = space.problem.mirrors(space.instance, assemble(space.variables, assignment))
            keys = (tuple(map(round, flatten(space.variables, mirror))) for mirror in mirrors)
            twins = (kept.get(key) for key in keys)
            if any(_equal(twin, truth) for twin in twins):
                fault = None
            else:
                fault = _Fault(f"{fault.reason}, and it keeps none of its mirrors either")
        excused.append(fault)
    return excused


def _equal(one: Truth | None, other: Truth) -> bool:
    if one is None or isinstance(one, Infeasible) or isinstance(other, Infeasible):
        return False
    return not beats(one, other, "min") and not beats(one, other, "max")


def _escape(space: Space, model: FlatModel, values: list[Objective]) -> Disagreement | None:
    """A model can agree on every assignment, and still do better at a point that is none."""
    if all(_confined(model, model.own[i], domain) for i, domain in space.domains.items()):
        return None
    if (point := best_point(model)) is None:
        return None
    if not all(beats(point.objective, value, space.problem.sense) for value in values):
        return None
    truth = space.truth_of(model, point.x) if point.x else Infeasible("the model is unbounded")
    if not isinstance(truth, Infeasible):
        return None
    return Disagreement(model, (), point, f"this is the model's optimum, but {truth}")


def _confined(model: FlatModel, terms: Terms, domain: Sequence[int]) -> bool:
    """Whether a glance at the bounds shows that this variable stays in its domain."""
    if len(terms.linear) != 1:
        return not terms.linear and terms.constant in domain
    ((j, factor),) = terms.linear.items()
    column = model.columns[j]
    if not column.integer or column.upper - column.lower >= len(domain):
        return False
    reach = range(math.ceil(column.lower), math.floor(column.upper) + 1)
    return all(factor * value + terms.constant in domain for value in reach)

"""Check formulations on one instance: settle what each is compared with, and on which variables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from time import monotonic

import numpy as np

from ...errors import BadStudy, unknown
from ...judge.judging import ObjectiveValue, stated
from ...judge.polishing import best_point
from ...model.draft import Column, Terms
from ...model.model import Floats, Model
from ...model.names import match_key
from ...problem.variables import cell_name, cells, flatten
from ..answer import Evaluation
from ..outcomes import EVALUATED, Evidence
from ..restriction import Side, shared_cells
from .comparison import Checked, Comparison
from .counterexamples import counterexample, laid_out
from .enumeration import enumerate_all, look_outside, space_of
from .probing import probe


@dataclass(frozen=True)
class Rules:
    """What a study says about how its formulations relate."""

    reference: str | None = None
    shared: tuple[str, ...] | None = None
    keeps_optimum: frozenset[str] = frozenset()
    breaks_symmetry: frozenset[str] = frozenset()
    parents: tuple[tuple[str, str], ...] = ()
    """Each derived variant, with what it is compared with."""
    is_test_set: bool = False
    """It is true if each instance is one model file, which overrules a stated optimum."""


@dataclass(frozen=True)
class Effort:
    seconds: float
    most_assignments: int
    """Up to this many are enumerated."""
    most_probes: int | None
    """0 leaves out an instance that is too large to enumerate; None probes until time is up."""
    seed: int = 0
    patience: float = 0.0
    """More seconds, for enumerating."""


@dataclass
class InstanceCheck:
    """One instance, with the models of its formulations."""

    name: str
    label: str
    """How a counterexample shows the instance."""
    evaluation: Evaluation
    models: Mapping[str, Model]
    rules: Rules
    planted: object = None
    optimum: float | None = None
    points: Sequence[tuple[Model, Floats]] | None = None
    """To settle a conflict between runs, their verified points take the place of probes."""
    notes_losses: bool = False
    """If it is true, a formulation that may drop solutions gets a lesser fault when it does."""
    pilot_s: float = 0.0
    """How long a plain solve took, at least."""
    objectives: dict[str, ObjectiveValue] = field(default_factory=dict)
    """The best verified objective of each model, as far as it was looked for."""

    def run(self, effort: Effort) -> list[Evidence]:
        groups, end = list(self._groups()), monotonic() + effort.seconds
        evidence: list[Evidence] = []
        if self.optimum is not None and not self.evaluation.problem.evaluate:
            evidence += [self._against_optimum(name, effort) for name in self.models]
        for number, (anchor, members) in enumerate(groups):
            seconds = max(end - monotonic(), effort.seconds / 10) / (len(groups) - number)
            evidence += self._compare(self._comparison(anchor, members, seconds), effort)
        for one in evidence:
            one.milliseconds = round(1000 * effort.seconds) if one.undecided or one.cut_short else 0
        return evidence

    def _groups(self) -> Iterator[tuple[str | None, list[str]]]:
        """Return an anchor, and the formulations that have the same variables in common with it."""
        rules, parents = self.rules, dict(self.rules.parents)
        originals = [name for name in self.models if name not in parents]
        anchor: str | None = None
        if self.evaluation.problem.evaluate:
            if originals:
                yield None, originals
        else:
            lenient = rules.keeps_optimum | rules.breaks_symmetry
            anchor = rules.reference or min(originals, key=lenient.__contains__, default=None)
        groups: dict[tuple[str, tuple[str, ...]], list[str]] = {}
        for name in self.models:
            if (other := parents.get(name, anchor)) and other in self.models and other != name:
                common = tuple(column.name for column in self._cells(name, other)[2])
                groups.setdefault((other, common), []).append(name)
        yield from ((other, members) for (other, _), members in groups.items())

    def _positions(self) -> list[int]:
        """Return the places of the declared variables that are discrete, and shared."""
        variables, shared = self.evaluation.variables, self.rules.shared
        return [
            position
            for position, (name, _) in enumerate(cells(variables))
            if variables[name].values is not float and (shared is None or name in shared)
        ]

    def _cells(self, name: str, other: str | None) -> tuple[list[Terms], list[Terms], list[Column]]:
        ours, theirs = self.models[name], self.models[other or name]
        variables, shared = self.evaluation.variables, self.rules.shared
        if not variables:
            return shared_cells(ours, theirs, None if name in dict(self.rules.parents) else shared)
        positions, declared = self._positions(), cells(variables)
        columns = [
            Column(cell_name(declared[p]), declared[p][0], -math.inf, math.inf) for p in positions
        ]
        return (
            [ours.declared[p] for p in positions],
            [theirs.declared[p] for p in positions],
            columns,
        )

    def _comparison(self, anchor: str | None, members: list[str], seconds: float) -> Comparison:
        rules, variables = self.rules, self.evaluation.variables
        formulations, columns = [], []
        for name in members:
            ours, theirs, shared = self._cells(name, anchor)
            columns.append(shared)
            mirrored = name in rules.breaks_symmetry
            pruned = name in rules.keeps_optimum
            side = Side(name, self._with_objective(name), ours)
            formulations.append(Checked(side, Evidence(name, anchor or ""), mirrored, pruned))
        domains = [
            _domain(alike) if not variables else _listed(variables[alike[0].group].values)
            for alike in zip(*columns, strict=True)
        ]
        return Comparison(
            formulations,
            Side(anchor, self._with_objective(anchor), theirs) if anchor else None,
            self.evaluation,
            columns[0],
            domains,
            self._positions() if variables else None,
            monotonic() + seconds,
            seconds / (8 if columns[0] else 1 + len(members)),
        )

    def _with_objective(self, name: str) -> Model:
        model = self.models[name]
        return model.minimising(0) if self.evaluation.problem.sense == "none" else model

    def _compare(self, comparison: Comparison, effort: Effort) -> list[Evidence]:
        small = space_of(comparison) <= effort.most_assignments and self.points is None
        if not small and effort.most_probes == 0:
            return []
        if small:
            comparison.deadline += effort.patience
            comparison.step += effort.patience / 8
            enumerate_all(comparison, shuffle=not effort.patience)
        else:
            self._probe(comparison, effort)
        if comparison.positions:
            for checked in comparison.open:
                complete = checked.evidence.enumerated and not checked.evidence.undecided
                look_outside(comparison, checked, bool(complete))
        comparison.settle_losses()
        if not comparison.anchor and comparison.best and comparison.best[1].objective:
            self.objectives[EVALUATED] = comparison.best[1].objective
        return [self._evidence(comparison, checked) for checked in comparison.formulations]

    def _probe(self, comparison: Comparison, effort: Effort) -> None:
        sides = comparison.sides(comparison.formulations)
        if self.planted and comparison.positions:
            values = flatten(self.evaluation.variables, self.planted)  # type: ignore[arg-type]
            comparison.test(np.array(values)[list(comparison.positions)])
        for model, x in self.points or ():
            comparison.test(_assignment(comparison, model, x))
        for side in sides[: 2 if self.points is None else None]:
            start = monotonic()
            comparison.optimum(side, comparison.seconds)
            self.pilot_s = max(self.pilot_s, monotonic() - start)
        for evidence in (checked.evidence for checked in comparison.formulations):
            evidence.probed, evidence.probed_size = 1, len(comparison.cells)
            evidence.probes += comparison.tested
        if self.points is not None:
            for side in sides:
                self._second_opinion(comparison, side)
        elif comparison.cells:
            probe(comparison, effort.seed, effort.most_probes)

    def _second_opinion(self, comparison: Comparison, side: Side) -> None:
        """Solve a model again with another solver.

        A better point of the model's own shows that it was a solver that missed it.
        """
        points = [best_point(side.model, comparison.seconds, second=True)]
        points += [side.best(assignment, comparison.seconds) for assignment in comparison.solutions]
        for objective in filter(None, (point.objective for point in points)):
            if side.name not in self.objectives or objective.beats(
                self.objectives[side.name], comparison.sense
            ):
                self.objectives[side.name] = objective

    def _evidence(self, comparison: Comparison, checked: Checked) -> Evidence:
        evidence = checked.evidence
        may_lose = checked.keeps_optimum and not self.notes_losses
        discrepancy = checked.fault or (None if may_lose else checked.lost)
        if discrepancy:
            evidence.instance = self.name
            evidence.counterexample = counterexample(comparison, checked, discrepancy, self.label)
            evidence.lesser = not checked.fault and bool(evidence.optima)
            if self.notes_losses:
                evidence.lesser = not checked.fault and discrepancy.kind == "rejects"
            evidence.fault = f"fails on {self.name}"
            if evidence.enumerated and comparison.cells:
                evidence.fault += (
                    f", where it accepts {checked.accepted:,} of {evidence.assignments:,} "
                    f"assignments and {len(comparison.solutions):,} are feasible"
                )
        evidence.doubt = self._doubt(comparison, evidence.doubt)
        costs = abs(checked.side.model.cost)
        objective = comparison.best and comparison.best[1].objective
        if objective and costs.any() and objective.slack > costs[costs > 0].min():
            evidence.remark = (
                f"objectives were compared to ±{objective.slack:.2g}, which is more than the "
                "least cost"
            )
        return evidence

    def _doubt(self, comparison: Comparison, so_far: str) -> str:
        if not comparison.cells:
            return "no discrete variable is shared, so only optima were compared"
        if so_far or comparison.anchor or comparison.evaluates:
            return so_far
        compared = {cell.group for cell in comparison.cells}
        others = ", ".join(name for name in self.evaluation.variables if name not in compared)
        return (
            f"{others} cannot be enumerated, so a solution that all formulations reject would go "
            "unnoticed"
        )

    def _against_optimum(self, name: str, effort: Effort) -> Evidence:
        assert self.optimum is not None
        model, optimum, sense = (
            self.models[name],
            stated(self.optimum),
            self.evaluation.problem.sense,
        )
        seconds = effort.seconds / (2 * len(self.models))
        for second in False, True:
            point = best_point(model, seconds, second=second)
            if (
                point.objective
                and optimum.differs(point.objective)
                and point.objective.beats(optimum, sense)
            ):
                break
            if not point.proven or (point.objective and not optimum.differs(point.objective)):
                return (
                    Evidence(name, optima=1, stated=1)
                    if point.proven
                    else Evidence(name, unsolved=1)
                )
        if self.rules.is_test_set:  # the runs tell which value is wrong, for this instance alone
            return Evidence(
                name, remark=f"the file does not have the stated optimum of {self.name}"
            )
        return replace(
            Evidence(name, fault=f"misses the stated optimum of {self.name}", instance=self.name),
            counterexample=laid_out(
                [
                    ("instance", self.label),
                    (
                        "objective",
                        f"{point.objective or 'infeasible'} in {name}; {optimum} as stated",
                    ),
                    ("fault", "the model's optimum is not the stated one"),
                ]
            ),
        )


def _assignment(comparison: Comparison, model: Model, x: Floats) -> Floats:
    """Return a point's values for the compared variables.

    A half, which no discrete variable can be, stands for a value that the model lacks.
    """
    if comparison.positions is not None:
        return np.array(
            [model.declared[position].at(x) for position in comparison.positions], dtype=float
        )
    values = dict(zip(map(match_key, model.columns.names), x.tolist(), strict=True))
    values |= {match_key(column.name): column.lower for column in model.constants}
    return np.array([values.get(match_key(cell.name), 0.5) for cell in comparison.cells])


def require_shared(rules: Rules, evaluation: Evaluation, models: Mapping[str, Model]) -> None:
    known = [*evaluation.variables] or [g for m in models.values() for g in m.columns.groups]
    for name in rules.shared or ():
        if name not in known:
            raise BadStudy(unknown("shared variable", name, dict.fromkeys(known)))


def _domain(columns: Sequence[Column]) -> Sequence[int] | None:
    lower, upper = min(c.lower for c in columns), max(c.upper for c in columns)
    return range(math.ceil(lower), math.floor(upper) + 1) if upper - lower < 1e9 else None


def _listed(values: Sequence[int] | type) -> Sequence[int] | None:
    return None if isinstance(values, type) else values

"""Constraints that a function supplies when a point breaks them: lazy constraints, and cuts."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import islice
from time import perf_counter
from typing import Any

import numpy as np

from ..errors import BadSeparation, FormbenchError
from ..execution.alarms import Overdue, interrupted_after
from ..tolerances import FEASIBILITY, INTEGRALITY, SEPARATED_POINT
from .constructs.construct import Relation

Point = Any
"""An array with the values of the model's columns. Any further columns are a recipe's."""

_MOST_PER_CALL = 100_000
_MOST_REMEMBERED = 2000
"""So many of the constraints that it has returned are held against later solutions."""
_SHOWN_TERMS = 6


@dataclass
class Tally:
    rounds: int = 0
    """The calls that returned a constraint."""
    constraints: int = 0
    seconds: float = 0.0


@dataclass(eq=False)
class Separator:
    """A user's separation function, in the columns of the model that it belongs to."""

    formulation: str
    name: str
    is_lazy: bool
    """Lazy constraints are part of the model. Cuts may only strengthen it."""
    code_digest: str
    separate: Callable[[Point], Iterable[Relation]]
    active: Callable[[], AbstractContextManager[None]]
    model: Any
    """The `Model` of the constraints that are written down."""
    limit_s: float = math.inf
    """One call may take so long."""

    def __post_init__(self) -> None:
        self._tally = Tally()
        self._returned: dict[str, Relation] = {}

    def __call__(self, point: Point) -> list[Relation]:
        """Return the constraints that the point breaks.

        The function is asked only about points that satisfy the rows, since it may rely on those.
        A lazy one is asked only about integer points.
        """
        x = np.asarray(point, dtype=float)[: len(self.model.lower)]
        if not self._satisfies_rows(x) or (self.is_lazy and not self._is_integral(x)):
            return []
        if self.is_lazy:
            x = np.where(self.model.integer, x.round(), x) + 0.0
        relations = self._asked(x)
        broken = [relation for relation in relations if relation.miss(x) > FEASIBILITY]
        if relations and self.is_lazy and all(r.miss(x) == 0 for r in relations):
            raise self._fault(
                f"returns {self.text_of(relations[0])}, which the point does not break"
            )
        if broken:
            self._tally.rounds += 1
            self._tally.constraints += len(broken)
        for relation in broken[: _MOST_REMEMBERED - len(self._returned)]:
            self._returned[repr(relation)] = relation
        return broken

    def _asked(self, x: Point) -> list[Relation]:
        began = perf_counter()
        try:
            with self.active(), interrupted_after(self.limit_s):
                relations = list(islice(self.separate(x), _MOST_PER_CALL + 1))
        except Overdue:
            raise self._fault(f"did not end within {self.limit_s:g} s", wrong=False) from None
        except FormbenchError as error:
            raise self._fault(f"failed: {error}", wrong=False) from None
        self._tally.seconds += perf_counter() - began
        if len(relations) > _MOST_PER_CALL:
            raise self._fault(f"did not end after {_MOST_PER_CALL:,} constraints", wrong=False)
        return relations

    def require_kept(self, solution: Point) -> None:
        """Raise a fault if a constraint that it has returned cuts this solution off."""
        x = np.asarray(solution, dtype=float)[: len(self.model.lower)]
        if not (self._returned and self._is_integral(x) and self._satisfies_rows(x)):
            return
        values = x.tolist()
        for relation in self._returned.values():
            if relation.miss(values) > SEPARATED_POINT:
                raise self._fault(
                    f"returns {self.text_of(relation)}, which cuts off the solution with "
                    f"{self._nonzeros_of(values)}"
                )

    @contextmanager
    def counting(self) -> Iterator[Tally]:
        """Count the calls inside the block. The function's imports are set up only once for it."""
        self._tally = tally = Tally()
        with self.active():
            yield tally
        self._tally = Tally()

    def _is_integral(self, x: Point) -> bool:
        return bool((abs(x - x.round())[self.model.integer] <= INTEGRALITY).all())

    def _satisfies_rows(self, x: Point) -> bool:
        model, (row, column, value) = self.model, self.model.entries
        terms, rows = value * x[column], len(model.row_lower)
        activity, size = np.bincount(row, terms, rows), np.bincount(row, abs(terms), rows)
        miss = np.maximum(model.row_lower - activity, activity - model.row_upper)
        miss[model.products.row[model.products.row >= 0]] = 0
        outside = np.maximum(model.lower - x, x - model.upper)
        within_bounds = (outside <= SEPARATED_POINT * (1 + abs(x))).all()
        return bool(within_bounds and (miss <= SEPARATED_POINT * (1 + size)).all())

    def text_of(self, relation: Relation) -> str:
        names = self.model.columns.names
        terms = [f"{a:+g} {names[j]}" for j, a in islice(relation.terms.items(), _SHOWN_TERMS)]
        total = " ".join([*terms, "…"] if len(relation.terms) > _SHOWN_TERMS else terms) or "0"
        if relation.upper == math.inf:
            return f"{total} ≥ {relation.lower:g}"
        if relation.lower == -math.inf:
            return f"{total} ≤ {relation.upper:g}"
        return f"{relation.lower:g} ≤ {total} ≤ {relation.upper:g}"

    def _nonzeros_of(self, values: list[float]) -> str:
        pairs = zip(self.model.columns.names, values, strict=True)
        shown = [f"{name} = {value:g}" for name, value in pairs if value]
        return ", ".join(shown[: 2 * _SHOWN_TERMS]) or "all variables at 0"

    def _fault(self, what: str, wrong: bool = True) -> BadSeparation:
        role = "lazy constraints" if self.is_lazy else "cuts"
        return BadSeparation(f"the function {self.name} for {role} {what}", self.formulation, wrong)

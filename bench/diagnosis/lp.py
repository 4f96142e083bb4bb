"""The LP relaxation of a model, and what recipes make of its bound."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from time import monotonic

import numpy as np

from ..errors import FormbenchError
from ..model.model import Floats, Model
from ..reformulate.chains import apply_one
from ..reformulate.recipe import NotApplicable
from ..solvers.base import Settings
from ..solvers.call import solve
from ..structure.structure import Structure

_MAX_DERIVED_NONZEROS = 200_000


@dataclass(frozen=True)
class Lp:
    claim: str
    bound: float | None = None
    x: Floats | None = None


def relaxation(model: Model, seconds: float) -> Lp:
    with suppress(FormbenchError):
        answer = solve("highs", model.relaxed(), Settings(seconds, options={"output_flag": False}))
        if answer.claim != "optimal" or answer.values is None:
            return Lp(answer.claim)
        return Lp(answer.claim, model.objective_at(x := np.asarray(answer.values)) + 0.0, x)
    return Lp("unsupported")


@dataclass(frozen=True)
class Remedy:
    """A recipe that applies, with the bound that it gives."""

    recipe: str
    bound: float | None = None
    closed: float = 0.0
    """The share of the gap between the LP bound and the best answer."""
    rows: int | None = None

    @property
    def command(self) -> str:
        return f"`formbench improve` tries this as the recipe `{self.recipe}`"


@dataclass
class Examined:
    """A model with all that findings are drawn from."""

    found: Structure
    lp: Lp
    best: float | None
    deadline: float

    @property
    def gap(self) -> float | None:
        """Between the LP bound and the best answer, as a share of the larger of the two."""
        if self.lp.bound is None or self.best is None:
            return None
        return abs(self.best - self.lp.bound) / max(abs(self.best), abs(self.lp.bound), 1e-9)

    def fractional(self, columns: Iterable[int]) -> list[int]:
        x = self.lp.x
        return [] if x is None else [j for j in columns if 1e-7 < x[j] % 1 < 1 - 1e-7]

    def remedy(self, *recipes: str) -> Remedy | None:
        """Of those that apply, the one with the best bound; the first, if they are near."""
        if self.found.model.nonzeros > _MAX_DERIVED_NONZEROS:
            return Remedy(recipes[0])
        remedies = list(filter(None, map(self._tried, recipes)))
        sign = self.found.model.sign
        bounds = [-math.inf if each.bound is None else sign * each.bound for each in remedies]
        near = max(bounds, default=0) - 1e-3 * abs(max(bounds, default=0))
        return next(
            (r for r, bound in zip(remedies, bounds, strict=True) if not bound < near), None
        )

    def _tried(self, recipe: str) -> Remedy | None:
        found, before = self.found, self.lp.bound
        try:
            for step in recipe.split("+"):
                found = Structure(apply_one(found, step)[0])
        except NotApplicable:
            return None
        bound = relaxation(found.model, max(0.2, (self.deadline - monotonic()) / 6)).bound
        remedy = Remedy(recipe, bound, rows=len(found.model.row_lower))
        if bound is None or before is None:
            return remedy
        gap = max(abs(bound), abs(before)) if self.best is None else abs(self.best - before)
        gain = found.model.sign * (bound - before)
        return (
            replace(remedy, closed=min(1, gain / gap))
            if gain > 1e-6 * (1 + abs(before)) and gap
            else remedy
        )

    def effect(self, remedy: Remedy) -> str:
        """A sentence to follow the advice."""
        if remedy.closed < 0.005:
            return f"{remedy.command}."
        share = f", which closes {remedy.closed:.0%} of the gap" * (self.best is not None)
        return (
            f"{remedy.command}. It moves the LP bound from {self.lp.bound:.6g} to "
            f"{remedy.bound:.6g}{share}."
        )

"""All that findings are drawn from: a model's structure, its LP, and what recipes do to that.

A finding needs its whole pattern, and evidence that the pattern matters in this instance.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from time import monotonic
from typing import NamedTuple

from ..model.model import Model
from ..model.names import in_words, named
from ..model.rounding import safe_bound
from ..reformulate.chains import RECIPES, extended
from ..reformulate.editor import NotApplicable
from ..reformulate.reformulation import Reformulation
from ..structure.structure import Structure
from ..tolerances import FEASIBILITY, INTEGRALITY, OWN_SOLVES
from ..wording import count
from .finding import Finding
from .lp import Lp, relaxation

NOTABLE_GAP = 0.005
"""With an LP bound this near to the best answer, no weakness of the LP can matter."""
NOTABLE_SHARE = 0.02
"""A recipe has to close this share of the gap to count as evidence."""

_RECIPE_S_PER_NONZERO = 2e-5
"""Roughly, to apply one and to load its LP. It is skipped if less time than that is left."""
_LARGER = 2
_NEAR_BOUND = 1e-3
_LPS_TO_COME, _LEAST_LP_S = 6, 0.2
"""A recipe's LP gets an even share of the time that is left."""
_BOUND_DIGITS = 6
_TELLING_GROUPS = 3


@dataclass(frozen=True)
class Remedy:
    """A recipe that applies, with the bound that it gives, if that is known."""

    recipe: str
    bound: float | None = None
    closed: float = 0.0
    """The share of the gap between the LP bound and the best answer."""


class Weighted(NamedTuple):
    """Findings are sorted by weight, mostly the share of the gap that the remedy closes."""

    weight: float
    finding: Finding


Findings = Iterator[Weighted]


class Account(NamedTuple):
    what: str
    why: str
    advice: str


@dataclass
class Examination:
    structure: Structure
    lp: Lp
    best: float | None
    solved: bool
    deadline: float
    root_bound: float | None = None
    """The solver's dual bound after its own cuts, if it had to branch."""
    untried: dict[str, None] = field(default_factory=dict)
    """The recipes that there was no time to apply."""
    _variants: dict[str, Model | None] = field(default_factory=dict)

    @property
    def gap(self) -> float | None:
        """Return the gap between the LP bound and the best answer, as a share of the larger of the
        two.
        """
        if self.lp.bound is None or self.best is None:
            return None
        return abs(self.best - self.lp.bound) / max(abs(self.best), abs(self.lp.bound), OWN_SOLVES)

    @property
    def has_gap(self) -> bool:
        """Return whether the LP gap is notable or unknown."""
        return self.gap is None or self.gap >= NOTABLE_GAP

    def fractional(self, columns: Iterable[int]) -> list[int]:
        if (x := self.lp.x) is None:
            return []
        return [j for j in dict.fromkeys(columns) if abs(x[j] - round(x[j])) > INTEGRALITY / 10]

    def helps(self, remedy: Remedy | None, binaries: Iterable[int]) -> bool:
        """Return whether the remedy moves the bound.

        If it could not be tried, the LP has to show fractions instead.
        """
        if remedy is None:
            return False
        if remedy.bound is None:
            return self.has_gap and bool(self.fractional(binaries))
        return remedy.closed >= NOTABLE_SHARE

    def remedy(self, *recipes: str) -> Remedy | None:
        """Return the applicable recipe with the best bound, or the first of several near it."""
        model = self.structure.model
        remedies = list(filter(None, map(self._tried, recipes)))
        bounds = {r: model.sign * r.bound for r in remedies if r.bound is not None}
        if not bounds:
            return next(iter(remedies), None)
        best = max(bounds.values())
        return next(r for r, bound in bounds.items() if bound >= best - _NEAR_BOUND * abs(best))

    def variant(self, recipe: str) -> Model | None:
        """Return the recipe's model, or None if it does not apply or there is no time for it."""
        if recipe not in self._variants and self._has_time_for(recipe):
            structure, chain = self.structure, Reformulation(self.structure.model)
            try:
                for name in recipe.split("+"):
                    chain = extended(chain, structure, name)
                    structure = chain.structure()
            except NotApplicable:
                self._variants[recipe] = None
            else:
                self._variants[recipe] = chain.model
        return self._variants.get(recipe)

    def _has_time_for(self, recipe: str) -> bool:
        steps = recipe.split("+")
        needed = _RECIPE_S_PER_NONZERO * self.structure.model.nonzeros * len(steps)
        if needed < max(self.deadline - monotonic(), _LEAST_LP_S):
            return True
        if RECIPES[steps[0]].finds_its_pattern(self.structure):
            self.untried[recipe] = None
        return False

    def _tried(self, recipe: str) -> Remedy | None:
        if not (variant := self.variant(recipe)):
            return Remedy(recipe) if recipe in self.untried else None
        seconds = max(_LEAST_LP_S, (self.deadline - monotonic()) / _LPS_TO_COME)
        bound = relaxation(variant, seconds).bound
        return Remedy(recipe, bound, self._closed(bound))

    def _closed(self, bound: float | None) -> float:
        before = self.lp.bound
        if bound is None or before is None:
            return 0.0
        gain = self.structure.model.sign * (bound - before)
        if gain <= FEASIBILITY * (1 + abs(before)):
            return 0.0
        gap = max(abs(bound), abs(before)) if self.best is None else abs(self.best - before)
        return gain / max(gap, gain)

    # The words for a finding.

    def finding(
        self,
        kind: str,
        weight: float,
        rows: Iterable[int],
        columns: Iterable[int],
        account: Account,
        remedy: Remedy | None = None,
    ) -> Weighted:
        """Return a finding. The share of the gap that the remedy closes is added to the weight."""
        model, (what, why, advice) = self.structure.model, account
        row_names = [model.rows.names[r] for r in dict.fromkeys(rows)]
        column_names = [model.columns.names[j] for j in dict.fromkeys(columns)]
        if remedy is None:
            return Weighted(weight, Finding(kind, row_names, column_names, what, why, advice))
        if self._is_outdone(remedy):
            assert self.root_bound is not None
            advice = (
                "Probably nothing. The solver's own cuts reach the bound "
                f"{self.bound(self.root_bound)}, "
                f"more than the larger model of the recipe `{remedy.recipe}` gives."
            )
            return Weighted(0, Finding(kind, row_names, column_names, what, why, advice))
        advice = f"{advice} {self._effect(remedy)}"
        finding = Finding(kind, row_names, column_names, what, why, advice, remedy.recipe)
        return Weighted(weight + remedy.closed, finding)

    def _is_outdone(self, remedy: Remedy) -> bool:
        """Return whether the remedy enlarges the model for a bound that the solver has anyway."""
        model, variant = self.structure.model, self._variants.get(remedy.recipe)
        if self.root_bound is None or remedy.bound is None or variant is None:
            return False
        is_larger = variant.nonzeros > _LARGER * model.nonzeros
        is_for_the_bound = remedy.closed >= NOTABLE_SHARE
        return is_larger and is_for_the_bound and model.sign * (self.root_bound - remedy.bound) > 0

    def _effect(self, remedy: Remedy) -> str:
        sentence = f"`formbench improve` tries this as the recipe `{remedy.recipe}`."
        if remedy.closed < NOTABLE_SHARE or self.lp.bound is None or remedy.bound is None:
            return sentence
        moves = (
            f"It moves the LP bound from {self.bound(self.lp.bound)} to {self.bound(remedy.bound)}"
        )
        if self.best is None:
            return f"{sentence} {moves}."
        closed = math.floor(100 * remedy.closed + FEASIBILITY)
        return f"{sentence} {moves}, which closes {closed}% of the gap."

    def bound(self, value: float) -> str:
        return safe_bound(value, self.structure.model.maximize, _BOUND_DIGITS)

    def example(self, row: int) -> str:
        draft = self.structure.draft
        return f"`{draft.rows[row].name}`: {in_words(draft.rows[row], draft.columns)}"

    def rows(self, rows: list[int]) -> str:
        """Return a text such as "12 rows (`link`)"."""
        amount, all_groups = count(len(set(rows)), "row"), self.structure.model.rows.groups
        groups = {all_groups[r] for r in rows}
        unnamed = "row" in groups or len(set(all_groups)) == 1
        if unnamed or len(groups) > _TELLING_GROUPS:
            return amount
        return f"{amount} ({named(self.structure.draft.rows, rows)})"

    def in_the_lp(self, binaries: Iterable[int]) -> str:
        """Return a sentence on fractional values, with a leading space, if there are any."""
        binaries = set(binaries)
        if not (fractional := self.fractional(binaries)):
            return ""
        sentence = (
            f" The LP relaxation has fractions for {len(fractional):,} of these "
            f"{len(binaries):,} binaries"
        )
        if len(binaries) == 1:
            sentence = " The LP relaxation has a fraction for this binary"
        if self.gap is not None and self.has_gap:
            return f"{sentence}, and its bound is {self.gap:.0%} from the best answer."
        return f"{sentence}."

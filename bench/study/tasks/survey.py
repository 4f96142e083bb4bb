"""What only a built model can tell: its sense, and the variants that recipes make of it."""

import math
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from typing import Any

from ...errors import Disjunctive, FormbenchError
from ...execution.task import Announce
from ...model.fingerprint import fingerprint
from ...model.model import Model
from ...problem.catalog import Source
from ...problem.problem import Sense
from ..file import Limits, plain
from .models import build_key, original
from .warm_up import WarmUp

_BUILDS_PER_SURVEY = 25
"""Deriving all variants may take as long as so many builds."""


@dataclass(frozen=True)
class SurveyTask:
    source: Source
    text: str
    formulation: str
    recipes: tuple[str, ...]
    limits: Limits
    only: str = ""
    seconds: float = math.inf
    """Deriving the variants may take so long."""
    process: str = WarmUp(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> dict[str, Any]:
        builds = _BUILDS_PER_SURVEY if self.recipes else 1
        announce("building the model", self.limits.build_seconds * builds)
        models: list[Model] = []
        warnings: list[str] = []
        first_builds: dict[str, str] = {}

        def build(way: str) -> tuple[Model, list[str]]:
            source = replace(self.source, first_builds=tuple(first_builds.items()))
            made, sentences = original(source, self.text, self.formulation, way)
            if source.models and not models:
                first_builds[build_key(self.text, self.formulation, way)] = fingerprint(made.model)
            models.append(made.model)
            warnings[:] = made.warnings
            return made.model, sentences

        disjunctive = False
        try:
            build("")
        except Disjunctive:
            disjunctive = True
            way = self.only.removeprefix(self.formulation)[1:].partition("+")[0]
            if not (self.recipes or way in _ways()):
                raise
            if not self.recipes:
                build(way)
        variants: dict[str, Any] = {"distinct": [], "unused": {}, "left_out": []}
        if self.recipes:
            from ...reformulate.variants import variants_of

            variants = asdict(variants_of(build, disjunctive, self.recipes, self.seconds))
        if not models:
            reason = next(iter(variants["unused"].values()))
            raise FormbenchError(f"its disjunctions cannot be transformed: {reason}")
        return variants | {
            "sense": sense_of(models[0]),
            "library": models[0].library,
            "first_builds": first_builds,
            "warnings": warnings,
        }


def sense_of(model: Model) -> Sense:
    if not (model.has_objective or model.omitted):
        return "none"
    return "max" if model.maximize else "min"


def _ways() -> Collection[str]:
    from ...reformulate import gdp

    return gdp.WAYS

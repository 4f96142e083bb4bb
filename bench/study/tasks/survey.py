"""What only a built model can tell: its sense, and the variants that recipes make of it."""

from dataclasses import asdict, dataclass
from typing import Any

from ...errors import Disjunctive, FormbenchError
from ...execution.task import Announce
from ...model.model import Model
from ...problem.catalog import Source
from ...reformulate.chains import variants_of
from ...reformulate.recipe import Change
from ..file import Limits, plain
from .models import original
from .warm_up import WarmUp


@dataclass(frozen=True)
class SurveyTask:
    source: Source
    text: str
    formulation: str
    recipes: tuple[str, ...]
    limits: Limits
    process: str = WarmUp(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> dict[str, Any]:
        announce("building the model", self.limits.build_seconds * (25 if self.recipes else 1))
        models: list[Model] = []

        def start(way: str) -> tuple[Model, list[Change]]:
            made, changes = original(self.source, self.text, self.formulation, way)
            models.append(made.model)
            return made.model, changes

        try:
            disjunctive = not start("")
        except Disjunctive:
            if not (disjunctive := bool(self.recipes)):
                raise
        variants, unused = (
            variants_of(start, disjunctive, self.recipes) if self.recipes else ([], {})
        )
        if not models:
            raise FormbenchError(
                f"its disjunctions cannot be transformed: {next(iter(unused.values()))}"
            )
        sense = (
            ("max" if models[0].maximize else "min")
            if models[0].has_objective or models[0].omitted
            else "none"
        )
        return {"sense": sense, "variants": list(map(asdict, variants)), "unused": unused}

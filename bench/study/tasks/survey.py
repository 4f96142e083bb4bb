"""What only a built model can tell: its sense, and the variants that recipes make of it."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from ...errors import Disjunctive, FormbenchError
from ...execution.task import Announce
from ...model.model import Model
from ...problem.catalog import Source
from ..file import Limits, plain
from .models import original
from .warm_up import WarmUp

if TYPE_CHECKING:
    from ...reformulate.recipe import Change


@dataclass(frozen=True)
class SurveyTask:
    source: Source
    text: str
    formulation: str
    recipes: tuple[str, ...]
    limits: Limits
    only: str = ""
    process: str = WarmUp(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> dict[str, Any]:
        announce("building the model", self.limits.build_seconds * (25 if self.recipes else 1))
        models: list[Model] = []

        def start(way: str) -> tuple[Model, list["Change"]]:
            made, changes = original(self.source, self.text, self.formulation, way)
            models.append(made.model)
            return made.model, changes

        try:
            disjunctive = not start("")
        except Disjunctive:
            way = self.only.removeprefix(self.formulation)[1:].partition("+")[0]
            if not (disjunctive := bool(self.recipes)) and not (way and start(way)):
                raise
        found: dict[str, Any] = {"found": [], "unused": {}, "left_out": []}
        if self.recipes:
            from ...reformulate.chains import variants_of

            found = asdict(variants_of(start, disjunctive, self.recipes))
        if not models:
            reason = next(iter(found["unused"].values()))
            raise FormbenchError(f"its disjunctions cannot be transformed: {reason}")
        sense = "max" if models[0].maximize else "min"
        sense = sense if models[0].has_objective or models[0].omitted else "none"
        return found | {"sense": sense, "library": models[0].library}

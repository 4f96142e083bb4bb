"""A model after a chain of recipes, with the way there and back for its solutions."""

from dataclasses import dataclass, replace

from ..model.model import Floats, Model
from ..model.names import named
from ..structure.structure import Structure
from .editor import Step


@dataclass(frozen=True, eq=False)
class Reformulation:
    original: Model
    steps: tuple[Step, ...] = ()
    skipped: tuple[str, ...] = ()
    """It has the reason for each recipe that did not apply."""

    @property
    def model(self) -> Model:
        return self.steps[-1].model if self.steps else self.original

    @property
    def keeps_columns(self) -> bool:
        """Return whether the variant begins with the original's columns, at their true values."""
        names = list(self.original.columns.names)
        return list(self.model.columns.names[: len(names)]) == names and not self.restored_columns()

    def structure(self) -> Structure:
        return Structure(self.model, self.steps[-1].helpers if self.steps else ())

    def then(self, step: Step) -> "Reformulation":
        return replace(self, steps=(*self.steps, step))

    def followed_by(self, later: "Reformulation") -> "Reformulation":
        return replace(self, steps=(*self.steps, *later.steps))

    def forward(self, x: Floats) -> Floats:
        """Map a solution of the original to one of the variant that is no worse."""
        for step in self.steps:
            x = step.forward(step.rearrange(x))
        return x

    def back(self, x: Floats) -> Floats:
        """Map a solution of the variant to one of the original that is no worse."""
        for step in reversed(self.steps):
            x = step.back(x)
        return x

    def restored_columns(self) -> list[int]:
        """Return the original's columns that have their true values only after `back`."""
        held = set(self.model.columns.names).difference(*(step.loosened for step in self.steps))
        return [j for j, name in enumerate(self.original.columns.names) if name not in held]

    def restored_names(self) -> str:
        columns = self.restored_columns()
        return named(self.original.draft().columns, columns) if columns else ""

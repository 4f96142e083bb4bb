"""Write a model in a file format."""

from dataclasses import dataclass

from ...errors import FormbenchError
from ...execution.task import Announce
from ...model.io.to_file import file_content, remarks
from ...problem.catalog import Source
from ...verify.check.spot_check import spot_check
from ..file import plain
from .models import BUILD_S, built
from .warm_up import WarmUp

_CHECK_S = 0.2


@dataclass(frozen=True)
class ExportTask:
    source: Source
    text: str
    formulation: str
    name: str
    strict: bool = True
    """A recipe that does not apply is an error, and not only a remark."""
    process: str = WarmUp(plain("highs")).process
    memory_limit: None = None

    def __call__(self, announce: Announce) -> tuple[bytes, list[str]]:
        """The file's content, and what its user has to know."""
        announce("writing the model", BUILD_S)
        made = built(self.source, self.text, self.formulation)
        if made.skipped and self.strict:
            raise FormbenchError(made.skipped[0])
        notes = [f"On this instance, {reason}." for reason in made.skipped]
        if made.parent:
            from ...reformulate.chains import guarantee_of, steps_of

            with self.source.open() as entry:
                recipe = entry.lineage(self.formulation)[1]
            spot_check(made.parent, made.model, recipe, guarantee_of(steps_of(recipe)), _CHECK_S)
        if lost := made.meaningless():
            notes.append(
                f"An answer of this file has no true values for {lost}; `formbench solve` with the "
                "recipe restores them."
            )
        return file_content(made.model, self.name), [
            *notes,
            *remarks(made.parent or made.model, self.name),
        ]

"""Write a model in a file format."""

from dataclasses import dataclass

from ...errors import FormbenchError
from ...execution.task import Announce
from ...methods.hand_over import encoding_for, large_m, large_m_warning
from ...model.constructs.construct import Construct
from ...model.io.dialects import Dialect, dialect_of
from ...model.io.to_file import file_content, format_for, remarks
from ...model.model import Model
from ...problem.catalog import Source
from ...solvers import adapter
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
    solver: str | None = None
    """The solver whose reader the file is for."""
    as_solved: bool = False
    """If it is true, the constructs that were encoded when that solver was timed are encoded too.
    """
    memory_limit: None = None

    @property
    def process(self) -> str:
        return WarmUp(plain(self.solver if self.as_solved and self.solver else "highs")).process

    @property
    def _dialect(self) -> Dialect:
        return dialect_of(self.solver, format_for(self.name))

    def __call__(self, announce: Announce) -> tuple[bytes, list[str]]:
        """Return the file's content, and what its user has to know."""
        announce("writing the model", BUILD_S)
        made = built(self.source, self.text, self.formulation)
        if made.skipped and self.strict:
            raise FormbenchError(made.skipped[0])
        if not self._dialect.takes_products(made.model):
            raise FormbenchError(
                f"{self.solver} cannot read this model's products of variables; linearize them "
                "with a recipe, such as mccormick"
            )
        notes = [f"On this instance, {reason}." for reason in made.skipped]
        derivation = made.derivation
        if derivation:
            from ...verify.check.spot_check import spot_check

            with self.source.open() as entry:
                recipe = entry.lineage(self.formulation)[1]
            spot_check(derivation, recipe, _CHECK_S)
        if encoding := encoding_for(made.model, self._holds):
            notes += [step.sentence for step in encoding.steps]
            derivation = derivation.followed_by(encoding) if derivation else encoding
            if big_m := large_m(encoding):
                notes.append(f"Take care: {large_m_warning(big_m)}.")
        if derivation and (names := derivation.restored_names()):
            notes.append(
                f"An answer of this file has no true values for {names}; `formbench restore` "
                "gives them."
            )
        written = derivation.model if derivation else made.model
        original = derivation.original if derivation else made.model
        notes += remarks(original, written, self.name, self.solver)
        return file_content(written, self.name, minimise=not self._dialect.maximises), notes

    def _holds(self, construct: Construct, model: Model) -> bool:
        if self.as_solved and self.solver and not adapter(self.solver).takes(construct, model):
            return False
        return self._dialect.holds(construct, model)

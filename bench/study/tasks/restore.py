"""Judge a solution file of a variant, and give the answer in the original's variables."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...errors import FormbenchError, Unsupported
from ...execution.task import Announce
from ...judge.judging import violation
from ...model.io.dialects import DIALECTS, UNNAMED, UNNAMED_MPS, Dialect
from ...model.io.solution_files import matched, point_of
from ...model.io.solution_styles import SolutionFile
from ...model.model import Floats, Model
from ...reformulate.defaults import encoded
from ...reformulate.reformulation import Reformulation
from ...solvers.base import Answer
from ...tolerances import PRINTED_VALUES
from ...verify.outcomes import Run
from ...wording import listed
from .models import Built
from .single_call import SingleCallTask


@dataclass(frozen=True, eq=False)
class RestoreTask(SingleCallTask):
    """The file stands for the answer of a solver that has stopped."""

    solution: SolutionFile | None = None
    reads_its_answer: ClassVar[bool] = True

    def _solve(self, made: Built, run: Run, announce: Announce) -> tuple[Run, Answer]:
        assert self.solution
        if made.derivation and not made.derivation.steps:
            raise FormbenchError(made.skipped[0])
        return run, Answer("timeout", point_in(made.model, self.solution))


def point_in(model: Model, solution: SolutionFile) -> Floats:
    """Return the file's solution in the model's columns, however its constructs were written."""
    unknown_names, complaints = [], []
    for written in _ways_to_write(model):
        unknown = matched(written.model, solution.values).unknown
        if unknown:
            unknown_names.append(unknown)
            continue
        try:
            return written.back(_feasible_point(written.model, solution))
        except FormbenchError as complaint:
            complaints.append(complaint)
    if complaints:
        raise complaints[0]
    raise FormbenchError(
        f"the solution is not one of this variant, which has no "
        f"{listed(min(unknown_names, key=len), 3)}; give the model and the recipe that the file "
        "was written from"
    )


def _ways_to_write(model: Model) -> Iterator[Reformulation]:
    """Return the model as it is, and then with the encodings that each solver's file gets."""
    yield Reformulation(model)
    of_solvers = [dialect for by_kind in DIALECTS.values() for dialect in by_kind.values()]
    seen = {model.digest}
    for dialect in [UNNAMED, UNNAMED_MPS, *of_solvers, Dialect()] if model.constructs else []:
        with suppress(Unsupported):
            encoding = encoded(model, dialect.holds)
            if encoding.model.digest not in seen:
                seen.add(encoding.model.digest)
                yield encoding


def _feasible_point(model: Model, solution: SolutionFile) -> Floats:
    """Return the file's point if it is feasible as it is.

    The judge would repair the continuous part of a point, and so hide what a file lacks.
    """
    x = point_of(model, solution)
    rounded: Floats = np.where(model.integer, x.round(), x)
    fault = violation(model, rounded, PRINTED_VALUES)
    if fault and violation(model, x, PRINTED_VALUES):
        raise FormbenchError(f"it breaks the model: {fault}")
    return rounded

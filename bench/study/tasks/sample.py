"""Build a formulation's model, and return a sample of its rows."""

from dataclasses import dataclass

from ...execution.task import Announce
from ...model.sample_rows import SampleRow, sample_rows
from ...problem.catalog import Source
from ..file import Limits, plain
from .models import built
from .warm_up import WarmUp

_MOST_ROWS = 16
"""More would not fit on a screen."""


@dataclass(frozen=True)
class SampleTask:
    source: Source
    instance: str
    text: str
    formulation: str
    limits: Limits
    key: str
    process: str = WarmUp(plain("highs")).process

    @property
    def memory_limit(self) -> float | None:
        return self.limits.memory_limit

    def __call__(self, announce: Announce) -> list[SampleRow]:
        announce("building the model", self.limits.build_seconds)
        return sample_rows(built(self.source, self.text, self.formulation).model, _MOST_ROWS)

"""A measure says what makes one run better: its time, its final gap, or its answer at a deadline.

Rankings, searches, the gate and the report all ask a `Measure`, and never compare its name.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ..verify.outcomes import FINISHED

MeasureName: TypeAlias = Literal["time", "gap", "objective"]

_GRACE, _GRACE_S = 0.1, 0.5
"""A run that overshoots its deadline by more than this share, and these seconds, has no answer."""


class Words(NamedTuple):
    """These are the words in which a comparison by one measure is reported."""

    cost: Literal["time", "gap"]
    """It names what a run is charged. The column `ranked_by` stores it."""
    better: str
    quantity: str
    """It names what a gain multiplies, for the axis of a figure."""
    unit: str
    """It follows the number of a gain, as in "2.5 × smaller gap"."""
    ahead: str
    behind: str
    """It follows the number of a loss, as `ahead` follows that of a gain."""
    ahead_of: str
    subject: str
    other: str
    """This template and `subject` take the names of the two sides of a comparison."""


_OF_TIMES = Words(
    cost="time",
    better="faster",
    quantity="speed",
    unit="×",
    ahead="as fast",
    behind="slower",
    ahead_of="as fast as",
    subject="{}",
    other="{}",
)
_OF_GAPS = Words(
    cost="gap",
    better="better",
    quantity="smallness of the gap",
    unit="× smaller gap",
    ahead="smaller",
    behind="larger",
    ahead_of="smaller than",
    subject="the gap of {}",
    other="that of {}",
)


@dataclass(frozen=True)
class Measure:
    name: MeasureName
    deadline: float | None = None
    """If it is set, every run gets so many seconds, for its recipe too. Only its answer counts."""

    @property
    def is_time(self) -> bool:
        return self.name == "time"

    @property
    def words(self) -> Words:
        return _OF_TIMES if self.is_time else _OF_GAPS

    @property
    def expected_statuses(self) -> list[str]:
        """Return the statuses of a run that did what it should. A deadline is meant to stop it."""
        return [*FINISHED, "timeout"] if self.deadline else list(FINISHED)

    def is_late(self, seconds: float) -> bool:
        """Return whether a run of this length has overshot the deadline."""
        if not self.deadline:
            return False
        return seconds > self.deadline + max(_GRACE * self.deadline, _GRACE_S)


TIME, GAP = Measure("time"), Measure("gap")


def answer_at(deadline: float) -> Measure:
    return Measure("objective", deadline)

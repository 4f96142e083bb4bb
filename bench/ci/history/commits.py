"""The commits of a range, and the few of a long range that are looked at first."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import FormbenchError
from ...execution.environment import git
from ..revisions import require_commit

_MOST_AT_FIRST = 33
"""A longer range is sampled evenly, and then bisected wherever two samples differ."""


class Commit(NamedTuple):
    id: str
    subject: str

    @property
    def short(self) -> str:
        return self.id[:10]


def commits_in(folder: Path, revisions: str) -> list[Commit]:
    """Return A and the commits of `A..B` along first parents, the oldest first."""
    first, dots, last = revisions.partition("..")
    if not (first and dots) or last.startswith("."):
        raise FormbenchError(f"give a range of revisions such as main~20..main, not {revisions!r}")
    start, end = require_commit(folder, first), require_commit(folder, last or "HEAD")
    if git(folder, "merge-base", start, end) != start or start == end:
        raise FormbenchError(f"{first} must be an earlier commit on the way to {last or 'HEAD'}")
    later = git(folder, "log", "--first-parent", "--reverse", "--format=%H %s", f"{start}..{end}")
    lines = [git(folder, "log", "-1", "--format=%H %s", start) or "", *(later or "").split("\n")]
    return [Commit(*line.partition(" ")[::2]) for line in lines]


def first_sample(count: int) -> list[int]:
    return sorted(
        set(np.linspace(0, count - 1, min(count, _MOST_AT_FIRST)).round().astype(int).tolist())
    )

"""A pool that brings a task the user's files, and brings back which of them it read."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..execution.environment import Computer
from ..execution.pool import Pool
from ..execution.task import Outcome
from .file_copies import shareable
from .problems import StudiedProblem
from .tasks.with_files_read import WithFilesRead


class FileTransfer:
    def __init__(
        self,
        pool: Pool,
        problems: Mapping[str, StudiedProblem],
        learn: Callable[[str, Mapping[str, str]], None],
        remote: bool = False,
    ) -> None:
        self._pool, self._problems, self._learn, self._remote = pool, problems, learn, remote
        self._watched: dict[str, str] = {}

    def slots(self) -> Mapping[str, Computer]:
        return self._pool.slots()

    def submit(self, slot: str, task: Any) -> None:
        source = task.source
        if source.bundle or source.models:
            self._watched[slot] = source.problem
            if self._remote:
                cwd = source.cwd or Path.cwd()
                stamp, files = self._problems[source.problem].stamp, self._files_for(task)
                task = replace(task, source=replace(source, cwd=cwd, carried=files, stamp=stamp))
            task = WithFilesRead(task)
        self._pool.submit(slot, task)

    def _files_for(self, task: Any) -> dict[Path, bytes]:
        """Return the files that the task's code has read, without those of other instances."""
        studied = self._problems[task.source.problem]
        listed = {path.absolute() for block in studied.blocks for path in block.listed_files}
        contents = {}
        for path in map(Path, studied.files):
            if shareable(path) and (path not in listed or path.name in task.text):
                with suppress(OSError):
                    contents[Path(os.path.normpath(path))] = path.read_bytes()
        return contents

    def collect(self) -> list[tuple[str, Outcome | None]]:
        ended = []
        for slot, outcome in self._pool.collect():
            if (problem := self._watched.pop(slot, None)) and outcome and outcome.value:
                self._learn(problem, outcome.value[1])
                outcome = replace(outcome, value=outcome.value[0])
            ended.append((slot, outcome))
        return ended

    def close(self) -> None:
        self._pool.close()

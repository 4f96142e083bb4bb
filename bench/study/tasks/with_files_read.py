"""A task that also says which of the user's files it has read. Workers import little for it."""

from dataclasses import dataclass
from typing import Any

from ...execution.task import Announce

_reported: dict[tuple[str, str], str] = {}


@dataclass(frozen=True)
class WithFilesRead:
    """A task whose results each come with the files that this process has not reported yet."""

    task: Any

    @property
    def process(self) -> str:
        return str(self.task.process)

    @property
    def memory_limit(self) -> Any:
        return self.task.memory_limit

    def __call__(self, announce: Announce) -> tuple[Any, dict[str, str]]:
        source = self.task.source

        def news() -> dict[str, str]:
            opened = source.opened().items()
            return {
                p: content for p, content in opened if _reported.get((source.problem, p)) != content
            }

        def tell(phase: str, seconds: float, so_far: Any = None) -> None:
            announce(phase, seconds, (so_far, news()))

        value, files = self.task(tell), news()
        _reported.update({(source.problem, path): content for path, content in files.items()})
        return value, files

"""Progress on standard error: live in a terminal, and a few lines in a log."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from time import monotonic

from rich import progress as bars
from rich.console import Console
from rich.live import Live
from rich.text import Text

_VERBOSE_PAUSE_S = 15
_FIRST_PAUSE_S = 45
_PAUSE_GROWTH = 2
"""The pause between a log's lines grows, so that a study of many hours also prints few."""


class _LogClock:
    """Says when a log is due for another line."""

    def __init__(self, verbose: bool) -> None:
        self._pause = _VERBOSE_PAUSE_S if verbose else _FIRST_PAUSE_S
        self._growth = 1 if verbose else _PAUSE_GROWTH
        self._last = monotonic()

    def due(self) -> bool:
        if monotonic() - self._last < self._pause:
            return False
        self._last = monotonic()
        self._pause *= self._growth
        return True


@dataclass(frozen=True)
class Progress:
    quiet: bool = False
    verbose: bool = False

    def note(self, message: str) -> None:
        if not self.quiet:
            console = Console(stderr=True)
            console.print(message, markup=False, highlight=False, emoji=False, soft_wrap=True)

    @property
    def _live(self) -> bool:
        console = Console(stderr=True)
        return not self.quiet and (console.is_terminal or console.is_jupyter)

    @contextmanager
    def status(self) -> Iterator[Callable[[list[str]], None]]:
        """Yield the function that shows some lines in place of the last ones.

        A log gets only the first of them, unless it is verbose.
        """
        if self._live:
            with Live(console=Console(stderr=True), auto_refresh=False, transient=True) as area:
                yield lambda lines: area.update(
                    Text("\n".join(lines), overflow="ellipsis", no_wrap=True), refresh=True
                )
            return
        clock = _LogClock(self.verbose)

        def log(lines: list[str]) -> None:
            if lines and clock.due():
                self.note("\n".join(lines) if self.verbose else lines[0])

        yield log

    @contextmanager
    def counter(self, label: str, total: int) -> Iterator[Callable[[], None]]:
        """Yield the function to call after each step."""
        live, clock, start, done = self._live, _LogClock(self.verbose), monotonic(), 0
        if total and not live:
            self.note(f"{label}: {total:,} to do")
        bar = bars.Progress(
            bars.TextColumn(label),
            bars.BarColumn(),
            bars.TextColumn("{task.description}"),
            console=Console(stderr=True),
            disable=not (live and total),
            refresh_per_second=2,
        )
        task = bar.add_task(f"0/{total:,}", total=total)

        def advance() -> None:
            nonlocal done
            done = min(done + 1, total)  # work is repeated when a machine is lost
            seconds_per_step = (monotonic() - start) / done
            left = timedelta(seconds=round(seconds_per_step * (total - done)))
            state = f"{done:,}/{total:,}, about {left} left"
            bar.update(task, completed=done, description=state)
            if not live and clock.due():
                self.note(f"{label}: {state}")

        with bar:
            yield advance

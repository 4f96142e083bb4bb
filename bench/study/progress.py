"""Progress on standard error: a bar in a terminal, and a line now and then in a log."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from time import monotonic

from rich.console import Console
from rich.live import Live
from rich.progress import BarColumn, Progress, TextColumn
from rich.text import Text

_LINE_EVERY_S = 15


def note(message: str, quiet: bool) -> None:
    if not quiet:
        Console(stderr=True).print(
            message, markup=False, highlight=False, emoji=False, soft_wrap=True
        )


@contextmanager
def status(quiet: bool) -> Iterator[Callable[[list[str]], None]]:
    """Yields the function that shows some lines in place of the last ones."""
    console, last_line = Console(stderr=True), -math.inf
    live = not quiet and (console.is_terminal or console.is_jupyter)
    with (
        Live(console=console, auto_refresh=False, transient=True) if live else nullcontext() as area
    ):

        def show(lines: list[str]) -> None:
            nonlocal last_line
            if area:
                area.update(Text("\n".join(lines), overflow="ellipsis", no_wrap=True), refresh=True)
            elif lines and monotonic() - last_line > _LINE_EVERY_S:
                last_line = monotonic()
                note("\n".join(lines), quiet)

        yield show


@contextmanager
def progress(label: str, total: int, quiet: bool) -> Iterator[Callable[[], None]]:
    """Yields the function to call after each step."""
    console = Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    columns = TextColumn(label), BarColumn(), TextColumn("{task.description}")
    start = last_line = monotonic()
    done = 0
    if total and not live:
        note(f"{label}: {total:,} to do", quiet)
    with Progress(
        *columns, console=console, disable=quiet or not live or not total, refresh_per_second=2
    ) as bar:
        task = bar.add_task(f"0/{total:,}", total=total)

        def advance() -> None:
            nonlocal done, last_line
            done = min(done + 1, total)  # work is repeated when a machine is lost
            left = timedelta(seconds=round((monotonic() - start) / done * (total - done)))
            state = f"{done:,}/{total:,}, about {left} left"
            bar.update(task, completed=done, description=state)
            if not live and monotonic() - last_line > _LINE_EVERY_S:
                last_line = monotonic()
                note(f"{label}: {state}", quiet)

        yield advance

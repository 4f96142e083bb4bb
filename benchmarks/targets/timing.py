"""Time a whole process. The scripts beside this one measure the figures of docs/performance.md."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_mb: float
    """Of the largest process in the tree."""
    code: int
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_mb:.0f} MB"


def python(*arguments: str | Path, cwd: Path | None = None, check: bool = True) -> Usage:
    start = perf_counter()
    command = [sys.executable, *arguments]
    with subprocess.Popen(
        command, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as child:
        output = child.stdout.read().decode() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
    code = os.waitstatus_to_exitcode(status)
    if check and code:
        sys.exit(f"{command} failed:\n{output}")
    return Usage(perf_counter() - start, usage.ru_maxrss / 1024, code, output)


def formbench(*arguments: str | Path) -> Usage:
    return python("-m", "formbench", *arguments)

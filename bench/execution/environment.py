"""The machine and the software that a measurement was made with."""

import os
import platform
import subprocess
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import psutil


@dataclass(frozen=True)
class Computer:
    host: str
    cpu: str
    cores: int
    memory_gb: int
    platform: str
    python: str
    pyomo: str
    formbench: str

    def __str__(self) -> str:
        return f"{self.host} ({self.cpu}, {self.cores} cores)"

    def same_hardware(self, other: "Computer") -> bool:
        return (self.host, self.cpu, self.platform) == (other.host, other.cpu, other.platform)


def this_machine() -> Computer:
    """Describe this machine.

    FORMBENCH_HOST names a machine whose host name is private, or changes as in a container.
    """
    return Computer(
        host=os.environ.get("FORMBENCH_HOST") or platform.node(),
        cpu=_cpu(),
        cores=os.cpu_count() or 1,
        memory_gb=round(psutil.virtual_memory().total / 2**30),
        platform=f"{platform.system()} {platform.machine()}",
        python=platform.python_version(),
        pyomo=version("pyomo"),
        formbench=version("formbench"),
    )


def _cpu() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def git(folder: Path, *arguments: str) -> str | None:
    """Return what a git command prints, or None if it fails or git is not installed."""
    with suppress(OSError, subprocess.CalledProcessError):
        command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    return None


def has_changes(folder: Path) -> bool:
    return bool(git(folder, "status", "--porcelain", "--untracked-files=no"))


def commit(folder: Path) -> str | None:
    """Return the commit that this folder's code is at, if it is tracked by git."""
    if not git(folder, "ls-files") or not (head := git(folder, "rev-parse", "--short=12", "HEAD")):
        return None
    return f"{head}-dirty" if has_changes(folder) else head

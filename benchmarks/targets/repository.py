"""Git for the scratch repositories that the benchmarks make."""

import subprocess
from pathlib import Path


def git(folder: Path, *words: str | Path) -> None:
    identity = "-c", "user.name=benchmark", "-c", "user.email=benchmark@example.org"
    subprocess.run(["git", *identity, *words], cwd=folder, check=True, capture_output=True)

"""The layout of a results folder."""

import re
from dataclasses import dataclass
from pathlib import Path

from ..problem.digests import digest


@dataclass(frozen=True)
class Folder:
    path: Path

    @property
    def manifest(self) -> Path:
        return self.path / "manifest.json"

    @property
    def environment(self) -> Path:
        return self.path / "environment.json"

    @property
    def study(self) -> Path:
        return self.path / "study.toml"

    @property
    def journal(self) -> Path:
        return self.path / "journal" / "records.jsonl"

    @property
    def plan(self) -> Path:
        """The keys that belong to the present study. The journal also keeps superseded ones."""
        return self.path / "journal" / "plan.json"

    @property
    def race_plan(self) -> Path:
        """Apart from the grid's, since it changes with every round."""
        return self.path / "journal" / "races.json"

    @property
    def files(self) -> Path:
        return self.path / "files"

    @property
    def report(self) -> Path:
        """`reports/<study>` beside `results/<study>`; inside the folder if it has been moved."""
        path = self.path if self.path.parent.name == "results" else self.path.resolve()
        if path.parent.name == "results":
            return path.parent.with_name("reports") / path.name
        return self.path / "report"

    def table(self, name: str) -> Path:
        return self.path / f"{name}.csv"


def log_file(key: str) -> str:
    return f"logs/{key}.log"


def instance_file(problem: str, name: str, text: str) -> str:
    """The name ends in a digest of the content, so a changed instance never replaces another."""
    return f"instances/{slug(problem)}/{slug(name)}-{digest(text)[:10]}.json"


def slug(name: str) -> str:
    """A name as a part of a file's name."""
    return re.sub("[^a-z0-9]+", "-", name.lower().replace("=", "")).strip("-")[:60] or "x"

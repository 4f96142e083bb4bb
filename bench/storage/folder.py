"""The layout of a results folder."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from unicodedata import category

from ..problem.digests import digest

_MOST_BYTES = 60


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
    def requirements(self) -> Path:
        return self.path / "requirements.txt"

    @property
    def journal(self) -> Path:
        return self.path / "journal" / "records.jsonl"

    @property
    def plan(self) -> Path:
        """Return the keys that belong to the present study.

        The journal also keeps superseded ones.
        """
        return self.path / "journal" / "plan.json"

    @property
    def race_plan(self) -> Path:
        """Return the plan of the races.

        It is kept apart from the grid's, since every round changes it.
        """
        return self.path / "journal" / "races.json"

    @property
    def files(self) -> Path:
        return self.path / "files"

    @property
    def report(self) -> Path:
        """Return `reports/<study>` beside `results/<study>`, or a folder inside one that has been
        moved.
        """
        path = self.path if self.path.parent.name == "results" else self.path.resolve()
        if path.parent.name == "results":
            return path.parent.with_name("reports") / path.name
        return self.path / "report"

    def table(self, name: str) -> Path:
        return self.path / f"{name}.csv"


def log_file(key: str) -> str:
    return f"logs/{key}.log"


def instance_file(problem: str, name: str, text: str) -> str:
    """Return the name ends in a digest of the content, so a changed instance never replaces
    another.
    """
    return f"instances/{slug(problem)}/{slug(name)}-{digest(text)[:10]}.json"


def slug(name: str) -> str:
    """Return a name as a part of a file's name. Letters and digits of any script stay."""
    kept = (sign if category(sign)[0] in "LMN" else "-" for sign in name.lower().replace("=", ""))
    words = re.sub("-+", "-", "".join(kept)).strip("-")
    return words.encode()[:_MOST_BYTES].decode(errors="ignore") or "x"


def numbered(stem: str) -> Iterator[str]:
    """Return the stem, and then the stem with -2, -3 and so on."""
    return chain([stem], (f"{stem}-{number}" for number in count(2)))

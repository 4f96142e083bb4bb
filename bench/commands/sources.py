"""Studies that a command makes up from its arguments."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from ..errors import FormbenchError
from ..problem.existing import model_stem
from ..study.file import StudyFile, parse_study


def study_from(name: str, content: dict[str, Any], home: Path = Path()) -> StudyFile:
    """With a text that can be stored, read and edited like that of any study."""
    text = tomli_w.dumps(content)
    return StudyFile(home / f"{name}.toml", text, parse_study(text), home)


def study_of_files(paths: Sequence[Path]) -> StudyFile:
    """One instance, with a formulation for each file."""
    names = [path.name for path in paths]
    names = names if len(set(names)) == len(names) else list(map(str, paths))
    models = dict(zip(names, map(existing, paths), strict=True))
    problem = model_stem(paths[0])
    return study_from(problem, {"benchmark": [{"problem": problem, "models": models}]})


def existing(path: Path) -> str:
    """A file as a study in the working folder names it."""
    if not path.is_file():
        raise FormbenchError(f"{path}: there is no such file")
    return os.path.relpath(path)

"""Studies that a command makes up from its arguments."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import FormbenchError
from ..problem.existing import model_stem
from .file import StudyFile, parse_study


def improvised(name: str, content: dict[str, Any], home: Path = Path()) -> StudyFile:
    """With a text that can be stored, read and edited like that of any study."""
    tables = {key: content[key] for key in ("threshold", "benchmark") if key in content}
    lines = [_pair(key, value) for key, value in content.items() if key not in tables]
    for key, blocks in tables.items():
        for block in blocks:
            lines += ["", f"[[{key}]]", *(_pair(*item) for item in block.items())]
    text = "\n".join(lines).lstrip() + "\n"
    return StudyFile(home / f"{name}.toml", text, parse_study(text), home)


def study_of_files(paths: Sequence[Path]) -> StudyFile:
    """One instance, with a formulation for each file."""
    names = [path.name for path in paths]
    names = names if len(set(names)) == len(names) else list(map(str, paths))
    models = dict(zip(names, map(existing, paths), strict=True))
    problem = model_stem(paths[0])
    return improvised(problem, {"benchmark": [{"problem": problem, "models": models}]})


def existing(path: Path) -> str:
    """A file as a study in the working folder names it."""
    if not path.is_file():
        raise FormbenchError(f"{path}: there is no such file")
    return os.path.relpath(path)


def _pair(key: str, value: Any) -> str:
    return f"{key if key.isidentifier() and key.isascii() else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_pair(*item) for item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)

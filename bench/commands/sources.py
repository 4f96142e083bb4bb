"""What commands take as a model, and the studies that they make of it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import tomli_w

from ..errors import FormbenchError
from ..problem.catalog import declares, find_one
from ..problem.existing import model_format, model_stem, python_place
from ..problem.libraries import NAMES, library_of
from ..study.file import StudyFile, parse_study

Sources: TypeAlias = Any
"""A path, a name or a model object, or a list of them."""


def listed(sources: Sources) -> list[Any]:
    items = (
        list(sources)
        if isinstance(sources, Sequence) and not isinstance(sources, str)
        else [sources]
    )
    for source in items:
        if not isinstance(source, str | os.PathLike) and not library_of(source):
            raise FormbenchError(f"a {type(source).__name__} is no path, and no model of {NAMES}")
    return items


def require_recipe(recipe: object) -> None:
    if not isinstance(recipe, str | None):
        raise FormbenchError(f'a recipe is a text such as "tighten+symmetry", not {recipe!r}')


def as_paths(sources: Sources, stem: Path) -> list[str]:
    """Return a path for each source.

    A model object is written to a file that begins with `stem`, for the workers to read.
    """
    paths = listed(sources)
    for number, source in enumerate(paths):
        if library_of(source):
            name = f"{stem.name}-{number + 1}" if len(paths) > 1 else stem.name
            from .objects import read_object, written

            paths[number] = written(read_object(source), stem.with_name(f"{name}.lp"))
    return list(map(str, paths))


def is_model(source: object) -> bool:
    """Return whether the source is a model, as opposed to a problem, a study or an instance."""
    if library_of(source) or model_format(str(source)):
        return True
    place = python_place(str(source))
    return place is not None and not declares(Path(existing(Path(place[0]))), place[1])


def study_from(name: str, content: dict[str, Any], home: Path = Path()) -> StudyFile:
    """Return a study with a text that can be stored, read and edited like that of any study."""
    text = tomli_w.dumps(content)
    return StudyFile(home / f"{name}.toml", text, parse_study(text), home, made_up=True)


def block_of(sources: Sequence[str]) -> dict[str, Any]:
    """Return a block with one formulation: model files, or a model or a problem with any data
    files.
    """
    if not sources:
        raise FormbenchError("name a model")
    first, *others = sources
    if all(map(model_format, sources)):
        models = {"original": [existing(Path(source)) for source in sources]}
        return {"problem": model_stem(Path(first)), "models": models}
    files = {"files": [existing(Path(source)) for source in others]} if others else {}
    if (place := python_place(first)) and is_model(first):
        models = {place[1] or "model": [_located(first)]}
        return {"problem": Path(place[0]).stem, "models": models, **files}
    if not place and Path(first).exists():
        stray = next(source for source in sources if not model_format(source))
        raise FormbenchError(f"{stray} is no study, Python file, or LP or MPS file")
    with find_one(first).open() as entry:
        # Its first formulation is the original; a study can name others.
        return {"problem": first, "formulations": [next(iter(entry.formulations))], **files}


def study_of_rivals(sources: Sequence[str]) -> StudyFile:
    """Return one instance, with a formulation for each model."""
    names = [Path(source).name for source in sources]
    names = names if len(set(names)) == len(names) else list(sources)
    models = dict(zip(names, map(_located, sources), strict=True))
    problem = model_stem(Path(names[0])).partition(".py")[0]
    return study_from(problem, {"benchmark": [{"problem": problem, "models": models}]})


def _located(source: str) -> str:
    file, name = python_place(source) or (source, "")
    return f"{existing(Path(file))}:{name}".removesuffix(":")


def existing(path: Path) -> str:
    """Return a file as a study in the working folder names it."""
    if not path.is_file():
        raise FormbenchError(f"{path}: there is no such file")
    return os.path.relpath(path)

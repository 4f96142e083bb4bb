"""Models as modellers have them: `file.py:name`, or LP and MPS files, with no glue file."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from ..errors import FormbenchError, about, unknown
from .bundle import Bundle
from .files import read_bytes, read_text
from .functions import FunctionSource, InFile, Pickled
from .libraries import library_of
from .plugin import Plugin

DATA_FILE, MODEL_FILES = "$file", "$models"
"""The field of an instance that is one data file, or one model file for each formulation."""

_MODEL_FILE = re.compile(r"\.(lp|mps)(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)


def model_format(path: str | Path) -> str | None:
    """Return `lp` or `mps`, if the name is that of a model file."""
    match = _MODEL_FILE.search(str(path))
    return match[1].lower() if match else None


def python_place(source: str) -> tuple[str, str] | None:
    """Return the file and the name in `file.py:name`, or in a bare `file.py`."""
    match = re.fullmatch(r"(.*\.py)(?::(.*))?", source)
    return match and (match[1], match[2] or "")


def model_stem(path: Path) -> str:
    return _MODEL_FILE.sub("", path.name)


@dataclass(frozen=True)
class Existing:
    """One entry of a study's `models`. Without a bundle, each instance names its file."""

    name: str
    bundle: Bundle | None = None
    attribute: str = ""
    """It is empty for the file's only model."""
    lazy: FunctionSource | None = None
    cuts: FunctionSource | None = None
    made: Any = field(default=None, compare=False, repr=False)
    """The model itself, if the caller has handed it over. Its source's `stamp` tells it apart."""

    @property
    def bundles(self) -> list[Bundle]:
        in_files = [one.bundle for one in (self.lazy, self.cuts) if isinstance(one, InFile)]
        return [self.bundle, *in_files] if self.bundle else in_files

    def builder(self, plugin: Callable[[Bundle], Plugin], home: Path) -> Callable[[Any], Any]:
        """Return the function from an instance to a model object, or to a model file's path."""

        def build(instance: Mapping[str, Any]) -> Any:
            if self.made is not None:
                return self.made.value if isinstance(self.made, Pickled) else self.made
            file = instance.get(DATA_FILE) and home / instance[DATA_FILE]
            if self.bundle is None:
                return home / instance[MODEL_FILES][self.name]
            loaded = plugin(self.bundle)
            with about(self.bundle.path):
                attribute = self.attribute or _only_model(loaded.namespace, self.bundle.path.name)
                if attribute not in loaded.namespace:
                    names = (name for name in loaded.namespace if not name.startswith("_"))
                    raise unknown("model or function", attribute, names)
            data = {key: value for key, value in instance.items() if key != MODEL_FILES}
            file = file and _tidied(file)
            with loaded.active():
                return _instantiate(loaded.namespace[attribute], file, data)

        return build


def _only_model(namespace: Mapping[str, Any], file: str) -> str:
    names = list({id(v): name for name, v in namespace.items() if library_of(v)}.values())
    if len(names) > 1:
        raise FormbenchError(f"it has several models ({', '.join(names)}); write {file}:{names[0]}")
    if not names:
        raise FormbenchError(
            "it declares no formulation, and makes no model at its top level. If a function "
            f"returns one, write {file}:FUNCTION. "
            'Code under `if __name__ == "__main__":` is not run'
        )
    return names[0]


def _instantiate(made: Any, file: Path | None, data: dict[str, Any]) -> Any:
    """Return a model object from a model, an abstract Pyomo model, or a function that returns one
    of these.
    """
    if callable(made) and not (library_of(made) or hasattr(made, "component_data_objects")):
        takes_data = bool(inspect.signature(made).parameters)
        made, data = (_called(made, file, data), {}) if takes_data else (made(), data)
    is_abstract = hasattr(made, "create_instance") and not made.is_constructed()
    return _concrete(made, file, data) if is_abstract else made


def _called(function: Callable[..., Any], file: Path | None, data: dict[str, Any]) -> Any:
    """Call the user's function.

    It gets the data file, or the data by keyword if its parameters fit, or else all in one.
    """
    if file:
        return function(str(file))
    parameters = inspect.signature(function).parameters
    any_keyword = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    return function(**data) if any_keyword or data.keys() <= parameters.keys() else function(data)


def _concrete(abstract: Any, file: Path | None, data: dict[str, Any]) -> Any:
    if file:
        try:
            return abstract.create_instance(str(file))
        except Exception as error:
            cause = " ".join(str(error).split())
            raise FormbenchError(f"{file.name} does not fit the model: {cause}") from None
    for name in data:
        if abstract.component(name) is None:
            raise unknown("parameter", name, abstract.component_map())
    values = {name: v if isinstance(v, dict) else {None: v} for name, v in data.items()}
    return abstract.create_instance({None: values})


def _tidied(file: Path) -> Path:
    """Return a data file that Pyomo can read.

    Pyomo reads only plain UTF-8, and only if the name ends in a lower-case `.dat`.
    """
    if file.suffix.lower() != ".dat":
        return file
    with about(file):
        content = read_text(file).encode()
        if not content.strip():
            raise FormbenchError("the file is empty")
        if file.suffix == ".dat" and content == read_bytes(file):
            return file
    copy = Path(mkdtemp(), f"{file.stem}.dat")  # removed with the worker's temporary folder
    copy.write_bytes(content)
    return copy

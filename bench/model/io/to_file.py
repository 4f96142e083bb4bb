"""Write a model as an LP or MPS file, with Pyomo's writers and the model's own names."""

import gzip
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import FormbenchError
from ...problem.existing import model_format
from ..model import Model
from .tidying import LP_WORDS
from .to_pyomo import to_pyomo


def format_for(path: str | Path) -> str:
    if kind := model_format(path):
        return kind
    raise FormbenchError(f"{path}: the name must end in .lp or .mps")


def file_content(model: Model, path: str | Path) -> bytes:
    """In the format that the path's name asks for."""
    kind = format_for(path)
    if model.omitted:
        raise FormbenchError(
            f"the model has {model.omitted}, which no {kind.upper()} file can hold"
        )
    block, variables, constraints = to_pyomo(model)
    names = dict(zip(map(id, variables), model.columns.names, strict=True))
    # The writers put c_u_…_ around a row's name, once more on every trip.
    rows = (re.sub(r"^[cr]_[elu]_(.+)_$", r"\1", name) for name in model.rows.names)
    names |= zip(map(id, constraints), rows, strict=True)
    taken: dict[bool, set[str]] = {True: {"ONE_VAR_CONSTANT"}, False: set()}
    given: dict[int, str] = {}

    def labeler(item: Any) -> str:
        if id(item) not in given:
            name, others = _legal(names.get(id(item)) or item.name, kind), taken[_is_var(item)]
            while name in others:
                name += "_"
            others.add(name)
            given[id(item)] = name
        return given[id(item)]

    with TemporaryDirectory() as folder:
        block.write(str(file := Path(folder, f"model.{kind}")), io_options={"labeler": labeler})
        content = file.read_bytes()
    return gzip.compress(content, mtime=0) if str(path).lower().endswith(".gz") else content


def _is_var(item: Any) -> bool:
    return bool(getattr(item, "is_variable_type", bool)())


def _legal(name: str, kind: str) -> str:
    """x[1,2] becomes x(1_2), as Pyomo writes it. Names that the format allows are kept."""
    if name.endswith("]"):
        name = name.translate(str.maketrans("[],", "()_"))
    name = re.sub(r"[^A-Za-z0-9!#$%&(),.;?@_{}~|/]" if kind == "lp" else r"[^!-~]", "_", name)
    reserved = kind == "lp" and (re.match(r"[\d./]", name) or name.lower() in LP_WORDS)
    return f"_{name}" if reserved else name

"""Read an LP or MPS file."""

from collections.abc import Mapping
from pathlib import Path

from ...errors import FormbenchError, about
from ...execution.memory import few_collections
from ...problem.existing import model_format
from ...problem.files import decode, read_at_most
from ..model import Model
from .archives import unpacked
from .lp_reader import read_lp
from .mps_reader import read_mps
from .portable import as_written, undo_portable

MAX_MODEL_BYTES = 256 * 2**20
"""This limit holds after decompression too."""


@few_collections()
def from_file(path: Path) -> Model:
    with about(path):
        text = _text(path)
        draft = read_lp(text) if model_format(path) == "lp" else read_mps(text)
        draft.library = "file"
        undo_portable(draft, text)
        return Model.of(draft)


def as_in_file(path: Path, values: Mapping[str, float]) -> dict[str, float]:
    """Return a solution of the file's model under the names that other readers see in it."""
    with about(path):
        return as_written(_text(path), values)


def _text(path: Path) -> str:
    content = unpacked(read_at_most(path, MAX_MODEL_BYTES), MAX_MODEL_BYTES)
    text = decode(content).replace("\xa0", " ").replace("−", "-").replace(" –", " -")
    if not text or text.isspace():
        raise FormbenchError("the file is empty")
    return text

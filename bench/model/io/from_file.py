"""Read an LP or MPS file."""

from pathlib import Path

from ...errors import FormbenchError, about
from ...execution.memory import few_collections
from ...problem.existing import model_format
from ...problem.files import decode, read_at_most
from ..model import Model
from .archives import unpacked
from .lp_reader import read_lp
from .mps_reader import read_mps
from .portable import undo_portable

MAX_MODEL_BYTES = 256 * 2**20
"""Also after decompression."""


@few_collections()
def from_file(path: Path) -> Model:
    with about(path):
        text = _text(path)
        draft = read_lp(text) if model_format(path) == "lp" else read_mps(text)
        draft.library = "file"
        undo_portable(draft, text)
        return Model.of(draft)


def _text(path: Path) -> str:
    content = unpacked(read_at_most(path, MAX_MODEL_BYTES), MAX_MODEL_BYTES)
    text = decode(content).replace("\xa0", " ").replace("−", "-").replace(" –", " -")
    if not text or text.isspace():
        raise FormbenchError("the file is empty")
    return text

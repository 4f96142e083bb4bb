"""Read an LP or MPS file."""

import gzip
import io
import zlib
from pathlib import Path

from ...errors import FormbenchError, about
from ...execution.memory import few_collections
from ...problem.existing import model_format
from ...problem.files import decode, read_at_most
from ..model import Model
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
    content = read_at_most(path, MAX_MODEL_BYTES)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_MODEL_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise FormbenchError(f"the archive is cut off or damaged ({error})") from None
        if len(content) > MAX_MODEL_BYTES:
            raise FormbenchError(
                f"unpacked, it is over the limit of {MAX_MODEL_BYTES // 2**20} MiB"
            )
    text = decode(content).replace("\xa0", " ").replace("−", "-").replace(" –", " -")
    if not text or text.isspace():
        raise FormbenchError("the file is empty")
    return text

"""Model files that are compressed. The content says how, and for a new file its name does."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from ...errors import FormbenchError

_DAMAGE = OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile


def _only_member(content: io.BytesIO) -> Any:
    archive = zipfile.ZipFile(content)
    files = (member.filename for member in archive.infolist() if not member.is_dir())
    names = [name for name in files if not PurePosixPath(name).name.startswith(".")]
    if len(names) != 1:
        raise FormbenchError(f"the archive must hold one model, but has {len(names)} files")
    return archive.open(names[0])


_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
    b"PK\x03\x04": _only_member,
}


def unpacked(content: bytes, limit: int) -> bytes:
    opener = next((_OPENERS[mark] for mark in _OPENERS if content.startswith(mark)), None)
    if opener is None:
        return content
    try:
        content = bytes(opener(io.BytesIO(content)).read(limit + 1))
    except _DAMAGE as error:
        raise FormbenchError(f"the archive is cut off or damaged ({error})") from None
    if len(content) > limit:
        raise FormbenchError(f"unpacked, it is over the limit of {limit // 2**20} MiB")
    return content


def packed(content: bytes, path: Path) -> bytes:
    """Return the content compressed with no date, so that the same model gives the same file."""
    match path.suffix.lower():
        case ".gz":
            return gzip.compress(content, mtime=0)
        case ".bz2":
            return bz2.compress(content)
        case ".xz":
            return lzma.compress(content)
        case ".zip":
            archive = io.BytesIO()
            with zipfile.ZipFile(archive, "w") as file:
                file.writestr(zipfile.ZipInfo(path.stem), content, zipfile.ZIP_DEFLATED)
            return archive.getvalue()
    return content

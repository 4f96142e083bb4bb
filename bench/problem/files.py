"""Read input files in the encodings people save them in, and write output files atomically."""

import codecs
import errno
import os
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path

from ..errors import FormbenchError, describe

MAX_FILE_BYTES = 64 * 2**20
_WAIT_FOR_A_READER_S = 5
_DESCRIPTORS = "/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"

_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | Path) -> bytes:
    """Return the content of an input file, which may be at most 64 MiB."""
    return read_at_most(path, MAX_FILE_BYTES)


def read_at_most(path: str | Path, limit: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise FormbenchError(f"cannot read it: {error.strerror}") from None
    if too_large or len(content) > limit:
        raise FormbenchError(f"the file is over the limit of {limit // 2**20} MiB")
    return content


def read_text(path: str | Path) -> str:
    """Return an input file as text with `\\n` line ends: UTF-8, -16 or -32, or else Windows-1252.

    Code pages cannot be told apart, but they agree on digits and punctuation, so a wrong guess can
    alter only labels and comments.
    """
    return decode(read_bytes(path))


def decode(content: bytes) -> str:
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise FormbenchError("this is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content.count(0) > len(content) / 4:  # UTF-16 without a mark: ASCII pairs with zero bytes
        return "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    return "utf-8"


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file so that a reader, a crash or a full disk never leaves half of it.

    A link is followed, and the file keeps its mode. A pipe or a device is written into.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_a_stream(path):
            with open(_opened_stream(path), "wb") as stream:
                stream.write(data)
        else:
            _replace(Path(os.path.realpath(path)) if path.is_symlink() else path, data)
    except OSError as error:
        raise FormbenchError(f"cannot write {path}: {error.strerror or describe(error)}") from None


def _is_a_stream(path: Path) -> bool:
    """Return whether the path is a pipe or a device.

    Standard output counts as one also if it has been sent to a file.
    """
    is_descriptor = str(path).startswith(_DESCRIPTORS)
    return is_descriptor or (path.exists() and not path.is_file())


def _opened_stream(path: Path) -> int:
    """Return a descriptor to write to. A pipe that nobody reads would block for ever."""
    give_up = time.monotonic() + _WAIT_FOR_A_READER_S
    while True:
        try:
            descriptor = os.open(path, os.O_WRONLY | os.O_APPEND | os.O_NONBLOCK)
        except OSError as error:
            if error.errno != errno.ENXIO:
                raise
            if time.monotonic() > give_up:
                raise FormbenchError(f"cannot write {path}: no program reads this pipe") from None
            time.sleep(_WAIT_FOR_A_READER_S / 100)
        else:
            os.set_blocking(descriptor, True)
            return descriptor


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.getpid()}-{threading.get_ident()}.part")
    try:
        with draft.open("wb") as file:
            with suppress(FileNotFoundError):  # before the content, which may be private
                shutil.copymode(path, draft)
            file.write(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)

"""Make the text of an LP or MPS file fit for SCIP's readers, and refuse what they would misread.

They skip whatever precedes an LP file's first keyword, read the number "1,5" as 1, and drop an
entry whose row is misspelt, all without a word.
"""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from ...errors import FormbenchError
from ...problem.existing import model_format
from ...problem.files import MAX_FILE_BYTES, decode, read_bytes

LP_WORDS = frozenset(
    """min max minimize maximize minimum maximum st s.t. st. subject such bound bounds gen general
    generals int integer integers bin binary binaries semi semis sos end free inf infinity
    lazy user""".split()  # noqa: SIM905
)
_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?)"
_IS_NUMBER = re.compile(_NUMBER, re.IGNORECASE).fullmatch
_RANGE = re.compile(
    rf"^ *(?:([^\s:]+) *:)? *({_NUMBER}) *([<>])=? *([^<>=:]+?) *([<>]=? *{_NUMBER}) *$",
    re.IGNORECASE | re.MULTILINE,
)
_MPS_SECTIONS = frozenset(
    """NAME OBJSENSE OBJSENS OBJNAME ROWS USERCUTS LAZYCONS COLUMNS RHS RANGES BOUNDS SOS QUADOBJ
    QMATRIX QCMATRIX INDICATORS ENDATA""".split()  # noqa: SIM905
)
_UNREAD = {"CSECTION": "cones", "GENCONS": "general constraints", "PWLOBJ": "a piecewise objective"}
_FIXED_FIELDS = (1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)


def tidy_text(path: Path) -> str:
    content = read_bytes(path)
    if content.startswith(b"\x1f\x8b"):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise FormbenchError(f"the archive is cut off or damaged ({error})") from None
        if len(content) > MAX_FILE_BYTES:
            raise FormbenchError(f"unpacked, it is over the limit of {MAX_FILE_BYTES // 2**20} MiB")
    if not (text := decode(content).replace("\xa0", " ").replace("−", "-")).strip():
        raise FormbenchError("the file is empty")
    return _tidy_lp(text) if model_format(path) == "lp" else "\n".join(_tidy_mps(text)) + "\n"


def _tidy_lp(text: str) -> str:
    text = re.sub(r"\\.*", "", text).replace("\t", " ")
    text = re.sub(r"^(\s*m(?:ax|in)imi)se", r"\1ze", text, flags=re.IGNORECASE)
    first = next(iter(text.split(maxsplit=1)), "")
    if not re.fullmatch("m(ax|in)(imize|imum)?", first, re.IGNORECASE):
        mps = " (it looks like an MPS file)" * ("COLUMNS" in text)
        raise FormbenchError(f"an LP file starts with Minimize or Maximize, not {first!r:.40}{mps}")
    if text.rsplit(maxsplit=1)[-1].lower() != "end":
        raise FormbenchError("the file is cut off: its last word is not End")
    unread = r"^ *(general constraints|pwlobj|m(ax|in)imize multi-objectives|cones?) *$"
    if match := re.search(unread, text, re.IGNORECASE | re.MULTILINE):
        raise FormbenchError(f"it has a section {match[1]!r}, which formbench cannot hold")
    # SCIP takes the brackets of x[1,2] for those of a quadratic term.
    text = re.sub(r"(?<=[\w)])\[([^][\s*^]*)\]", lambda m: f"{{{_index(m[1])}}}", text)
    text = re.sub(r" *\^ *2\b", " ^2", text)  # the only spelling of a square that SCIP knows
    rows, *rest = re.split(r"(?im)^(?= *bounds? *$)", text, maxsplit=1)
    return "".join([_RANGE.sub(_two_rows, rows), *rest]) + "\n"


def _index(text: str) -> str:
    return re.sub("[-+<>=:]", "~", text)


def _two_rows(match: re.Match[str]) -> str:
    name, side, sense, terms, other_side = match.groups()
    labels = (f"{name}: ", f"{name}_upper: ") if name else ("", "")
    turned = ">=" if sense == "<" else "<="
    return f" {labels[0]}{terms} {turned} {side} {labels[1]}{terms} {other_side}"


def _tidy_mps(text: str) -> Iterator[str]:
    """The lines in free format, with keywords in capitals."""
    lines = ["" if line.startswith("*") else line for line in text.split("\n")]
    if not any(line.strip().upper() == "ENDATA" for line in lines):
        if not any(line.strip().upper() == "ROWS" for line in lines):
            raise FormbenchError("this is no MPS file: it has no section ROWS")
        raise FormbenchError("the file is cut off: it has no line ENDATA")
    checker, section = _Lines(), ""
    for number, line in enumerate(lines, 1):
        try:
            if not line.strip():
                yield "*"
            elif line[0].isspace() or (section == "OBJSENSE" and line.upper().startswith("M")):
                yield " " + "  ".join(checker.fields(section, line))
            else:
                word, *rest = line.split()
                if (word := word.upper()) not in _MPS_SECTIONS:
                    what = (
                        f"{_UNREAD[word]}, which formbench cannot hold" if word in _UNREAD else ""
                    )
                    raise FormbenchError(
                        f"it has {what}" if what else f"{word!r:.40} is no section"
                    )
                start = "NAME\n" * (not section and word != "NAME")
                section = word.replace("OBJSENS", "OBJSENSE").replace("EE", "E")
                yield start + " ".join([section, *(rest if "QC" in word else map(str.upper, rest))])
                if section == "ENDATA":
                    return
        except FormbenchError as error:
            raise FormbenchError(f"line {number}: {error}") from None


class _Lines:
    """Splits the lines of an MPS file, and holds their numbers and names to what they must be."""

    def __init__(self) -> None:
        self._rows: set[str] = set()
        self._columns: set[str] = set()

    def fields(self, section: str, line: str) -> list[str]:
        try:
            return self._checked(section, line.split())
        except FormbenchError as complaint:  # in fixed format, names may have spaces
            gaps = line[3:4] + line[12:14] + line[22:24] + line[36:39] + line[47:49]
            fields = [line[a:b].strip().replace(" ", "_") for a, b in _FIXED_FIELDS]
            try:
                if not gaps.strip():
                    return self._checked(section, list(filter(None, fields)))
            except FormbenchError:
                pass
            raise complaint from None

    def _checked(self, section: str, fields: list[str]) -> list[str]:
        if section in ("ROWS", "USERCUTS", "LAZYCONS"):
            if len(fields) != 2 and (len(fields) != 6 or fields[0].upper() != "N"):
                raise FormbenchError("a row needs a type and a name")
            if len(fields) == 6:
                raise FormbenchError("it has several objectives, which formbench cannot hold")
            self._rows.add(fields[1])
        elif section == "COLUMNS" and "'MARKER'" in map(str.upper, fields):
            return [field.upper() for field in fields]
        elif section in ("COLUMNS", "RHS", "RANGES"):
            if section != "COLUMNS" and len(fields) % 2 == 0:
                fields = [section, *fields]
            if len(fields) not in (3, 5):
                raise FormbenchError("expected a name, then one or two rows, each with a number")
            for row, value in zip(fields[1::2], fields[2::2], strict=True):
                self._require(row, self._rows, "row", value)
            self._columns.add(fields[0])
            return fields
        elif section == "BOUNDS":
            valued = fields[0].upper() not in ("FR", "MI", "PL", "BV") or len(fields) == 4
            if len(fields) == 2 + valued:
                fields = [fields[0], "BOUND", *fields[1:]]
            if len(fields) != 3 + valued:
                raise FormbenchError("a bound needs a type, a name, a column and a number")
            self._require(fields[2], self._columns, "column", fields[3] if valued else "0")
        elif section in ("QUADOBJ", "QMATRIX", "QCMATRIX"):
            for column in fields[:-1]:
                self._require(column, self._columns, "column", fields[-1])
            return fields
        elif section != "OBJSENSE":
            return fields
        return [fields[0].upper(), *fields[1:]]

    @staticmethod
    def _require(name: str, known: set[str], kind: str, value: str) -> None:
        if name not in known:
            raise FormbenchError(f"there is no {kind} {name!r}")
        if not _IS_NUMBER(value):
            raise FormbenchError(f"{value!r} is not a number")

"""Numbers as people type them."""

import re
import unicodedata
from decimal import Decimal

_DASHES = str.maketrans("−–‐‑‒", "-----", "\u200b\u200e\u200f\ufeff")
_MISSING = re.compile(
    r"[-+]?(nan|inf|infinity|∞)|n/?a|null|none|true|false|#[\w/]+[!?]?|[-?.]*", re.IGNORECASE
)


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+"
    digits = rf"(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eEdD][-+]?\d{{1,9}})?", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PLAIN = {".": str.maketrans("dD", "ee", ", '’"), ",": str.maketrans("dD,", "ee.", ". '’")}


def tidy(cell: str) -> str:
    """Return plain spaces, digits and minus signs for their typographic forms. (10² is not 102.)"""
    if not cell.isascii():
        cell = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
        ).translate(_DASHES)
    return cell.strip()


def parse(cell: str, mark: str) -> Decimal | None:
    """Return the number in a tidy cell, given the decimal mark.

    The other mark may group thousands.
    """
    return Decimal(cell.translate(_TO_PLAIN[mark])) if _PATTERNS[mark].fullmatch(cell) else None


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def is_word(cell: str) -> bool:
    """Return whether the text could be a label, and no mistyped number or missing value."""
    if _MISSING.fullmatch(cell) or is_number(cell):
        return False
    return bool(re.search(r"[^\W\d_eE]|^[eE]|^\d{4}-\d\d", cell))

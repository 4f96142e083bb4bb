"""Numbers that a solver gives only in its log."""

import re

_NUMBER = r"([-+]?\d+\.?\d*(?:[eE][-+]?\d+)?)"


def last_number(log: str, pattern: str) -> float | None:
    """The number at the `#` of the pattern's last match."""
    found = re.findall(pattern.replace("#", _NUMBER), log, re.MULTILINE)
    return float(found[-1]) if found else None


def last_count(log: str, pattern: str) -> int:
    """Solvers leave out a count when presolve has done all the work."""
    return int(last_number(log, pattern) or 0)

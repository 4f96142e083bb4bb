"""Counts and lists as they appear in sentences."""

from collections.abc import Sequence


def count(amount: int, noun: str) -> str:
    plural = f"{noun[:-1]}ies" if noun.endswith(("ry", "ty")) else f"{noun}s"
    return f"1 {noun}" if amount == 1 else f"{amount:,} {plural}"


def listed(names: Sequence[str], most: int | None = None) -> str:
    """Return a list such as "a, b and c", or with `most` of 3, "a, b and 4 more"."""
    if most and len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} and {names[-1]}"


def abridged(lines: Sequence[str], most: int) -> list[str]:
    """Return the first few, and how many more there are."""
    if len(lines) <= most:
        return list(lines)
    return [*lines[:most], f"and {len(lines) - most:,} more"]

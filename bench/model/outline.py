"""A model's groups in brief, to say what changed between two versions of it."""

from collections import defaultdict
from typing import Any, TypeAlias

from ..problem.digests import digest
from .draft import Terms
from .model import Model

Outline: TypeAlias = dict[str, Any]
"""The size and the digest of each group, under names such as "rows link"."""


def outline(model: Model) -> Outline:
    """Return the model's groups in brief.

    The order of rows, and the names that a ConstraintList gives them, do not count.
    """
    draft = model.draft()
    names = model.columns.names

    def content(terms: Terms) -> list[Any]:
        products = [(*sorted((names[i], names[j])), a) for (i, j), a in terms.products.items()]
        return [sorted((names[j], a) for j, a in terms.linear.items()), sorted(products)]

    groups: dict[str, list[str]] = defaultdict(list)
    for column in draft.columns:
        groups[f"variables {column.group}"].append(repr(column))
    for row in draft.rows:
        groups[f"rows {row.group}"].append(digest(row.lower, content(row.terms), row.upper))
    groups["the objective"].append(digest(content(draft.objective), model.offset, model.maximize))
    return {name: [len(items), digest(sorted(items))] for name, items in groups.items()}


def changes(old: Outline, new: Outline) -> list[str]:
    """Return the differences as texts such as "rows cut added (12)"."""
    lines = [f"{name} removed ({old[name][0]:,})" for name in old if name not in new]
    for name, (size, content) in new.items():
        if name not in old:
            lines.append(f"{name} added ({size:,})")
        elif size != old[name][0]:
            lines.append(f"{name} changed ({old[name][0]:,} → {size:,})")
        elif content != old[name][1]:
            lines.append(f"{name} changed")
    return lines

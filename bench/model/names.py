"""Names of variables and rows: their groups, their match across sources, and rows in words."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from ..wording import listed
from .draft import Column, Row

_MAX_TERMS = 6
_INDEX = re.compile(r"[(\[{].*|[_.#]*\d[\d_.,#]*$|[_#]\d+_.*")
_ROW_WRAPPER = re.compile(r"^[cr]_[elu]_(.+)_$")  # as Pyomo writes rows


def group_of(name: str) -> str:
    """Return `x` for x(1_2), x[1,2], x_1_2 and x12, as in a model file."""
    if (stem := name.rstrip("0123456789")).isalpha():  # the commonest kind, without a search
        return stem
    name = _ROW_WRAPPER.sub(r"\1", name) if name[-1:] == "_" else name
    return _INDEX.sub("", name) or name


def match_key(name: str) -> str:
    """Return a key that is the same for x[1,2], x(1_2) and x_1_2."""
    return re.sub(r"[][(){},_.'\" ]+", "_", name).rstrip("_")


def match_keys(names: Sequence[str]) -> list[str]:
    """Return the key by which each name is matched.

    Names stay as they are if two of them would get the same key.
    """
    keys = list(map(match_key, names))
    return keys if len(set(keys)) == len(keys) else list(names)


def named(items: Sequence[Column] | Sequence[Row], chosen: Iterable[int], most: int = 3) -> str:
    """Name some columns or rows by their groups.

    Where names like C0173 make none, by a few names.
    """
    some = [items[k] for k in dict.fromkeys(chosen)]
    one_group = all(item.group == items[0].group and item.name[-1:] not in "])" for item in items)
    numbered = all(len(item.group) == 1 and item.name[1:].isdigit() for item in some)
    labels = dict.fromkeys(item.name if one_group or numbered else item.group for item in some)
    return listed([f"`{label}`" for label in labels], most + 1)


def distinct(names: Iterable[str]) -> list[str]:
    """Return distinct names.

    A name that is taken gets a number, so that within a model a name is an identity.
    """
    names = list(names)
    taken = set(names)
    if len(taken) == len(names):
        return names
    last_number: dict[str, int] = {}
    for k, name in enumerate(names):
        if name not in last_number or not name:
            last_number[name] = 1
            continue
        while names[k] in taken:
            last_number[name] += 1
            names[k] = f"{name}#{last_number[name]}"
        taken.add(names[k])
    return names


def in_words(row: Row, columns: Sequence[Column] | Mapping[int, Column]) -> str:
    """Return a row as a text such as "make[0] ≤ 300·on[0]": negative terms go to the other side."""
    terms = [(a, columns[j].name) for j, a in row.terms.linear.items()]
    terms += [
        (a, f"{columns[i].name}·{columns[j].name}") for (i, j), a in row.terms.products.items()
    ]
    sides = row.sides()
    if len(sides) != 1:
        return f"{row.lower:.10g} ≤ {_sum(terms, 0)} ≤ {row.upper:.10g}"
    ((sense, side),) = sides
    if all(a < 0 for a, _ in terms):
        terms, side = [(-a, name) for a, name in terms], -side
        sense = {"L": "G", "G": "L", "E": "E"}[sense]
    left = _sum([term for term in terms if term[0] > 0], 0)
    right = _sum([(-a, name) for a, name in terms if a < 0], side)
    return " ".join([left, {"L": "≤", "G": "≥", "E": "="}[sense], right])


def _sum(terms: list[tuple[float, str]], constant: float) -> str:
    words = [name if a == 1 else f"{a:.10g}·{name}" for a, name in terms]
    if len(words) > _MAX_TERMS:
        words[_MAX_TERMS - 2 : -1] = ["…"]
    if (constant and math.isfinite(constant)) or not words:
        words.append(f"{constant + 0:.10g}")
    return " + ".join(words).replace("+ -", "− ")

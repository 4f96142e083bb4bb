"""The lines of an LP file, for a draft that has been made portable."""

from collections.abc import Iterable, Iterator
from itertools import islice

from ..constructs.absolute_value import AbsoluteValue
from ..constructs.construct import Construct, of_kind
from ..constructs.curve import Curve
from ..constructs.extremum import Extremum
from ..constructs.indicator import Indicator
from ..constructs.logic import Logic
from ..constructs.ordered_set import OrderedSet
from ..constructs.semi_continuous import SemiContinuous
from ..draft import Column, Draft, Terms
from .portable import NO_LIMIT, number

_RELATIONS = {"E": "=", "G": ">=", "L": "<="}
_WORDS_PER_LINE = 5


def lp_lines(draft: Draft) -> Iterator[str]:
    """Yield the lines of the LP file.

    The objective lists every column, so that readers number them in the model's order.
    """
    names, goal = [column.name for column in draft.columns], draft.objective
    yield "Maximize" if draft.maximize else "Minimize"
    every = Terms({j: goal.linear.get(j, 0.0) for j in range(len(names))}, goal.products)
    yield f" {draft.objective_name}: {_total(every, names, scale=2)}"
    yield "Subject To"
    for row in draft.rows:
        ((sense, side),) = row.sides() or [("G", NO_LIMIT)]
        yield f" {row.name}: {_total(row.terms, names)} {_RELATIONS[sense]} {number(side)}"
    yield from (_indicator(one, names) for one in of_kind(Indicator, draft.constructs))
    yield "Bounds"
    yield from filter(None, map(_bounds, draft.columns))
    sections = {
        "Generals": (column.name for column in draft.columns if column.integer),
        "Semi-continuous": (names[s.column] for s in of_kind(SemiContinuous, draft.constructs)),
        "SOS": (_ordered_set(sos, names) for sos in of_kind(OrderedSet, draft.constructs)),
        "General Constraints": filter(None, (_general(one, names) for one in draft.constructs)),
    }
    for heading, statements in sections.items():
        if lines := [f" {statement}" for statement in statements]:
            yield from (heading, *lines)
    yield "End"


def _total(terms: Terms, names: list[str], scale: int = 1) -> str:
    words = [f"{_signed(a)} {names[j]}" for j, a in terms.linear.items()] or [f"0 {names[0]}"]
    products = [
        f"{_signed(scale * a)} {names[i]} " + ("^2" if i == j else f"* {names[j]}")
        for (i, j), a in terms.products.items()
    ]
    if products:
        words += ["+ [", *products, "] / 2" if scale == 2 else "]"]
    return _wrapped(words)


def _bounds(column: Column) -> str:
    name, lower, upper = column.name, number(column.lower), number(column.upper)
    if lower == upper:
        return f" {name} = {lower}"
    return (
        ""
        if (lower, upper) == ("0", "inf")
        else f" {lower} <= {name} <= {upper.replace('inf', '+inf')}"
    )


def _indicator(indicator: Indicator, names: list[str]) -> str:
    (sense, side), total = indicator.side, _total(Terms(dict(indicator.relation.terms)), names)
    condition = f"{names[indicator.binary]} = {indicator.value}"
    return f" {indicator.name}: {condition} -> {total} {_RELATIONS[sense]} {number(side)}"


def _ordered_set(sos: OrderedSet, names: list[str]) -> str:
    members = (f"{names[j]}:{weight}" for weight, j in enumerate(sos.members, 1))
    return f"{sos.name}: S{sos.level}:: {_wrapped(members)}"


def _general(construct: Construct, names: list[str]) -> str:
    """Return the line of a general constraint, or nothing if it has a section of its own."""

    def statement(result: int, function: str, operands: Iterable[int], *more: float) -> str:
        words = " , ".join([*(names[j] for j in operands), *map(number, more)])
        return f"{construct.name}: {names[result]} = {function} ( {words} )"

    match construct:
        case Extremum(_, result, largest, operands, constant):
            constants = [] if constant is None else [constant]
            return statement(result, "MAX" if largest else "MIN", operands, *constants)
        case AbsoluteValue(_, result, operand):
            return statement(result, "ABS", [operand])
        case Logic(_, result, is_and, operands):
            return statement(result, "AND" if is_and else "OR", operands)
        case Curve(_, x, y):
            points = (
                f"({number(at)}, {number(value)})" for at, value in construct.points_with_rays
            )
            return f"{statement(y, 'PWL', [x])} : {_wrapped(points)}"
    return ""


def _signed(value: float) -> str:
    return f"{'-' if value < 0 else '+'} {number(abs(value))}"


def _wrapped(words: Iterable[str]) -> str:
    words = iter(words)
    return "\n    ".join(iter(lambda: " ".join(islice(words, _WORDS_PER_LINE)), ""))

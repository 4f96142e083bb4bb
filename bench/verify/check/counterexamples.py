"""A difference as a counterexample that a modeller can act on."""

from collections.abc import Sequence

from ...model.draft import Column, Row
from ...model.model import Floats
from ...model.names import in_words
from ...problem import exact_json
from ...problem.variables import assemble, to_json
from ...wording import abridged
from ..restriction import Side
from .comparison import Checked, Comparison, Discrepancy
from .forbidding import Witness, forbidding_rows

_MAX_VALUES = 24
_MAX_ROWS = 4
_LABEL_WIDTH = 12


def counterexample(
    comparison: Comparison, checked: Checked, discrepancy: Discrepancy, instance: str
) -> str:
    side, point = checked.side, discrepancy.point
    denier = side if discrepancy.loses else comparison.anchor
    rows = _rows_at_fault(denier, side, discrepancy) if denier else []
    lines = [
        ("instance", instance),
        ("assignment", _assignment(comparison, side, discrepancy, denier, rows)),
    ]
    if point.x is not None and len(side.model.lower) <= 3 * _MAX_VALUES and not comparison.anchor:
        lines.append(("helpers", _helpers(side, point.x)))
    if comparison.sense != "none":
        lines.append(("objective", _objectives(side, comparison.anchor, discrepancy)))
    lines.append(("fault", _fault(discrepancy, comparison.anchor, checked.breaks_symmetry)))
    if denier:
        lines += _row_lines(rows, denier, side, discrepancy)
    return laid_out(lines)


def _witness(side: Side, discrepancy: Discrepancy) -> Witness | None:
    """Return the point that one side has, and the other lacks."""
    if discrepancy.loses:
        return discrepancy.truth.witness
    return None if discrepancy.point.x is None else (side, discrepancy.point.x)


def _rows_at_fault(denier: Side, side: Side, discrepancy: Discrepancy) -> list[Row]:
    if discrepancy.kind == "unbounded":
        return []
    better = {"overprices": discrepancy.truth.objective, "underprices": discrepancy.point.objective}
    objective = better.get(discrepancy.kind)
    return forbidding_rows(denier, discrepancy.assignment, objective, _witness(side, discrepancy))


def _objectives(side: Side, anchor: Side | None, discrepancy: Discrepancy) -> str:
    point, judge = discrepancy.point, anchor.name if anchor else "the evaluation"
    ours = point.objective or ("unbounded" if point.unbounded else "infeasible")
    return f"{ours} in {side.name}; {discrepancy.truth.objective or 'infeasible'} by {judge}"


def _row_lines(
    rows: list[Row], denier: Side, side: Side, discrepancy: Discrepancy
) -> list[tuple[str, str]]:
    columns = denier.model.draft().columns
    effect = "this plan" if discrepancy.kind in ("rejects", "accepts") else "that objective"
    owner = "" if denier is side else f" of {denier.name}"
    words = [f"`{row.name}`{owner}: {in_words(row, columns)} forbids {effect}" for row in rows]
    return [("" if k else "rows", text) for k, text in enumerate(abridged(words, _MAX_ROWS))]


def laid_out(lines: list[tuple[str, str]]) -> str:
    """Return labelled lines as they are stored and printed, with the labels in a column."""
    labelled = ((f"{label}:" if label else "", text) for label, text in lines if text)
    return "\n".join(f"{label:<{_LABEL_WIDTH}}{text}" for label, text in labelled)


def parts_of(counterexample: str) -> dict[str, str]:
    """Return the text of each label in a stored counterexample. This reverses `laid_out`."""
    lines = counterexample.splitlines()
    labelled = ((line[:_LABEL_WIDTH].strip(), line[_LABEL_WIDTH:]) for line in lines)
    return {label.removesuffix(":"): text for label, text in labelled if label}


def _fault(discrepancy: Discrepancy, anchor: Side | None, mirrors: bool) -> str:
    ours, truth = discrepancy.point.objective, discrepancy.truth
    if discrepancy.kind == "unbounded":
        return "the model is unbounded here"
    if discrepancy.kind == "accepts":
        reason = truth.reason if anchor else f"it is no solution: {truth.reason}"
        return f"the model accepts this, but {reason}"
    if discrepancy.kind == "rejects":
        holds = f"{anchor.name} accepts this" if anchor else "this is a solution"
        text = f"{holds}, but the model rejects it"
    else:
        text = f"the model's best objective here is {ours}, not {truth.objective}"
    if mirrors and discrepancy.loses:
        text += ", and it keeps none of its mirrors either"
    return text


def _assignment(
    comparison: Comparison,
    side: Side,
    discrepancy: Discrepancy,
    denier: Side | None,
    rows: list[Row],
) -> str:
    """Return the assignment as text.

    A long one shows what the rows mention, and then what is not 0.
    """
    variables, values = comparison.evaluation.variables, discrepancy.assignment.tolist()
    declared = values
    if witness := _witness(side, discrepancy):
        declared = [terms.at(witness[1]) for terms in witness[0].model.declared]
    if variables and len(declared) == len(side.model.declared) <= _MAX_VALUES:
        solution = to_json(variables, assemble(variables, map(_tidy, declared)))
        return ", ".join(f"{name} = {exact_json.dumps(v)}" for name, v in solution.items())
    mentioned = {j for row in rows for j in row.terms.linear}
    if len(mentioned) > _MAX_VALUES:
        mentioned = set()
    blamed = [j in mentioned for j in (denier or side).columns.tolist()]
    return _in_part(comparison.cells, values, blamed)


def _in_part(cells: Sequence[Column], values: list[float], blamed: list[bool]) -> str:
    shown = sorted((i for i, v in enumerate(values) if v or blamed[i]), key=lambda i: not blamed[i])
    text = ", ".join(f"{cells[i].name} = {_tidy(values[i])}" for i in sorted(shown[:_MAX_VALUES]))
    zeros = len(values) - len(shown)
    if len(shown) > _MAX_VALUES:
        return f"{text}, and {len(shown) - _MAX_VALUES:,} more that are not 0"
    if not zeros:
        return text
    return f"{text}; the other {zeros:,} are 0" if text else f"all {zeros:,} are 0"


def _helpers(side: Side, x: Floats) -> str:
    declared = {j for terms in side.model.declared for j in terms.linear}
    names = side.model.columns.names[: side.width]
    return (
        ", ".join(f"{n} = {_tidy(x[j])}" for j, n in enumerate(names) if j not in declared)
        or "none"
    )


def _tidy(value: float) -> float:
    rounded = round(float(value), 6)
    return int(rounded) if rounded == int(rounded) else rounded

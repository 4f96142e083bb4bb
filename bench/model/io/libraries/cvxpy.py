"""CVXPY, by its own reduction to a linear problem. Parameters have their present values."""

import sys
from itertools import pairwise
from typing import Any

import numpy as np

from ....errors import FormbenchError
from ...draft import Terms
from ..reading import cannot_hold
from .builder import (
    BINARY,
    CONTINUOUS,
    INTEGER,
    Builder,
    Key,
    Values,
)


def read(problem: Any, builder: Builder) -> None:
    data = _reduced(problem)
    program, width = data["param_prob"], len(data["c"])
    names = _names(problem, program)
    kinds = dict.fromkeys(data["int_vars_idx"], INTEGER) | dict.fromkeys(
        data["bool_vars_idx"], BINARY
    )
    lower, upper = (
        [None] * width if data[end] is None else data[end].tolist()
        for end in ("lower_bounds", "upper_bounds")
    )
    for j in range(width):
        key, name = names.get(j, (j, f"helper#{j + 1}"))
        builder.variable(key, name, lower[j], upper[j], kinds.get(j, CONTINUOUS))
    _add_rows(builder, data["A"], "=", data["b"])
    _add_rows(builder, data["G"], "<", data["h"])
    sign = -1 if problem.objective.NAME == "maximize" else 1
    costs = {j: sign * cost for j, cost in enumerate(data["c"].tolist()) if cost}
    constant = sign * float(program.apply_parameters()[1])
    builder.objective(Terms(costs, constant=constant), maximize=sign < 0)


def _reduced(problem: Any) -> Any:
    errors = sys.modules["cvxpy"].error
    try:
        return problem.get_problem_data("SCIPY")[0]
    except errors.SolverError:
        raise FormbenchError(
            "CVXPY cannot make this problem linear: it has an atom such as a square, a 2-norm or "
            "a logarithm, which formbench cannot hold"
        ) from None
    except (errors.DCPError, errors.ParameterError) as error:
        raise FormbenchError(f"CVXPY refuses the problem: {' '.join(str(error).split())}") from None


def _names(problem: Any, program: Any) -> dict[int, tuple[Key, str]]:
    """Return the key and name of each column of the problem's own variables.

    CVXPY lays them out column by column.
    """
    shapes = {v.id: v.shape for v in program.variables}
    names: dict[int, tuple[Key, str]] = {}
    for number, v in enumerate(problem.variables(), 1):
        group = f"variable{number}" if v.name() == f"var{v.id}" else v.name()
        if shapes.get(v.id) != v.shape:
            raise cannot_hold(group, "a complex, symmetric, diagonal or sparse variable")
        for place, index in enumerate(np.ndindex(v.shape[::-1])):
            label = f"[{','.join(map(str, index[::-1]))}]" if index else ""
            names[program.var_id_to_col[v.id] + place] = (v.id, place), group + label
    return names


def _add_rows(builder: Builder, matrix: Any, sense: str, sides: Any) -> None:
    if matrix is None:
        return
    rows = matrix.tocsr()
    rows.sum_duplicates()
    for (start, end), side in zip(pairwise(rows.indptr.tolist()), sides.tolist(), strict=True):
        entries = zip(rows.indices[start:end].tolist(), rows.data[start:end].tolist(), strict=True)
        builder.row("", Terms({j: a for j, a in entries if a}), sense, side)


def value_of(problem: Any, variable: Any, values: Values) -> Any:
    if not isinstance(variable, sys.modules["cvxpy"].Variable):
        return None
    flat = [values((variable.id, place)) for place in range(variable.size)]
    if None in flat:
        return None
    return np.array(flat).reshape(variable.shape, order="F") if variable.shape else flat[0]

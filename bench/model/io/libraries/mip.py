"""python-mip. It hands SOS and lazy constraints to its solver, and cannot be asked for them."""

import ctypes
import sys
from functools import cache
from typing import Any

from ....errors import FormbenchError
from ....problem.interception import ORDERED_SETS
from ...draft import Terms
from .builder import (
    Builder,
    Values,
    unseen_rows,
)


def read(model: Any, builder: Builder) -> None:
    _refuse_what_is_hidden(model)
    for v in model.vars:
        builder.variable(v.idx, v.name, v.lb, v.ub, v.var_type)

    def terms(expression: Any) -> Terms:
        return builder.terms(((v.idx, a) for v, a in expression.expr.items()), (), expression.const)

    for row in model.constrs:
        expression = _expression_of(row)
        builder.row(row.name, terms(expression), expression.sense)
    for members, level in getattr(model, ORDERED_SETS, ()):
        builder.ordered_set(
            "", level, (weight for _, weight in members), (v.idx for v, _ in members)
        )
    builder.objective(terms(model.objective), model.sense == "MAX")


def _expression_of(row: Any) -> Any:
    try:
        return row.expr
    except ValueError:
        raise FormbenchError(
            f"python-mip cannot give out the row {row.name}, which has two sides or none. Pass the "
            "file that the model was read from"
        ) from None


def _refuse_what_is_hidden(model: Any) -> None:
    if model.lazy_constrs_generator is not None:
        raise unseen_rows("a generator of lazy rows (`lazy_constrs_generator`)")
    solver = type(model.solver).__name__
    if solver == "SolverCbc" and _has_lazy_rows(model):
        raise unseen_rows("a lazy row from `add_lazy_constr`", ", with `add_constr`")
    if _ordered_sets(model, solver) != len(getattr(model, ORDERED_SETS, ())):
        raise FormbenchError(
            "the model has an SOS constraint from `add_sos`, which python-mip does not give out "
            "again. Pass the script that builds the model, as in `model.py:m`, so that "
            "formbench sees the set"
        )


def _ordered_sets(model: Any, solver: str) -> int:
    if solver == "SolverCbc":
        return int(sys.modules["mip.cbc"].cbclib.Cbc_numberSOS(model.solver._model))
    if solver == "SolverGurobi":
        model.solver.update()
        return int(model.solver.get_int_attr("NumSOS"))
    return 0


def _has_lazy_rows(model: Any) -> bool:
    """Return whether CBC holds lazy constraints.

    CBC has no function that tells. Its record of a model has a pointer that is null without.
    """
    record = _record_of(model)
    return any(record[place] for place in _places_of_lazy_rows())


@cache
def _places_of_lazy_rows() -> list[int]:
    """Return the places in CBC's record that change when a trial model gets a lazy constraint."""
    # If the garbage collector were the first to look this function up, cffi could deadlock.
    _ = sys.modules["mip.cbc"].cbclib.Cbc_deleteModel
    trial = sys.modules["mip"].Model(solver_name="CBC")
    row = trial.add_var() <= 1
    before = _record_of(trial)
    trial.add_lazy_constr(row)
    return [place for place, word in enumerate(_record_of(trial)) if word and not before[place]]


def _record_of(model: Any) -> list[int]:
    """Return the words of CBC's own record, as far as the allocator says that it goes."""
    address = int(sys.modules["mip.cbc"].ffi.cast("uintptr_t", model.solver._model))
    allocator = ctypes.CDLL(None)
    size_of = allocator.malloc_size if sys.platform == "darwin" else allocator.malloc_usable_size
    size_of.argtypes, size_of.restype = [ctypes.c_void_p], ctypes.c_size_t
    words = size_of(address) // ctypes.sizeof(ctypes.c_size_t)
    return list((ctypes.c_size_t * words).from_address(address))


def value_of(model: Any, variable: Any, values: Values) -> Any:
    is_ours = isinstance(variable, sys.modules["mip"].Var) and variable.model is model
    return values(variable.idx) if is_ours else None

"""`derive` applies a recipe to a Pyomo model, and `restore` brings its answer back."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np

from ..errors import FormbenchError, Infeasible
from ..judge.polishing import polished
from ..model.constructs.construct import Construct
from ..model.constructs.ordered_set import OrderedSet
from ..model.io.from_pyomo import from_pyomo, twins
from ..model.io.pyomo_parameters import MutableParameters
from ..model.io.to_pyomo import to_pyomo
from ..model.model import Floats, Model
from ..problem.libraries import library_of
from ..reformulate import gdp
from ..reformulate.chains import RECIPES, applied, steps_of
from ..reformulate.defaults import encoded
from ..reformulate.editor import NotApplicable
from ..reformulate.reformulation import Reformulation
from ..solvers.highs import release_threads
from ..verify.check.spot_check import spot_check
from .sources import require_recipe

if TYPE_CHECKING:
    from .solve_result import SolveResult

_CHECK_S = 0.03


@dataclass(frozen=True)
class _Derived:
    """What `restore` needs to know of a derived Pyomo model."""

    derivation: Reformulation
    before: list[Any]
    """Its variable for each column of the original, as `after` has for the variant."""
    after: list[Any]
    twins: list[tuple[Any, Any]]
    """Each variable of the user's model, with its copy in the derived one."""


_DERIVED: WeakKeyDictionary[Any, _Derived] = WeakKeyDictionary()


def derive(model: Any, recipe: str) -> Any:
    """Return a new Pyomo model: a copy of `model`, changed by a recipe such as "glover+one-sided".

    The model's own components keep their names. Rows that a recipe replaces are deactivated, and
    variables that it makes unnecessary stay behind, in no row. A warning names them, and `restore`
    gives them their values. A mutable parameter can still be changed if it is only in the
    objective, and the recipe holds for any objective. Changing another one is an error.
    """
    require_recipe(recipe)
    steps = steps_of(recipe)
    _require_concrete(model)
    block = model.clone()
    copies, parameters = twins(model, block), MutableParameters(block)
    try:
        if steps[0] in gdp.WAYS:
            gdp.transform(block, steps.pop(0))
        read = from_pyomo(block)
        assert read.origin
        before = read.origin.variables
        # The origin holds on to the block, which then could never be freed.
        derivation = applied(replace(read, origin=None), steps)
        if derivation.skipped:
            raise NotApplicable(derivation.skipped[0])
        if steps:
            spot_check(derivation, recipe, _CHECK_S, _present_solution(read, before))
            derivation = derivation.followed_by(encoded(derivation.model, _pyomo_takes))
    finally:
        release_threads()  # or the user's own HiGHS would be held to our one thread
    after = to_pyomo(derivation.model, read)[1] if steps else before
    parameters.freeze(recipe, objective_may_change=all(RECIPES[s].any_objective for s in steps))
    _DERIVED[block] = _Derived(derivation, before, after, copies)
    if names := derivation.restored_names():
        warning = f"after {recipe}, {names} will have no true values until formbench.restore"
        warnings.warn(warning, stacklevel=2)
    return block


def restore(
    derived: Any, *, recipe: str | None = None, solution: str | Path | None = None
) -> "SolveResult | None":
    """Load the answer of a solved model that `derive` made into the model that it was made from.

    The answer is verified, and every variable gets its true value, in both models.

    With `solution`, the first argument is a model as `solve` takes it. The file is then a solver's
    solution of the variant that `export` or `improve` wrote with `recipe`. It gives the verified
    answer in the model's own variables, with the status "feasible".
    """
    if solution is not None:
        from .solve import restore_file

        return restore_file(derived, recipe, solution)
    if library_of(derived) != "pyomo" or derived not in _DERIVED:
        raise FormbenchError(
            "restore takes the very model that formbench.derive returned, or a `solution` file"
        )
    made = _DERIVED[derived]
    try:
        x = _restored(made.derivation, made.after)
    finally:
        release_threads()
    for variable, value in zip(made.before, x.tolist(), strict=False):
        variable.set_value(value, skip_validation=True)
    for variable, copy in made.twins:
        if not variable.fixed:
            variable.set_value(copy.value, skip_validation=True)
    return None


def _pyomo_takes(construct: Construct, _: Model) -> bool:
    return isinstance(construct, OrderedSet)


def _restored(derivation: Reformulation, variables: list[Any]) -> Floats:
    if all(variable.value is None for variable in variables):
        raise FormbenchError("the derived model has no answer yet: solve it first")
    try:
        x = polished(derivation.model, _values(derivation.model, variables))
        return polished(derivation.original, derivation.back(x))
    except Infeasible as reason:
        raise FormbenchError(f"the derived model's values are no solution: {reason}") from None


def _require_concrete(model: Any) -> None:
    if hasattr(model, "add_component") and model.is_constructed():
        return
    message = f"derive takes a ConcreteModel, not {type(model).__name__}"
    if library_of(model) not in (None, "pyomo"):
        message += "; use formbench.solve(model, recipe=...)"
    raise FormbenchError(message)


def _values(model: Model, variables: list[Any]) -> Floats:
    """Return the variables' values. A solver gives no value to a variable that is in no row."""
    x: Floats = np.clip(0.0, model.lower, model.upper)
    for j, variable in enumerate(variables):
        if variable.value is not None:
            x[j] = variable.value
    return x


def _present_solution(model: Model, variables: list[Any]) -> list[Floats]:
    """Return the values that the user's model has from an earlier solve, if they are a solution."""
    if any(variable.value is None for variable in variables):
        return []
    try:
        return [polished(model, _values(model, variables))]
    except Infeasible:
        return []

"""The cutting-plane loop: solve the LP relaxation, separate, add what is violated, and repeat."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from ...model.constructs.construct import Relation
from ...model.model import Floats, Model
from ..bounding.relaxation import warm_lp
from ..editor import NotApplicable

_ROUNDS = 30
"""Later rounds hardly move the bound."""
_MAX_NONZEROS = 500_000

Separation = Callable[[Floats], Iterable[Relation]]


class Cuts(NamedTuple):
    found: list[Relation]
    binding: list[Relation]
    """These have a dual value in the last LP, so they alone give its bound."""


def cuts_in_rounds(model: Model, separations: Sequence[Separation], patience: float = 0.0) -> Cuts:
    """Return the cuts. It stops early at a round that adds under this share to the bound's gain."""
    lp, cuts, bounds = warm_lp(model), Cuts([], []), list[float]()
    for round_number in range(_ROUNDS + 1):
        answer = lp.solve()
        if answer.claim != "optimal" and cuts.binding:  # the limit on work has been reached
            break
        if answer.claim != "optimal":
            outcome = answer.claim or "nothing"
            raise NotApplicable(f"the LP relaxation has no optimum (HiGHS says {outcome})")
        duals = answer.duals[len(model.row_lower) :]
        cuts.binding[:] = [cut for cut, dual in zip(cuts.found, duals, strict=True) if dual]
        bounds.append(model.objective_at(answer.x))
        if round_number == _ROUNDS or _has_stalled(bounds, patience):
            break
        new = [cut for separate in separations for cut in separate(answer.x) if cut.terms]
        if not new or not _has_room(cuts.found, new):
            break
        lp.add_relations(new)
        cuts.found.extend(new)
    return cuts


def _has_stalled(bounds: list[float], patience: float) -> bool:
    return len(bounds) > 2 and abs(bounds[-1] - bounds[-2]) < patience * abs(bounds[-1] - bounds[0])


def _has_room(found: list[Relation], new: list[Relation]) -> bool:
    """Say whether the new cuts may be added. The first round's always may."""
    nonzeros = sum(len(cut.terms) for cut in (*found, *new))
    return not found or nonzeros <= _MAX_NONZEROS

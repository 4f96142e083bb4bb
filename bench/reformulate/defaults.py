"""The encodings that a solver or a file gets for the constructs that it cannot take."""

from collections.abc import Callable

from ..errors import Unsupported
from ..execution.memory import few_collections
from ..model.constructs.construct import Construct
from ..model.constructs.curve import Curve
from ..model.constructs.extremum import Envelope
from ..model.constructs.indicator import Indicator
from ..model.constructs.logic import Logic
from ..model.constructs.ordered_set import OrderedSet
from ..model.constructs.semi_continuous import SemiContinuous
from ..model.model import Model
from .chains import apply_one
from .editor import Editor, NotApplicable, Step
from .reformulation import Reformulation

Takes = Callable[[Construct, Model], bool]

_DEFAULTS: dict[type, tuple[str, ...]] = {
    Curve: ("epigraph", "curve-logarithmic", "curve-sos"),
    Envelope: ("epigraph", "max-indicators"),
    Logic: ("logic-rows",),
    SemiContinuous: ("semi-binary",),
    Indicator: ("indicator-big-m", "indicator-sos"),
    OrderedSet: ("sos-logarithmic", "sos-binary"),
}
"""Each recipe takes what those before it have left. An encoding makes only kinds further down."""
_MAKE_ORDERED_SETS = "curve-sos", "indicator-sos"


@few_collections()
def encoded(model: Model, takes: Takes) -> Reformulation:
    """Encode the constructs that are not taken, or raise Unsupported if one lacks a bound."""
    chain = Reformulation(model)
    takes_sets = takes(OrderedSet("", 1, []), model)
    for kind, recipes in _DEFAULTS.items():
        usable = [name for name in recipes if takes_sets or name not in _MAKE_ORDERED_SETS]
        chain = _without(kind, chain, usable, takes)
    return chain


def _without(kind: type, chain: Reformulation, recipes: list[str], takes: Takes) -> Reformulation:
    """Encode all constructs of one kind.

    A recipe is applied again while it gains, since its rows may give further bounds.
    """
    waiting = list(recipes)
    while any(isinstance(c, kind) and not takes(c, chain.model) for c in chain.model.constructs):
        if (chain.model.lower > chain.model.upper).any():
            return chain.then(_without_any(chain))
        try:
            chain = chain.then(apply_one(chain.structure(), waiting[0]))
        except NotApplicable as reason:
            del waiting[0]
            if not waiting:
                raise Unsupported(
                    f"{reason}. Add that bound, or use a solver that needs none: scip, cbc, cplex, "
                    "gurobi or xpress"
                ) from None
    return chain


def _without_any(chain: Reformulation) -> Step:
    editor = Editor(chain.structure())
    editor.remove_constructs(chain.model.constructs)
    return editor.finish("Left out all constructs, since the bounds alone are infeasible.")

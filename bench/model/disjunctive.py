"""Any construct as a choice among its pieces, for the judge's own solves.

It needs no bound, and shares no code with the encodings that it is used to check.
"""

from dataclasses import replace

from .constructs.construct import Construct, Relation
from .constructs.indicator import Indicator
from .constructs.ordered_set import OrderedSet
from .draft import Column, Draft, Row, Terms
from .model import Model


def with_choices(model: Model) -> Model:
    """Return the model with only indicators and ordered sets left.

    The model's own columns come first.
    """
    kept = [c for c in model.constructs if isinstance(c, Indicator | OrderedSet)]
    if len(kept) == len(model.constructs):
        return model
    draft = replace(model, constructs=kept).draft()
    for construct in model.constructs:
        if not isinstance(construct, Indicator | OrderedSet):
            _add_choice(draft, construct)
    return Model.of(draft).separated_like(model)


def _add_choice(draft: Draft, construct: Construct) -> None:
    pieces = list(construct.pieces())
    common = [one for one in pieces[0] if all(one in piece for piece in pieces)]
    draft.rows += [Row("", "", lower, Terms(dict(terms)), upper) for lower, terms, upper in common]
    binaries = [draft.add_column(Column("", "", 0, 1, integer=True)) for _ in pieces]
    draft.rows.append(Row("", "", 1, Terms(dict.fromkeys(binaries, 1.0)), 1))
    for binary, piece in zip(binaries, pieces, strict=True):
        halves = (
            half for relation in piece if relation not in common for half in relation.halves()
        )
        for terms, limit in halves:
            if terms:
                at_most = Relation(float("-inf"), terms, limit)
                draft.constructs.append(Indicator("", binary, 1, at_most))
            elif limit < 0:
                draft.columns[binary].upper = 0

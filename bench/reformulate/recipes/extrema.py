"""A maximum is at least each operand, and at most the one that a binary chooses.

Likewise for a minimum, and for an absolute value, which is the maximum of x and −x. The choice is
written with indicators, so that their encodings can follow.
"""

from collections.abc import Sequence
from functools import partial

from ...model.constructs.construct import of_kind
from ...model.constructs.extremum import Envelope
from ...model.constructs.indicator import Indicator
from ...model.rounding import rounded_down, rounded_up
from ...structure.structure import Structure
from ..editor import Editor
from ..encoding import encode_each, range_of_envelope
from ..recipe import Feature, Guarantee, Recipe


def with_indicators(editor: Editor, structure: Structure) -> str:
    group = editor.new_group("decides")

    def encode(envelope: Envelope) -> None:
        least, most = range_of_envelope(envelope, structure.box_for(envelope.columns[1:]))
        editor.narrow(envelope.result, rounded_down(least), rounded_up(most))
        for limit in envelope.limits():
            editor.add_relation(f"{group}_limit", limit)
        for (binary, value), branch in zip(
            _add_choice(editor, group, envelope), envelope.branches, strict=True
        ):
            reached = envelope.beyond(branch, -envelope.sign)
            if reached.terms:
                editor.add_construct(Indicator(envelope.name, binary, value, reached))

    envelopes = of_kind(Envelope, structure.model.constructs)  # type: ignore[type-abstract]
    start = encode_each(editor, envelopes, encode)
    return (
        f"{start} with binaries `{group}` and indicators, which choose the operand that it equals."
    )


def _add_choice(editor: Editor, group: str, envelope: Envelope) -> list[tuple[int, int]]:
    """Add binaries that choose a branch, and return each branch's binary and value.

    Two branches share one.
    """
    branches = len(envelope.branches)
    binaries = [
        editor.add_column(group, 0, 1, partial(_decides, envelope, number), integer=True)
        for number in range(1 if branches == 2 else branches)
    ]
    if branches == 2:
        return [(binaries[0], 1), (binaries[0], 0)]
    editor.add_equation(f"{group}_once", [(z, 1) for z in binaries], 1)
    return [(z, 1) for z in binaries]


def _decides(envelope: Envelope, number: int, x: Sequence[float]) -> float:
    values = [branch.at(x) for branch in envelope.branches]
    return 1.0 if values.index(envelope.value(x)) == number else 0.0


RECIPES = [
    Recipe(
        "max-indicators",
        with_indicators,
        Guarantee.SAME_SOLUTIONS,
        "extrema",
        needs=Feature.ENVELOPES,
        produces={Feature.INDICATORS},
    )
]

"""What the encodings share. An encoding is a recipe that writes a construct in another way."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from ..model.constructs.absolute_value import AbsoluteValue
from ..model.constructs.construct import Construct
from ..model.constructs.extremum import Envelope
from ..structure.case_bounds import Box
from ..tolerances import LARGEST_M
from ..wording import count, listed
from .editor import Editor, NotApplicable

ConstructT = TypeVar("ConstructT", bound=Construct)

_MAX_NAMED = 3


class Skipped(NotApplicable):
    """Why one construct stays as it is. It is raised before any edit for that one."""


def require_bounds(
    editor: Editor, construct: Construct, box: Box, terms: Mapping[int, float]
) -> None:
    """Skip the construct unless its variables have the bounds that limit the sum from above.

    No M is invented.
    """
    missing = [
        f"{'an upper' if a > 0 else 'a lower'} bound on `{editor.draft.columns[j].name}`"
        for j, a in terms.items()
        if box.most({j: math.copysign(1, a)}) > LARGEST_M
    ]
    if missing:
        raise Skipped(
            f"the {construct.kind} `{construct.name}` needs {listed(missing, _MAX_NAMED)}, and "
            "none follows from the model"
        )


def require_both_bounds(
    editor: Editor, construct: Construct, box: Box, columns: Iterable[int]
) -> None:
    upward = dict.fromkeys(columns, 1.0)
    require_bounds(editor, construct, box, upward)
    require_bounds(editor, construct, box, dict.fromkeys(upward, -1.0))


def encode_each(
    editor: Editor, constructs: Iterable[ConstructT], encode: Callable[[ConstructT], None]
) -> str:
    """Encode each construct that `encode` does not refuse, and return the start of a sentence."""
    encoded, refusals = [], []
    for construct in constructs:
        try:
            encode(construct)
        except Skipped as reason:
            refusals.append(reason)
        else:
            encoded.append(construct)
    if not encoded:
        raise refusals[0]
    editor.remove_constructs(encoded)
    return f"Wrote {described(encoded, len(refusals))}"


def described(constructs: list[ConstructT], others: int = 0) -> str:
    """Return a text such as "3 of 4 indicator constraints (such as `cold`)"."""
    first = constructs[0]
    if len(constructs) + others == 1:
        return f"the {first.kind} `{first.name}`"
    of_one_kind = all(one.kind == first.kind for one in constructs) and " or " not in first.kind
    total = count(len(constructs) + others, first.kind if of_one_kind else "constraint")
    amount = f"{len(constructs):,} of {total}" if others else total
    return f"{amount} (such as `{first.name}`)"


def range_of_envelope(envelope: Envelope, box: Box) -> tuple[float, float]:
    """Return what its result can be, by the bounds of its operands."""
    ranges = [
        sorted(factor * end for end in ((1, 1) if j is None else box[j]))
        for factor, j in envelope.branches
    ]
    pick = max if envelope.sign > 0 else min
    least, most = pick(low for low, _ in ranges), pick(high for _, high in ranges)
    return max(least, 0.0) if isinstance(envelope, AbsoluteValue) else least, most

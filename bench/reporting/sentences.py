"""A comparison in words. The interval in it is the one that its verdict came from."""

from collections.abc import Mapping
from typing import Any

from ..statistics import paired
from .output.formats import NOTHING, ratio, ratio_at_least, span


def speed(
    name: str, other: str, test: Mapping[Any, Any], measure: str = "time", opening: bool = False
) -> str:
    """Return a clause such as "continuous is 1.6 × as fast as binary (1.3 to 1.9)".

    At the `opening` of a sentence a word gets a capital letter, but a name keeps its case.
    """
    reach = span(test["verdict_low"], test["verdict_high"])
    subject, better, worse = name, "as fast as", "slower than"
    if measure == "gap":
        subject, other = f"the gap of {name}", f"that of {other}"
        better, worse = "smaller than", "larger than"
        reach = reach.replace("slower", "larger").replace("as fast", "smaller")
    brackets = "" if reach == NOTHING else f" ({reach})"
    # If runs were stopped, only the near end of the interval is known.
    match test["verdict"]:
        case paired.FASTER if test["bound"]:
            least = ratio_at_least(test["verdict_low"])
            text = f"{subject} is more than {least} × {better} {other}"
        case paired.SLOWER if test["bound"]:
            least = ratio_at_least(1 / test["verdict_high"])
            text = f"{subject} is more than {least} × {worse} {other}"
        case paired.FASTER:
            text = f"{subject} is {ratio(test['speedup'])} × {better} {other}{brackets}"
        case paired.SLOWER:
            text = f"{subject} is {ratio(1 / test['speedup'])} × {worse} {other}{brackets}"
        case paired.NO_DIFFERENCE:
            text = f"{subject} does not differ measurably from {other}{brackets}"
        case paired.UNFINISHED:
            text = f"unfinished runs hide how {subject} compares with {other}{brackets}"
        case _:
            text = f"there are too few instances to tell {subject} from {other}"
    if opening and not text.startswith(f"{name} "):
        return text[0].upper() + text[1:]
    return text

"""A comparison in words. The interval in it is the one that its verdict came from."""

from collections.abc import Mapping
from typing import Any

from ..statistics import paired
from .formats import NOTHING, ratio, span


def speed(subject: str, other: str, found: Mapping[Any, Any], measure: str = "time") -> str:
    """Such as "continuous is 1.6 × as fast as binary (1.3 to 1.9)"."""
    verdict, reach = found["verdict"], span(found["verdict_low"], found["verdict_high"])
    better, worse = "as fast as", "slower than"
    if measure == "gap":
        subject, other = f"the gap of {subject}", f"that of {other}"
        better, worse = "smaller than", "larger than"
        reach = reach.replace("slower", "larger").replace("as fast", "smaller")
    brackets = f" ({reach})" * (reach != NOTHING)
    if verdict in (paired.FASTER, paired.SLOWER):
        ahead = verdict == paired.FASTER
        size = ratio(found["speedup"] ** (1 if ahead else -1))
        factor = f"{'at least ' * bool(found['bound'])}{size} ×"
        return f"{subject} is {factor} {better if ahead else worse} {other}{brackets}"
    if verdict == paired.NO_DIFFERENCE:
        return f"{subject} does not differ measurably from {other}{brackets}"
    if verdict == paired.UNFINISHED:
        return f"unfinished runs hide how {subject} compares with {other}{brackets}"
    return f"there are too few instances to tell {subject} from {other}"


def sentence(text: str) -> str:
    """Names keep their case."""
    opening = text.startswith(("the gap of ", "unfinished runs ", "there are too "))
    return f"{text[0].upper() if opening else text[0]}{text[1:]}."

"""A comparison in words. The interval in it is the one that its verdict came from."""

from collections.abc import Mapping
from typing import Any

from ..statistics import paired
from .formats import NOTHING, ratio, span


def speed(
    name: str, other: str, found: Mapping[Any, Any], measure: str = "time", opening: bool = False
) -> str:
    """Such as "continuous is 1.6 × as fast as binary (1.3 to 1.9)".

    At the `opening` of a sentence a word gets a capital letter, but a name keeps its case.
    """
    the, unfinished, there = (
        ("The", "Unfinished", "There") if opening else ("the", "unfinished", "there")
    )
    verdict, reach = found["verdict"], span(found["verdict_low"], found["verdict_high"])
    name_first = verdict not in (paired.UNFINISHED, paired.TOO_FEW)
    better, worse = "as fast as", "slower than"
    if measure == "gap":
        name, other = f"{the if name_first else 'the'} gap of {name}", f"that of {other}"
        better, worse = "smaller than", "larger than"
        reach = reach.replace("slower", "larger").replace("as fast", "smaller")
    brackets = f" ({reach})" * (reach != NOTHING)
    if verdict in (paired.FASTER, paired.SLOWER):
        ahead = verdict == paired.FASTER
        power, words = 1 if ahead else -1, better if ahead else worse
        if found["bound"]:  # runs were stopped, so only the near end of the interval is known
            least = found["verdict_low" if ahead else "verdict_high"] ** power
            return f"{name} is more than {ratio(least)} × {words} {other}"
        return f"{name} is {ratio(found['speedup'] ** power)} × {words} {other}{brackets}"
    if verdict == paired.NO_DIFFERENCE:
        return f"{name} does not differ measurably from {other}{brackets}"
    if verdict == paired.UNFINISHED:
        return f"{unfinished} runs hide how {name} compares with {other}{brackets}"
    return f"{there} are too few instances to tell {name} from {other}"

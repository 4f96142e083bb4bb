"""Every wording of a speed-up. The interval in each is the one that its verdict came from.

If runs were stopped, only the near end of the interval is known, so the words are "more than".
"""

from collections.abc import Mapping
from typing import Any, TypeAlias

from ..statistics import paired
from ..statistics.measures import Measure
from .output.formats import NOTHING, interval, ratio, ratio_at_least, span

Test: TypeAlias = Mapping[Any, Any]

DECIDED = paired.FASTER, paired.SLOWER


def _from_the_better_side(test: Test) -> Test:
    is_behind = test["verdict"] == paired.SLOWER or (
        test["verdict"] != paired.FASTER and test["speedup"] < 1
    )
    return paired.reversed_test(test) if is_behind else test


def _is_a_bound(test: Test) -> bool:
    return bool(test["bound"]) and test["verdict"] in DECIDED


def _number(test: Test) -> str:
    """Return how many times as good the better side is, such as "2.5" or "more than 1.9"."""
    ahead = _from_the_better_side(test)
    if _is_a_bound(test):
        return f"more than {ratio_at_least(ahead['verdict_low'])}"
    return ratio(ahead["speedup"])


def factor(test: Test, measure: Measure) -> str:
    """Return the better side's gain, such as "2.5 ×"."""
    return f"{_number(test)} {measure.words.unit}"


def factor_with_interval(test: Test, measure: Measure) -> str:
    """Return the better side's gain, such as "2.5 × (1.9 to 3.3)"."""
    if _is_a_bound(test):
        return factor(test, measure)
    ahead = _from_the_better_side(test)
    return f"{factor(test, measure)} ({interval(ahead['verdict_low'], ahead['verdict_high'])})"


def clause(name: str, other: str, test: Test, measure: Measure, opening: bool = False) -> str:
    """Return a clause such as "continuous is 1.6 × as fast as binary (1.3 to 1.9)".

    At the `opening` of a sentence a word gets a capital letter, but a name keeps its case.
    """
    words, verdict = measure.words, test["verdict"]
    reach = span(test["verdict_low"], test["verdict_high"], measure)
    brackets = "" if reach == NOTHING or _is_a_bound(test) else f" ({reach})"
    relation = words.ahead_of if verdict == paired.FASTER else f"{words.behind} than"
    if verdict in DECIDED:
        template = f"{words.subject} is {_number(test)} × {relation} {words.other}{brackets}"
    elif verdict == paired.NO_DIFFERENCE:
        template = f"{words.subject} does not differ measurably from {words.other}{brackets}"
    elif verdict == paired.UNFINISHED:
        template = f"unfinished runs hide how {words.subject} compares with {words.other}{brackets}"
    else:
        template = f"there are too few instances to tell {words.subject} from {words.other}"
    if opening:
        template = template[0].upper() + template[1:]
    return template.format(name, other)

"""A trend in words, such as "binary up to n = 8 (2.6 ×); continuous from n = 12 (3.2 ×)"."""

import math
from collections.abc import Mapping, Sequence
from itertools import groupby

from ...statistics import paired
from ...statistics.measures import Measure
from ...statistics.trends import Step, Trend
from ...wording import listed
from ..speedups import DECIDED, factor

_UNDECIDED = "cannot tell"


def either_side(trend: Trend, ours: str, theirs: str, measure: Measure) -> str:
    """Return which side is better at which steps, and by how much."""
    if any(step.test["verdict"] in DECIDED for step in trend.steps):
        return stretches(trend, {paired.FASTER: ours, paired.SLOWER: theirs}, measure)
    known = [step for step in trend.steps if not math.isnan(step.test["speedup"])]
    leanings = [
        f"{ours if step.test['speedup'] >= 1 else theirs} at {step.label} "
        f"({factor(step.test, measure)})"
        for step in (known[0], known[-1])
    ]
    return f"it changes, from {' to '.join(leanings)}, but no size has a verdict of its own"


def stretches(trend: Trend, words: Mapping[str, str], measure: Measure) -> str:
    """Return a clause for each stretch of steps with one verdict.

    `words` has the word for each verdict. Steps with an empty word are left out, and so are
    undecided steps between others.
    """
    by_word = groupby(trend.steps, lambda step: words.get(step.test["verdict"], _UNDECIDED))
    clauses = []
    for word, group in by_word:
        steps = list(group)
        is_at_an_end = steps[0] is trend.steps[0] or steps[-1] is trend.steps[-1]
        if word and (word != _UNDECIDED or is_at_an_end):
            clauses.append(f"{word} {_stretch(trend, steps, measure)}")
    return "; ".join(clauses)


def _stretch(trend: Trend, steps: Sequence[Step], measure: Measure) -> str:
    first, last = steps[0], steps[-1]
    opens, closes = first is trend.steps[0], last is trend.steps[-1]
    if trend.is_ordered and opens and not closes:
        return f"up to {_with_factor(last, measure)}"
    if trend.is_ordered and closes and (first is last or first.test["verdict"] not in DECIDED):
        return f"from {_with_factor(first, measure)}"
    if not trend.is_ordered or first is last:
        return f"at {listed([_with_factor(step, measure) for step in steps])}"
    return f"from {_with_factor(first, measure)} to {_with_factor(last, measure)}"


def _with_factor(step: Step, measure: Measure) -> str:
    if step.test["verdict"] not in DECIDED:
        return step.label
    return f"{step.label} ({factor(step.test, measure)})"

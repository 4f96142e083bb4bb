"""One sentence on why one side is faster: LP bound, nodes, time per node, and presolve."""

import math
from collections.abc import Iterator, Sequence

from ..statistics.causes import Work, work_of
from ..statistics.rankings import Ranking
from ..wording import listed
from .formats import duration, percent, whole
from .questions import Replies, problem_labels

_NOTABLE = 1.1
"""Means within this ratio are called the same."""
_AT_THE_ROOT = 2
"""With fewer nodes in the mean, a solve is mostly presolve and the root."""


def causes_of_effects(replies: Replies) -> Iterator[str]:
    """For each effect that was measurable."""
    labels = problem_labels([reply.ranking for some in replies.values() for reply in some])
    for of_question in replies.values():
        for reply in of_question:
            if not reply.winner:
                continue
            effect, ranking = reply.effect, reply.ranking
            pairs, loser = reply.timed, effect.versus
            if reply.winner == effect.versus:
                pairs, loser = [(twin, one) for one, twin in pairs], effect.level
            if clues := compared(ranking, pairs):
                where = f"{labels[ranking]} on {ranking.solver}"
                yield f"{where}, {reply.winner} against {loser}: {clues}."


def compared(ranking: Ranking, pairs: Sequence[tuple[str, str]]) -> str:
    """The first of each pair against the second. Empty if nothing is known."""
    ours, theirs = work_of(ranking, pairs)
    clues = _lp_bound(ours, theirs), _search(ours, theirs), _presolve(ours, theirs)
    return "; ".join(filter(None, clues))


def _lp_bound(ours: Work, theirs: Work) -> str:
    if math.isnan(ours.lp_gap + theirs.lp_gap):
        return ""
    if percent(ours.lp_gap) == percent(theirs.lp_gap):
        return "the same LP bound"
    return f"an LP gap of {percent(ours.lp_gap)} against {percent(theirs.lp_gap)}"


def _search(ours: Work, theirs: Work) -> str:
    if math.isnan(ours.nodes + theirs.nodes):
        return ""
    if max(ours.nodes, theirs.nodes) < _AT_THE_ROOT:
        return "both hardly branch, so the time goes on presolve and the root"
    nodes = "about as many nodes"
    if _differ(ours.nodes, theirs.nodes):
        nodes = f"{whole(ours.nodes)} nodes against {whole(theirs.nodes)}"
    if not _differ(ours.seconds_per_node, theirs.seconds_per_node):
        return f"{nodes}, at about the same time per node"
    per_node = f"{duration(ours.seconds_per_node)} against {duration(theirs.seconds_per_node)}"
    return f"{nodes}, at {per_node} per node"


def _presolve(ours: Work, theirs: Work) -> str:
    if math.isnan(ours.presolved_rows + theirs.presolved_rows):
        return ""
    sizes = []
    if _differ(ours.presolved_rows, theirs.presolved_rows):
        left = f"{whole(ours.presolved_rows)} of {whole(ours.rows)} rows"
        sizes.append(f"{left} against {whole(theirs.presolved_rows)} of {whole(theirs.rows)}")
    if _differ(ours.presolved_integers, theirs.presolved_integers):
        left = f"{whole(ours.presolved_integers)} integer variables"
        sizes.append(f"{left} against {whole(theirs.presolved_integers)}")
    return f"presolve leaves {listed(sizes) or 'models of about the same size'}"


def _differ(one: float, other: float) -> bool:
    return max(one, other) > _NOTABLE * min(one, other)

"""What the runs show about why one side is faster: LP bound, nodes, time per node, and presolve."""

import math
from collections.abc import Callable, Sequence

from ...statistics.causes import Work, work_of
from ...statistics.paired import FASTER, SLOWER
from ...statistics.rankings import Ranking
from ...wording import listed
from ..output.document import Table
from ..output.formats import NOTHING, duration, percent, whole
from ..scope import measured_on
from .questions import Replies, Reply

_NOTABLE = 1.1
"""Means within this ratio are called the same."""
_AT_THE_ROOT = 2
"""With fewer nodes in the mean, a solve is mostly presolve and the root."""


_CLUES: dict[str, tuple[str, Callable[[float], str]]] = {
    "LP gap": ("lp_gap", percent),
    "Root gap": ("root_gap", percent),
    "Nodes": ("nodes", whole),
    "Time per node": ("seconds_per_node", duration),
    "Rows after presolve": ("presolved_rows", whole),
    "Integer variables after presolve": ("presolved_integers", whole),
}
"""It maps the heading of each column to a field of `Work`, and to the format of that field."""


def causes_table(replies: Replies, file: str) -> Table:
    """Return a row for each measurable effect, and for each side that wins at some size."""
    rows = [
        _row(reply, ranking, level_wins)
        for of_question in replies.values()
        for reply in of_question
        for ranking, level_wins in _wins(reply)
    ]
    caption = "The faster side against the slower one, on the runs that both finished."
    return Table(caption, ["Problem", "Solver", "Measured on", "Sides", *_CLUES], rows, file)


def _wins(reply: Reply) -> list[tuple[Ranking, bool]]:
    """Return the runs behind each winner, and whether that winner is the effect's `level`."""
    if not (reply.trend and reply.is_at_largest_size):
        return [(reply.ranking, reply.winner == reply.effect.level)] if reply.winner else []
    steps = zip(reply.trend.steps, reply.ranking.by_size.values(), strict=True)
    largest = {step.test["verdict"]: part for step, part in steps}
    return [(part, side == FASTER) for side, part in largest.items() if side in (FASTER, SLOWER)]


def _row(reply: Reply, ranking: Ranking, level_wins: bool) -> list[str]:
    sides = [reply.effect.level, reply.effect.versus]
    works = list(work_of(ranking, reply.timed))
    if not level_wins:
        sides.reverse()
        works.reverse()
    clues = [
        _both([getattr(work, field) for work in works], show) for field, show in _CLUES.values()
    ]
    return [ranking.problem, ranking.solver, measured_on(ranking), " against ".join(sides), *clues]


def _both(means: list[float], show: Callable[[float], str]) -> str:
    return NOTHING if math.isnan(sum(means)) else " against ".join(map(show, means))


def compared(ranking: Ranking, pairs: Sequence[tuple[str, str]]) -> str:
    """Return a text on the first of each pair against the second. Empty if nothing is known."""
    ours, theirs = work_of(ranking, pairs)
    clues = (clue(ours, theirs) for clue in (_lp_bound, _root_bound, _search, _presolve))
    return "; ".join(filter(None, clues))


def _lp_bound(ours: Work, theirs: Work) -> str:
    if math.isnan(ours.lp_gap + theirs.lp_gap):
        return ""
    if percent(ours.lp_gap) == percent(theirs.lp_gap):
        return "the same LP bound"
    return f"an LP gap of {percent(ours.lp_gap)} against {percent(theirs.lp_gap)}"


def _root_bound(ours: Work, theirs: Work) -> str:
    if math.isnan(ours.root_gap + theirs.root_gap) or percent(ours.root_gap) == percent(
        theirs.root_gap
    ):
        return ""
    return f"a root gap of {percent(ours.root_gap)} against {percent(theirs.root_gap)} after cuts"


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

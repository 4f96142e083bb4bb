"""A sequential grid: all formulations run on the instances of a size until that size is decided.

A cell is one size on one solver. It borrows a race's bookkeeping, but no run is capped and no
formulation drops out. Whether a cell is decided is read from the study's tables, so a study resumes
from its stored runs, and its report has the verdicts that stopped it.
"""

import math
from collections.abc import Callable, Iterator

from ..statistics import paired
from ..statistics.racing import MAX_REPLICATES
from ..statistics.rankings import Ranking
from ..statistics.trends import Step, Trend
from ..tolerances import FLOAT_NOISE
from .blocks import StudyBlock
from .file import Candidate
from .grid import TaskMaker
from .problems import StudiedProblem
from .results import StoredStudy
from .scheduling import Race, RacedInstances, Scheduler, distinct_instances
from .tasks.solve import SolveTask

_LARGEST_SHARE = 2 / 3
"""The share of a budget that goes to the largest size, whose instances cost the most."""
_ROUND_GROWTH = 0.2
"""A round adds this share to a cell's instances, so that the tables are computed only seldom."""
_LEAST_ROUND = 2
_LEAST_ROUND_S = 1.0
"""A round of quick solves is made this long, since computing the tables takes time too."""
_LEAST_INSTANCE_S = 0.001
_ERRORS_FOR_A_VERDICT = 4
"""An effect gets its verdict at about this many standard errors. It only orders the cells."""

Due = list[tuple[Race, SolveTask]]


def cells_of(
    maker: TaskMaker, studied: StudiedProblem, benchmark: str, blocks: list[StudyBlock]
) -> list[Race]:
    """Return a cell for each grid point and solver. A block's files count as one point."""
    names, budget = blocks[0].names, blocks[0].budget or 0
    parts = [part for block in blocks for part in block.by_point()]
    parts.sort(key=lambda part: (part.first.data.size, len(part.first.data.text)))
    cells = []
    for part, share in zip(parts, _shares(len(parts)), strict=True):
        instances = RacedInstances(studied, benchmark, names, distinct_instances([part]))
        for setup in maker.solvers:
            candidates = [Candidate(name, setup) for name in names]
            cells.append(Race(instances, candidates, share * budget, sequential=True))
    return cells


def _shares(sizes: int) -> list[float]:
    if sizes == 1:
        return [1.0]
    return [(1 - _LARGEST_SHARE) / (sizes - 1)] * (sizes - 1) + [_LARGEST_SHARE]


def run_cells(scheduler: Scheduler, cells: list[Race], tables: Callable[[], StoredStudy]) -> None:
    """Run the cells side by side, in rounds, until each is decided or the budget is spent."""
    scheduler.measure([(cell, task) for cell in cells for task in scheduler.restore(cell)])
    while due := _next_round(scheduler, cells, tables()):
        scheduler.measure(due)
    for cell in cells:
        cell.over = True


def _next_round(scheduler: Scheduler, cells: list[Race], results: StoredStudy) -> Due:
    """Return the next tasks. What a decided cell leaves goes to the one nearest to a verdict."""
    due: Due = []
    for cell in cells:
        cell.left_in = [rival for rival, why in scheduler.exclusions(cell).items() if not why]
        cell.outlook = _seconds_to_decide(cell, results, scheduler.scoring.margin)
        cell.over = not cell.outlook
        due += _tasks(scheduler, cell, _affordable(cell, cell.budget - cell.spent))
    spare = sum(cell.budget - cell.spent for cell in cells)
    for cell in sorted(cells, key=lambda cell: cell.outlook):
        due = due or _tasks(scheduler, cell, _affordable(cell, spare))
    return due


def _begun(cell: Race) -> int:
    """Return the number of instances on which the cell has runs."""
    return len({replicate for _, replicate in cell.tasks})


def _instance_seconds(cell: Race) -> float:
    return max(cell.spent / max(_begun(cell), 1), _LEAST_INSTANCE_S)


def _affordable(cell: Race, seconds: float) -> int:
    """Return how many instances the cell should have after a round that takes at most so long."""
    begun = _begun(cell)
    if cell.over:
        return begun
    if not begun:
        return 1  # nothing else tells what an instance costs
    instance_s = _instance_seconds(cell)
    quick = min(_LEAST_ROUND_S / instance_s, 2 * begun)
    wanted = max(_LEAST_ROUND, _ROUND_GROWTH * begun, quick)
    more = math.floor(min(wanted, max(seconds, 0) / instance_s))
    return min(begun + more, MAX_REPLICATES)


def _tasks(scheduler: Scheduler, cell: Race, instances: int) -> Due:
    """Enter the runs that the cell lacks on its first instances."""
    due = []
    for replicate in range(instances):
        _, seed = cell.instances.replicate(replicate)
        if seed:  # the instances have run out
            break
        first = replicate % max(len(cell.left_in), 1)  # each formulation goes first in its turn
        for candidate in cell.left_in[first:] + cell.left_in[:first]:
            if (candidate, replicate) not in cell.tasks:
                due.append((cell, scheduler.enter(cell, candidate, replicate, None)))
    return due


def _seconds_to_decide(cell: Race, results: StoredStudy, margin: float) -> float:
    """Return roughly how much more solving the cell needs, which is 0 if it is decided."""
    if not cell.tasks:
        return _LEAST_INSTANCE_S
    needed = [_more_instances(step, margin) for step in _steps(cell, results)]
    return max(needed, default=0) * _instance_seconds(cell)


def _steps(cell: Race, results: StoredStudy) -> Iterator[Step]:
    """Return the estimates at the sizes that the cell's instances belong to."""
    where = cell.instances.benchmark, cell.candidates[0].setup.name
    names = {entry.instance.name for entry in cell.instances.entries}
    for ranking in results.reported:
        if (ranking.benchmark, ranking.solver) != where:
            continue
        for place, (size, part) in enumerate(ranking.by_size.items()):
            if not names.isdisjoint(size.instances):
                yield from (trend.steps[place] for trend in _asked(results, ranking, part))


def _asked(results: StoredStudy, ranking: Ranking, at_size: Ranking) -> list[Trend]:
    """Return the factors' effects or, if there are none, the leader against each other one."""
    effects = [trend for key, trend in results.effect_trends.items() if key[0] is ranking]
    leader = next(iter(at_size.ranked), None)
    pairs = results.pair_trends.items()
    return effects or [trend for key, trend in pairs if key[:2] == (ranking, leader)]


def _more_instances(step: Step, margin: float) -> float:
    """Return roughly how many more instances would give a verdict, or bound the effect."""
    test = step.test
    if test["verdict"] in (paired.FASTER, paired.SLOWER) or test["bound"] == "unknown":
        return 0  # if both sides have timed out, no further instance can help
    if test["instances"] < paired.MIN_INSTANCES:
        return 1
    if 1 / (1 + margin) <= test["verdict_low"] and test["verdict_high"] <= 1 + margin:
        return 0
    effect = abs(math.log(test["speedup"]))
    room = max(effect, math.log1p(margin) - effect, FLOAT_NOISE)
    needed = step.variance * (_ERRORS_FOR_A_VERDICT / room) ** 2
    return float(max(needed - test["instances"], 1))

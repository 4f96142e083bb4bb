"""Races: run candidates only for as long as the answer is open. The rules are in `racing`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..statistics import racing
from ..statistics.measures import Measure
from ..statistics.rankings import COSTED_FIELDS, Scoring
from .blocks import StudyBlock
from .file import Candidate
from .grid import TaskMaker
from .problems import StudiedProblem
from .scheduling import Race, RacedInstances, Request, Scheduler, distinct_instances
from .tasks.solve import SolveTask

_USEFUL_S, _USEFUL_SHARE = 1, 1 / 20
"""With less than the smaller of these left of its budget, a race begins no further replicate."""

Due = list[tuple[Race, SolveTask]]


def raced_blocks(studied: StudiedProblem) -> Iterator[tuple[str, list[StudyBlock]]]:
    """Yield each benchmark with a budget, and its blocks.

    Blocks with the same formulations and no budget of their own make one benchmark.
    """
    groups: dict[object, list[StudyBlock]] = {}
    for block in (block for block in studied.blocks if block.budget):
        benchmark = block.benchmark
        kind = benchmark.tune, benchmark.sequential
        key = "race", tuple(block.names), benchmark.budget and id(block), kind
        groups.setdefault(key, []).append(block)
    return ((studied.benchmark_for(key), blocks) for key, blocks in groups.items())


def races_of(
    maker: TaskMaker, studied: StudiedProblem, benchmark: str, blocks: list[StudyBlock]
) -> list[Race]:
    """Return a race for each solver setup. With a single formulation, the setups race instead."""
    names, budget = blocks[0].names, blocks[0].budget or 0
    instances = RacedInstances(studied, benchmark, names, distinct_instances(blocks))
    if len(names) == 1 and maker.solvers:
        return [Race(instances, [Candidate(names[0], setup) for setup in maker.solvers], budget)]
    return [
        Race(instances, [Candidate(n, setup) for n in names], budget) for setup in maker.solvers
    ]


def run_races(scheduler: Scheduler, races: list[Race]) -> None:
    """Run the races side by side, in rounds."""
    scheduler.measure([(race, task) for race in races for task in scheduler.restore(race)])
    while due := _next_round(scheduler, races):
        scheduler.measure(due)
    for race in races:
        race.over = True


def _next_round(scheduler: Scheduler, races: list[Race]) -> Due:
    """Return the runs of the next round.

    What one race leaves goes to those that are still open, once they have spent theirs.
    """
    spare = sum(race.budget - race.spent for race in races)
    wanted = {race: _requests(scheduler, race, spare) for race in races}
    due: Due = []
    for race, requests in wanted.items():
        race.over = not requests
        due += _affordable(scheduler, race, requests, race.budget - race.spent)
    for race in sorted(races, key=lambda race: race.outlook):  # the nearest to a verdict first
        due = due or _affordable(scheduler, race, wanted[race], spare)
    return due


def _affordable(scheduler: Scheduler, race: Race, requests: list[Request], left: float) -> Due:
    """Return as many runs as the budget covers.

    Only a replicate's first run may be cut short by it.
    """
    due = []
    for candidate, replicate, wanted_cap in requests:
        cap = min(wanted_cap, scheduler.scoring.time_limit)
        opening = not any(replicate == begun for _, begun in race.tasks)
        if cap > left and not (opening and left > min(_USEFUL_S, _USEFUL_SHARE * race.budget)):
            break
        due.append((race, scheduler.enter(race, candidate, replicate, min(cap, left))))
        left -= cap
    return due


def _requests(scheduler: Scheduler, race: Race, seconds_left: float) -> list[Request]:
    """Return the next runs, and note on the race who is left in and how far a verdict is."""
    scoring, reasons = scheduler.scoring, scheduler.exclusions(race)
    race.left_in = rivals = [candidate for candidate, why in reasons.items() if not why]
    if not rivals:
        return _one_run_each(race, [c for c, why in reasons.items() if why == "disputed"])
    measure, board = _board(race, rivals, scoring)
    now = racing.standing(board, scoring.margin)
    race.left_in = [rival for rival, out in zip(rivals, now.out, strict=True) if not out]
    race.outlook = racing.seconds_to_decide(board, now, scoring.margin)
    if racing.is_futile(board, now, scoring.margin, seconds_left):
        return []
    runs = racing.next_runs(board, now, 0, race.budget)
    if measure.is_time:
        return [Request(rivals[number], replicate, cap) for number, replicate, cap in runs]
    # Gaps compare only after equal times.
    places: list[Any] = np.argwhere(~np.isnan(board.caps)).tolist() or [run[:2] for run in runs]
    return [Request(rivals[number], replicate, scoring.time_limit) for number, replicate in places]


def _one_run_each(race: Race, disputed: list[Candidate]) -> list[Request]:
    """Return one run for each disputed candidate, to show what it answers in half of the budget."""
    waiting = [candidate for candidate in disputed if (candidate, 0) not in race.tasks]
    return [Request(candidate, 0, race.budget / (2 * len(disputed))) for candidate in waiting]


def _board(race: Race, rivals: list[Candidate], scoring: Scoring) -> tuple[Measure, racing.Board]:
    rows = []
    for candidate, replicate in race.tasks:
        if candidate in rivals and (latest := race.latest(candidate, replicate)):
            run, gap = latest
            place = {"candidate": rivals.index(candidate), "replicate": replicate}
            rows.append(vars(run) | place | {"final_gap": gap})
    kinds = dict.fromkeys(COSTED_FIELDS, float) | {"candidate": int, "replicate": int}
    arrays = {
        name: np.array([row.get(name) for row in rows], dtype=object if name == "status" else kind)
        for name, kind in kinds.items()
    }
    measure = scoring.measure(arrays["status"], race.instances.studied.problem.sense != "none")
    return measure, scoring.board(measure, len(rivals), arrays)

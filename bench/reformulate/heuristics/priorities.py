"""A local search over the order in which a greedy rule takes its jobs."""

import heapq
from collections.abc import Callable, Sequence
from random import Random
from typing import TypeVar

ResultT = TypeVar("ResultT")
Score = tuple[float, ...]
"""A smaller score is better."""

_MOST_TRIES, _LEAST_TRIES = 150, 3


def best_of_orders(
    first: list[int],
    successors: Sequence[set[int]],
    place: Callable[[list[int]], tuple[Score, ResultT] | None],
    affordable: int,
) -> ResultT | None:
    """Return the best schedule of a local search.

    One job at a time moves elsewhere, and stays there if that is no worse.
    """
    rng, order, best = Random(0), first, place(_keeping(first, successors))
    for _ in range(min(max(affordable, _LEAST_TRIES), _MOST_TRIES)):
        changed = list(order)
        changed.insert(rng.randrange(len(order)), changed.pop(rng.randrange(len(order))))
        placed = place(_keeping(changed, successors))
        if best is None or (placed and placed[0] <= best[0]):
            order, best = changed, placed
    return best[1] if best else None


def _keeping(order: list[int], successors: Sequence[set[int]]) -> list[int]:
    """Return the order with every job after its predecessors. Those on a cycle come last."""
    rank, waiting_for = {job: k for k, job in enumerate(order)}, [0] * len(order)
    for later in successors:
        for job in later:
            waiting_for[job] += 1
    ready, kept = [rank[job] for job in order if not waiting_for[job]], []
    while ready:
        kept.append(order[heapq.heappop(ready)])
        for job in successors[kept[-1]]:
            waiting_for[job] -= 1
            if not waiting_for[job]:
                heapq.heappush(ready, rank[job])
    return kept + [job for job in order if waiting_for[job]]

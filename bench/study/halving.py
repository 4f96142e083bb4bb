"""Successive halving: round by round, on new replicates, the slower half of a field drops out."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ..statistics.racing import LEAST_CAP_S
from .file import Candidate
from .scheduling import Request
from .standings import NOISE, Standings
from .timer import OVERHEAD_S, Timer

_RIVAL_CAP = 1.5
"""A rival stops at this multiple of the replicate's fastest run, since only a faster one matters.
"""
_LEADER_CAP = 2
"""The leader stops at this multiple of its usual time."""
_MAX_REPLICATES = 12
_REPLICATES_PER_HALVING = 3
"""Fewer replicates than this are run if the time would not last until one candidate is left."""
_KEPT_FROM_FIRST_REPLICATE = 0.35
"""This share of the time is kept back, so that a large field cannot use all of it on one run each.
"""
_LONGEST_QUEUE = 6
"""While none has finished, a run gets an even share of the time among so many at most."""
_LEAST_CAP_SHARE = 1 / 16
"""A rival gets at least this part of an even share, since a lucky seed may flatter the leader."""


@dataclass
class Halving:
    standings: Standings
    seconds: float
    spare: Callable[[], float]
    """What the whole search has left. The first rival's first run may draw on that."""
    note_leader: Callable[[Candidate], None]

    @property
    def _timer(self) -> Timer:
        return self.standings.timer

    def leader(self, field: list[Candidate]) -> Candidate:
        """Return the winner.

        The first of the field leads at the start. Rivals enter in their order.
        """
        self._floor = self._timer.left - self.seconds
        leader, done = field[0], 0
        while len(field) > 1 and done < _MAX_REPLICATES:
            for _ in range(self._replicates_before_halving(field, leader)):
                field = self._run_replicate(field, done)
                if field:
                    leader, done = field[0], done + 1
                if len(field) < 2:
                    break
            noise = NOISE / math.sqrt(max(done, 1))
            close = [c for c in field if self.standings.deficit(c, leader) < noise]
            field = close[: max(2, math.ceil(len(field) / 2))]
            self.note_leader(leader)
        return leader

    def _left(self, done: int) -> float:
        kept = 0 if done else _KEPT_FROM_FIRST_REPLICATE * self.seconds
        return self._timer.left - self._floor - kept

    def _replicates_before_halving(self, field: list[Candidate], leader: Candidate) -> int:
        run_s = _RIVAL_CAP * self.standings.timings(leader)[-1].seconds + OVERHEAD_S
        halvings = 1 + math.log2(len(field))
        affordable = int((self._timer.left - self._floor) / (halvings * len(field) * run_s))
        return max(1, min(_REPLICATES_PER_HALVING, affordable))

    def _run_replicate(self, field: list[Candidate], done: int) -> list[Candidate]:
        """Run one replicate, the leader first.

        It returns those that have run, the best first; none if time is up.
        """
        leader, replicate = field[0], self.standings.first + done
        waiting = [c for c in field if not self._timer.timing(c, replicate)]
        queue = min(len(field) + 1, _LONGEST_QUEUE)
        even_share = self.standings.gap_cap or max(self._left(done) / queue, LEAST_CAP_S)
        if leader in waiting:
            if not self._run_leader(leader, done, even_share):
                return []
            waiting.remove(leader)
        unrun = self._run_rivals(field, waiting, done, even_share)
        ran = [c for c in field if c not in unrun and not self._timer.dropped(c)]
        if done and unrun and len(ran) < 2:
            return []
        best = min(ran, key=lambda c: self.standings.deficit(c, leader), default=leader)
        return sorted(ran, key=lambda c: self.standings.deficit(c, best))

    def _run_leader(self, leader: Candidate, done: int, even_share: float) -> bool:
        """Run the leader if there is time for a rival after it, and return whether it ran."""
        finished = [t.seconds for t in self.standings.timings(leader) if t.finished]
        usual = min(max(finished, default=0), self.standings.seconds(leader))
        if self._left(done) < 2 * max(usual or even_share, LEAST_CAP_S):
            return False
        cap = max(even_share, _LEADER_CAP * usual)
        self._timer.run([Request(leader, self.standings.first + done, cap)])
        return True

    def _run_rivals(
        self, field: list[Candidate], waiting: list[Candidate], done: int, even_share: float
    ) -> list[Candidate]:
        """Run the rivals, and return those that there was no time for."""
        timer, replicate = self._timer, self.standings.first + done
        while waiting:
            timings = filter(None, (timer.timing(c, replicate) for c in field))
            fastest = min((t.seconds for t in timings if t.finished), default=None)
            cap = (
                max(_RIVAL_CAP * fastest, _LEAST_CAP_SHARE * even_share) if fastest else even_share
            )
            very_first = not done and len(waiting) == len(field) - 1
            left = self.spare() if very_first else self._left(done)
            if very_first and fastest and left > LEAST_CAP_S:  # a far faster one needs little
                cap = min(cap, left)
            elif left < (fastest or even_share):
                break
            timer.run([Request(c, replicate, cap) for c in waiting[: timer.width]])
            waiting = waiting[timer.width :]
        return waiting

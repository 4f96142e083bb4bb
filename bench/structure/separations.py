"""Big-M rows that keep two jobs or rectangles apart in one of several ways.

    x(j) ≥ x(i) + w(i) − M·(1 − left(i, j))      left + right + above + below ≥ 1

A mode is a choice such as the job's machine, or whether a rectangle is turned. Which binaries are
modes and which choose the way is a guess. `Separation.cases` tries all their values, so what it
says is true whatever the guess.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from ..tolerances import exceeds
from .differences import Difference
from .durations import Durations
from .graphs import components
from .inequalities import Inequalities, Inequality

_MAX_AXES = 3
_MAX_BINARIES = 6
"""That choose the way. All their values are tried."""
_MAX_MODES = 24
_LONGEST_TIE = 8
"""A longer row of binaries is about more than two jobs."""

Ones = frozenset[int]
"""The binaries that are 1."""
_TimePair = frozenset[int]


@dataclass(eq=False)
class Job:
    """Or a rectangle."""

    times: tuple[int, ...]
    """The column of its start, or of its position on each axis."""
    binaries: set[int] = field(default_factory=set)
    modes: list[Ones] = field(default_factory=lambda: [Ones()])


class Way(NamedTuple):
    """On this axis, this one of the two jobs comes first."""

    axis: int
    first: int


class Case(NamedTuple):
    """If these are the binaries that are 1, the second job is after the first by so much."""

    ones: Ones
    lags: dict[Way, float]


@dataclass(frozen=True, eq=False)
class Separation:
    jobs: tuple[Job, Job]
    binaries: dict[int, range]
    """Those that choose the way, with the values that their bounds allow."""
    differences: dict[Difference, Way]
    ties: list[Inequality]
    """Rows of binaries alone."""
    durations: Durations

    @property
    def rows(self) -> set[int]:
        return {one.inequality.row for one in self.differences} | {tie.row for tie in self.ties}

    @cached_property
    def cases(self) -> dict[tuple[Ones, Ones], list[Case]]:
        """Return all that the ties allow, by the modes of the two jobs."""
        choices = [
            Ones(j for j, value in zip(self.binaries, values, strict=True) if value)
            for values in product(*self.binaries.values())
        ]
        return {
            modes: list(self._cases(modes[0] | modes[1], choices))
            for modes in product(self.jobs[0].modes, self.jobs[1].modes)
        }

    def _cases(self, modes: Ones, choices: list[Ones]) -> Iterator[Case]:
        for choice in choices:
            ones = modes | choice
            if any(_is_broken(tie, ones) for tie in self.ties):
                continue
            lags: dict[Way, float] = {}
            for difference, way in self.differences.items():
                lags[way] = max(self.durations.lag(difference, ones), lags.get(way, -math.inf))
            yield Case(choice, lags)

    @cached_property
    def needs(self) -> dict[tuple[Ones, Ones], dict[Way, float]]:
        """Return the lags of which one must hold, for the modes in which the two must be apart."""
        least = {modes: _least_lags(cases) for modes, cases in self.cases.items()}
        return {modes: lags for modes, lags in least.items() if lags}

    def best_case(self, modes: tuple[Ones, Ones], places: list[list[float]]) -> Case | None:
        """Return the case that these places of the two jobs miss by least."""

        def shortfall(case: Case) -> float:
            return max(
                lag - (places[1 - first][axis] - places[first][axis])
                for (axis, first), lag in case.lags.items()
            )

        return min(self.cases.get(modes, ()), key=shortfall, default=None)


def _is_broken(tie: Inequality, ones: Ones) -> bool:
    return exceeds(sum(a for j, a in tie.terms.items() if j in ones), tie.limit)


def _least_lags(cases: list[Case]) -> dict[Way, float]:
    """Return the least lag of each way, or nothing if some case lets the two be at one place."""
    least: dict[Way, float] = {}
    for _, lags in cases:
        way = max(lags, key=lags.__getitem__)
        if not exceeds(lags[way], 0):
            return {}
        least[way] = min(lags[way], least.get(way, math.inf))
    return least


class _Block(NamedTuple):
    """Binaries that choose a way, with their rows."""

    binaries: set[int]
    differences: list[Difference]
    ties: list[Inequality]
    pairs: set[_TimePair]

    def other_binaries(self, durations: Durations) -> set[int]:
        in_differences = (durations.binaries(difference) for difference in self.differences)
        return set(chain(*in_differences, *(tie.terms for tie in self.ties))) - self.binaries


def separations(
    rows: Inequalities, differences: list[Difference], durations: Durations
) -> list[Separation]:
    blocks = list(_blocks(rows, _two_way(differences, durations), durations))
    with_jobs = list(_with_jobs(blocks, len(rows.lower)))
    _find_modes(rows, with_jobs, durations)
    made = (_separation(rows, block, jobs, durations) for block, jobs in with_jobs)
    return [separation for separation in made if len(separation.binaries) <= _MAX_BINARIES]


def _two_way(differences: list[Difference], durations: Durations) -> dict[Difference, _TimePair]:
    """Return the big-M rows between two starts that have such rows in both directions."""
    ends = {
        difference: durations.starts(difference)
        for difference in differences
        if difference.binaries and difference.inequality.alone
    }
    directions = set(ends.values())
    return {d: _TimePair((i, j)) for d, (i, j) in ends.items() if i != j and (j, i) in directions}


def _are_disjoint(pairs: set[_TimePair]) -> bool:
    return len(pairs) <= _MAX_AXES and len(set(chain(*pairs))) == 2 * len(pairs)


def _way_binaries(
    rows: Inequalities, two_way: dict[Difference, _TimePair], durations: Durations
) -> dict[int, set[_TimePair]]:
    """Return the binaries that are in the rows of just two jobs, with the pairs of times in those
    rows.
    """
    pairs_of = defaultdict(set)
    for difference, pair in two_way.items():
        for binary in difference.binaries:
            pairs_of[binary].add(pair)
    private = {j for j, pairs in pairs_of.items() if _are_disjoint(pairs)} - durations.all_binaries
    shared = {one for one in rows.assignments if not private.issuperset(one.terms)}
    return {j: pairs_of[j] for j in private if rows.assignment_of.get(j) not in shared}


def _ties(rows: Inequalities, pairs_of: dict[int, set[_TimePair]]) -> list[Inequality]:
    candidates = dict.fromkeys(one for j in sorted(pairs_of) for one in rows.of[j])
    return [
        one
        for one in candidates
        if len(one.terms) <= _LONGEST_TIE
        and all(rows.binary[j] for j in one.terms)
        and _are_disjoint({pair for j in one.terms for pair in pairs_of.get(j, ())})
    ]


def _only_in_ties(
    rows: Inequalities,
    two_way: dict[Difference, _TimePair],
    durations: Durations,
    pairs_of: dict[int, set[_TimePair]],
) -> set[int]:
    """Return the binaries that only tie others, such as "the two share a machine"."""
    in_ties = {j for tie in _ties(rows, pairs_of) for j in tie.terms}
    in_big_m_rows = {j for difference in two_way for j in difference.binaries}
    return in_ties - in_big_m_rows - durations.all_binaries - rows.assignment_of.keys()


def _blocks(
    rows: Inequalities, two_way: dict[Difference, _TimePair], durations: Durations
) -> Iterator[_Block]:
    pairs_of = _way_binaries(rows, two_way, durations)
    pairs_of |= {j: set() for j in _only_in_ties(rows, two_way, durations, pairs_of)}
    ties, joined = _ties(rows, pairs_of), DisjointSet(sorted(pairs_of))
    own = {
        one: [j for j in one.terms if j in pairs_of]
        for one in (*ties, *(d.inequality for d in two_way))
    }
    for binaries in own.values():
        for j in binaries[1:]:
            joined.merge(binaries[0], j)
    blocks = {joined[min(js)]: _Block(js, [], [], set()) for js in joined.subsets()}
    for tie in ties:
        blocks[joined[own[tie][0]]].ties.append(tie)
    for difference, pair in two_way.items():
        for j in own[difference.inequality][:1]:
            blocks[joined[j]].differences.append(difference)
            blocks[joined[j]].pairs.add(pair)
    return (b for b in blocks.values() if len(b.differences) > 1 and _are_disjoint(b.pairs))


def _with_jobs(blocks: list[_Block], width: int) -> Iterator[tuple[_Block, tuple[Job, Job]]]:
    """Yield each block with its two jobs.

    The positions of one rectangle are in the same blocks. Each axis is a connected part.
    """
    axis = components(width, [(min(pair), max(pair)) for block in blocks for pair in block.pairs])
    blocks_of = defaultdict(list)
    for number, block in enumerate(blocks):
        for time in chain(*block.pairs) if len(block.pairs) > 1 else ():
            blocks_of[time].append(number)
    signature = {time: hash(tuple(numbers)) for time, numbers in blocks_of.items()}
    jobs: dict[tuple[int, ...], Job] = {}
    for block in blocks:
        sides = defaultdict(list)
        for time in sorted(chain(*block.pairs), key=lambda time: (axis[time], time)):
            sides[signature[time] if len(block.pairs) > 1 else time].append(time)
        both = [tuple(times) for times in sides.values()]
        if len(both) == 2 and set(map(_TimePair, zip(*both, strict=False))) == block.pairs:
            one, other = (jobs.setdefault(times, Job(times)) for times in both)
            yield block, (one, other)


def _find_modes(
    rows: Inequalities, with_jobs: list[tuple[_Block, tuple[Job, Job]]], durations: Durations
) -> None:
    """Give each job its modes.

    A choice is a job's if that job alone is in all the blocks that have it.
    """
    owners: dict[tuple[int, ...], set[Job]] = {}

    def restrict(binaries: Iterable[int], jobs: Iterable[Job]) -> None:
        for j in binaries:
            choice = tuple(rows.assignment_of[j].terms) if j in rows.assignment_of else (j,)
            owners[choice] = owners.get(choice, set(jobs)).intersection(jobs)

    for block, jobs in with_jobs:
        restrict(block.other_binaries(durations), jobs)
        for job in jobs:
            restrict(chain(*map(durations.binaries_of_job, job.times)), [job])
    for choice, (job, *others) in sorted((c, list(jobs)) for c, jobs in owners.items() if jobs):
        options = [Ones({j}) for j in choice] if len(choice) > 1 else [Ones(), Ones(choice)]
        if not others and len(job.modes) * len(options) <= _MAX_MODES:
            job.binaries.update(choice)
            job.modes = [mode | option for mode in job.modes for option in options]


def _separation(
    rows: Inequalities, block: _Block, jobs: tuple[Job, Job], durations: Durations
) -> Separation:
    unowned = block.other_binaries(durations) - jobs[0].binaries - jobs[1].binaries
    values = {
        j: range(round(rows.lower[j]), round(rows.upper[j]) + 1)
        for j in sorted(block.binaries | unowned)
    }
    way_of = {time: Way(axis, k) for k in (0, 1) for axis, time in enumerate(jobs[k].times)}
    ways = {difference: way_of[durations.starts(difference)[0]] for difference in block.differences}
    return Separation(jobs, values, ways, block.ties, durations)

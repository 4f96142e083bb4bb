"""Find the separations: the rows and binaries that keep just two jobs or rectangles apart.

    x(j) ≥ x(i) + w(i) − M·(1 − left(i, j))      left + right + above + below ≥ 1

1. Keep the big-M differences between two times that have such rows in both directions.
2. Keep the binaries that occur in the rows of only two jobs. A tie is a short row of binaries.
3. Join the binaries that share a row. Each connected part, with its rows, is a block.
4. Divide the times of each block between its two jobs, and give each job its modes.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from .differences import Difference
from .durations import Durations
from .graphs import components
from .inequalities import Inequalities, Inequality
from .separations import Job, Ones, Separation, Way

_MAX_AXES = 3
_MAX_BINARIES = 6
"""At most so many binaries may choose the way, since all their values are tried."""
_MAX_MODES = 24
_LONGEST_TIE = 8
"""A longer row of binaries is about more than two jobs."""

_TimePair = frozenset[int]
"""It holds the columns of two jobs' times on one axis."""


@dataclass
class _Block:
    """A block has the binaries that choose how two jobs are apart, with their rows."""

    binaries: set[int]
    differences: list[Difference] = field(default_factory=list)
    ties: list[Inequality] = field(default_factory=list)
    pairs: set[_TimePair] = field(default_factory=set)

    @property
    def times(self) -> list[int]:
        return list(chain(*self.pairs))

    def other_binaries(self, durations: Durations) -> set[int]:
        """Return the binaries in its rows that are not its own, such as those of the modes."""
        in_differences = (durations.binaries(difference) for difference in self.differences)
        in_ties = (tie.terms for tie in self.ties)
        return set(chain(*in_differences, *in_ties)) - self.binaries


class _JobsOfBlock(NamedTuple):
    block: _Block
    jobs: tuple[Job, Job]


def separations(
    rows: Inequalities, differences: list[Difference], durations: Durations
) -> list[Separation]:
    blocks = _BlockFinder(rows, differences, durations).blocks()
    with_jobs = list(_with_jobs(blocks, len(rows.lower)))
    _give_modes(_owners_of_choices(rows, with_jobs, durations))
    made = (_separation(rows, block, jobs, durations) for block, jobs in with_jobs)
    return [separation for separation in made if len(separation.binaries) <= _MAX_BINARIES]


def _fit_two_jobs(pairs: set[_TimePair]) -> bool:
    """Return whether the pairs could be those of two jobs: one for each axis, sharing no time."""
    return len(pairs) <= _MAX_AXES and len(set(chain(*pairs))) == 2 * len(pairs)


@dataclass(frozen=True)
class _BlockFinder:
    rows: Inequalities
    differences: list[Difference]
    durations: Durations

    def blocks(self) -> list[_Block]:
        pairs_of = self._choosing_binaries()
        pairs_of |= {binary: set() for binary in self._only_in_ties(pairs_of)}
        ties = self._ties(pairs_of)
        big_m_rows = [difference.inequality for difference in self._two_way]
        binaries_in = {row: [j for j in row.terms if j in pairs_of] for row in (*ties, *big_m_rows)}
        block_of = _blocks_by_binary(pairs_of, binaries_in.values())
        for tie in ties:
            block_of[binaries_in[tie][0]].ties.append(tie)
        for difference, pair in self._two_way.items():
            if binaries := binaries_in[difference.inequality]:
                block_of[binaries[0]].differences.append(difference)
                block_of[binaries[0]].pairs.add(pair)
        blocks = (block for binary, block in block_of.items() if binary == min(block.binaries))
        return [b for b in blocks if len(b.differences) > 1 and _fit_two_jobs(b.pairs)]

    @cached_property
    def _two_way(self) -> dict[Difference, _TimePair]:
        """Return the big-M rows between two times that have such rows in both directions."""
        ends = {
            difference: self.durations.starts(difference)
            for difference in self.differences
            if difference.binaries and difference.inequality.alone
        }
        directions = set(ends.values())
        return {
            difference: _TimePair((i, j))
            for difference, (i, j) in ends.items()
            if i != j and (j, i) in directions
        }

    def _choosing_binaries(self) -> dict[int, set[_TimePair]]:
        """Return the binaries in the rows of just two jobs, each with the times in those rows."""
        pairs_of = defaultdict(set)
        for difference, pair in self._two_way.items():
            for binary in difference.binaries:
                pairs_of[binary].add(pair)
        private = {binary for binary, pairs in pairs_of.items() if _fit_two_jobs(pairs)}
        private -= self.durations.all_binaries
        shared = {row for row in self.rows.assignments if not private.issuperset(row.terms)}
        return {j: pairs_of[j] for j in private if self.rows.assignment_of.get(j) not in shared}

    def _ties(self, pairs_of: Mapping[int, set[_TimePair]]) -> list[Inequality]:
        """Return the short rows of binaries alone that concern just two jobs."""
        candidates = dict.fromkeys(row for j in sorted(pairs_of) for row in self.rows.of[j])
        return [
            row
            for row in candidates
            if len(row.terms) <= _LONGEST_TIE
            and all(self.rows.binary[j] for j in row.terms)
            and _fit_two_jobs({pair for j in row.terms for pair in pairs_of.get(j, ())})
        ]

    def _only_in_ties(self, pairs_of: Mapping[int, set[_TimePair]]) -> set[int]:
        """Return the binaries that only tie others, such as "the two share a machine"."""
        in_ties = {j for tie in self._ties(pairs_of) for j in tie.terms}
        in_big_m_rows = {j for difference in self._two_way for j in difference.binaries}
        in_modes = self.durations.all_binaries | self.rows.assignment_of.keys()
        return in_ties - in_big_m_rows - in_modes


def _blocks_by_binary(binaries: Iterable[int], rows: Iterable[list[int]]) -> dict[int, _Block]:
    """Return each binary's block, still without rows. Binaries of one row share their block."""
    joined = DisjointSet(sorted(binaries))
    for in_row in rows:
        for binary in in_row[1:]:
            joined.merge(in_row[0], binary)
    blocks = map(_Block, joined.subsets())
    return {binary: block for block in blocks for binary in block.binaries}


def _with_jobs(blocks: list[_Block], width: int) -> Iterator[_JobsOfBlock]:
    """Yield each block whose times divide between two jobs, with one time of each on each axis.

    The times on one axis are a connected part of the graph of pairs.
    """
    axis = components(width, [(min(pair), max(pair)) for block in blocks for pair in block.pairs])
    rectangle_of = _rectangles(blocks)
    jobs: dict[tuple[int, ...], Job] = {}
    for block in blocks:
        times_by_job = defaultdict(list)
        for time in sorted(block.times, key=lambda time: (axis[time], time)):
            times_by_job[rectangle_of[time] if len(block.pairs) > 1 else time].append(time)
        both = [tuple(times) for times in times_by_job.values()]
        if len(both) == 2 and set(map(_TimePair, zip(*both, strict=False))) == block.pairs:
            one, other = (jobs.setdefault(times, Job(times)) for times in both)
            yield _JobsOfBlock(block, (one, other))


def _rectangles(blocks: list[_Block]) -> dict[int, int]:
    """Return a number for each coordinate's rectangle, whose coordinates are in the same blocks."""
    blocks_of = defaultdict(list)
    for number, block in enumerate(blocks):
        if len(block.pairs) > 1:
            for time in block.times:
                blocks_of[time].append(number)
    return {time: hash(tuple(numbers)) for time, numbers in blocks_of.items()}


def _owners_of_choices(
    rows: Inequalities, with_jobs: list[_JobsOfBlock], durations: Durations
) -> dict[tuple[int, ...], set[Job]]:
    """Return the jobs that are in all the blocks of each choice.

    A choice is one binary, or all binaries of an assignment constraint.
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
    return owners


def _give_modes(owners: Mapping[tuple[int, ...], set[Job]]) -> None:
    """Add each choice that has a single owner to that job's modes."""
    for choice in sorted(choice for choice, jobs in owners.items() if len(jobs) == 1):
        (job,) = owners[choice]
        options = [Ones({j}) for j in choice] if len(choice) > 1 else [Ones(), Ones(choice)]
        if len(job.modes) * len(options) <= _MAX_MODES:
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

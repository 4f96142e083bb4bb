"""Choose the sizes of a block with `grow`, by raising a parameter until solves take long enough.

The time that counts is the median over all formulations and solvers, so none is preferred. It is
measured on pilot instances, which the study itself does not use.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from statistics import median

import numpy as np

from ..errors import FormbenchError
from ..problem.digests import digest
from ..statistics.clocks import clock_rate
from ..verify.outcomes import FINISHED, STOPPED, Run
from ..wording import listed
from .blocks import StudyBlock
from .file import Benchmark, Candidate, StudyFile
from .grid import TaskMaker
from .problems import StudiedProblem
from .progress import Progress
from .runner import Runner

Value = int | float

_FACTOR = 1.2
"""Each value is this multiple of the one before. Solve times often double with such a step."""
_MOST_STEPS = 75
"""They raise the parameter about a millionfold."""
_PILOT_INSTANCES = 3
_CAP = 2
"""A pilot run is stopped at this many times the target, which cannot move a median below it."""
_MOST_SIZES = 4


def with_grown_sizes(
    file: StudyFile,
    problems: Sequence[StudiedProblem],
    known: Mapping[str, list[Value]],
    runner: Runner,
    maker: TaskMaker,
    progress: Progress,
) -> tuple[StudyFile, dict[str, list[Value]]]:
    """Return the study with a list of values for each parameter to grow, and those lists.

    `known` has the lists of an earlier run, which are kept.
    """
    blocks = {block.number: (studied, block) for studied in problems for block in studied.blocks}
    benchmarks, sizes = [], dict[str, list[Value]]()
    for number, benchmark in enumerate(file.study.benchmark):
        if benchmark.grow:
            studied, block = blocks[number]
            key, name = _request(block.benchmark), benchmark.grow.parameter
            pilot = _Pilot(studied, block, runner, maker)
            sizes[key] = sizes.get(key) or known.get(key) or pilot.sizes(progress)
            values = listed([str(value) for value in sizes[key]])
            progress.note(f"{studied.name} is run at {name} = {values}.")
            generate = (benchmark.generate or {}) | {name: sizes[key]}
            benchmark = benchmark.model_copy(update={"generate": generate})
        benchmarks.append(benchmark)
    return replace(file, study=file.study.model_copy(update={"benchmark": benchmarks})), sizes


def _request(benchmark: Benchmark) -> str:
    """Return the key of a block's sizes. More instances or formulations do not change it."""
    assert benchmark.grow
    start = " ".join(f"{name}={values}" for name, values in benchmark.axes.items())
    return f"{benchmark.problem} {start}: {benchmark.grow.parameter} to {benchmark.grow.seconds} s"


class _Pilot:
    def __init__(
        self, studied: StudiedProblem, block: StudyBlock, runner: Runner, maker: TaskMaker
    ) -> None:
        assert block.benchmark.grow
        self._studied, self._runner, self._maker = studied, runner, maker
        self._name, self._target_s = block.benchmark.grow.parameter, block.benchmark.grow.seconds
        study = block.file.study
        other_seed = int(digest("pilot", study.seed), 16)
        other_draws = replace(block.file, study=study.model_copy(update={"seed": other_seed}))
        self._block = replace(block, file=other_draws, budget=None)
        if self._target_s >= study.time_limit:
            raise FormbenchError(
                f"`grow` asks for solves of {self._target_s:g} s, but `time_limit` is "
                f"{study.time_limit:g} s; raise it to several times as much"
            )

    def sizes(self, progress: Progress) -> list[Value]:
        """Return a few values, spread from the first to the one that is slow enough."""
        progress.note(f"Raising {self._name} until a solve takes {self._target_s:g} s")
        (start,) = self._block.benchmark.axes[self._name]
        tried, shortfall = [], "no value that was tried is that slow"
        for value in islice(_rising(start), _MOST_STEPS):
            try:
                seconds = self._median_seconds(value)
            except FormbenchError as error:
                shortfall = f"{self._name} = {value} fails: {error}"
                break
            tried.append(value)
            if seconds >= self._target_s:
                return _spread(tried)
        if not tried:
            raise FormbenchError(f"{self._studied.name}: {shortfall}")
        progress.note(f"{self._studied.name} stays below {self._target_s:g} s, since {shortfall}.")
        return _spread(tried)

    def _median_seconds(self, value: Value) -> float:
        count = _PILOT_INSTANCES if self._studied.problem.generate else 1
        block = self._block.at({self._name: value, "count": count})
        cap = _CAP * self._target_s
        candidates = [Candidate(n, setup) for n in block.names for setup in self._maker.solvers]
        groups = [
            [
                self._maker.solve(self._studied, instance, c, 0, ("pilot", cap), cap=cap)
                for c in candidates
            ]
            for instance in block.instances()
        ]
        self._runner.measure([(tasks, tasks) for tasks in groups])
        runs = [self._runner.journal.runs[task.key] for tasks in groups for task in tasks]
        timed = [run for run in runs if run.solve_s and run.status in (*FINISHED, *STOPPED)]
        if not timed:
            raise FormbenchError(runs[0].message if runs else "the study has no solver for models")
        return median(map(self._seconds, timed))

    def _seconds(self, run: Run) -> float:
        return (run.solve_s or 0) * float(clock_rate(self._maker.study.clock, vars(run)))


def _rising(value: Value) -> Iterator[Value]:
    while True:
        yield value
        larger = _FACTOR * value
        value = math.ceil(round(larger, 6)) if isinstance(value, int) else float(f"{larger:.3g}")


def _spread(values: list[Value]) -> list[Value]:
    """Return the first and the last value, and a few evenly between them."""
    places = np.linspace(0, len(values) - 1, min(len(values), _MOST_SIZES))
    return [values[round(place)] for place in places]

"""Run a task in the working tree or in the base revision, on the study's own runner."""

import os
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path

from ..errors import FormbenchError
from ..problem.catalog import Source
from ..study.problems import StudiedProblem, source_of
from ..study.runner import Runner
from ..study.tasks.run import RunTask
from ..verify.outcomes import Run
from . import revisions
from .server import BASE, ServerPool
from .suite import Suite


class Sides:
    """Close it after use."""

    def __init__(self, suite: Suite, root: Path, tree: Path, scratch: Path) -> None:
        self._suite, self._root, self._tree, self._keys = suite, root, tree, count()
        self._sources: dict[str, Source | None] = {}
        self._runner = suite.runner
        self.measured: list[Run] = []
        self._failures: dict[str, str] = {}
        built_in = not any(s.source.bundle or s.source.models for s in suite.problems.values())
        trees = {"base": tree, "new": root} if built_in else {}
        packages = [revisions.own_package(one, scratch / name) for name, one in trees.items()]
        self.of_formbench = built_in and all(packages)
        """It is true if the revisions are formbench's own, so that the harness differs too."""
        if self.of_formbench:
            self._runner = Runner(ServerPool(*packages))
            for studied in suite.problems.values():
                self._runner.take_on(studied)

    def close(self) -> None:
        if self.of_formbench:
            self._runner.pool.close()

    def has_base(self, problem: str) -> bool:
        if problem not in self._sources:
            self._sources[problem] = None
            try:
                self._sources[problem] = self._base_source(self._suite.problems[problem])
            except FormbenchError as error:
                self._failures[problem] = str(error)
        return self._sources[problem] is not None

    def why_no_base(self, problem: str) -> str:
        return self._without_tree(self._failures[problem])

    def _without_tree(self, message: str) -> str:
        return message.replace(f"{self._tree}{os.sep}", "")

    def there(self, path: Path) -> Path:
        """Return the place in the base revision of a path in the working tree."""
        path = path.resolve()
        return (
            self._tree / path.relative_to(self._root) if path.is_relative_to(self._root) else path
        )

    def _base_source(self, studied: StudiedProblem) -> Source:
        """Return the problem as the base revision has it.

        Data that git does not hold is the same on both sides.
        """
        source = studied.source
        if self.of_formbench or not (source.bundle or source.models):
            return source
        for path in map(Path, studied.files):
            if path.suffix != ".py" and path.is_file() and not (there := self.there(path)).exists():
                there.parent.mkdir(parents=True, exist_ok=True)
                there.symlink_to(path)
        benchmark, home = studied.blocks[0].benchmark, self.there(self._suite.file.home)
        if source.bundle:
            benchmark = benchmark.model_copy(
                update={"problem": f"{self.there(source.bundle.path)}:{source.problem}"}
            )
        cwd = self.there(Path.cwd())
        return replace(source_of(benchmark, home), home=home, cwd=cwd, sense=source.sense)

    def measure(self, order: Sequence[tuple[RunTask, bool]]) -> list[Run]:
        tasks = [self._on_side(task, base) for task, base in order]
        self._runner.measure([(tasks, [])])
        runs = [self._runner.journal.runs.pop(task.key) for task in tasks]
        self.measured += runs
        return [run.but(message=self._without_tree(run.message)) for run in runs]

    def in_base(self, task: RunTask) -> RunTask:
        return self._on_side(task, base=True)

    def _on_side(self, task: RunTask, base: bool) -> RunTask:
        task = replace(task, key=f"{BASE if base else 'new'}#{next(self._keys)}")
        if not base or not (source := self._sources[task.source.problem]):
            return task
        text = task.text.replace(f'"{task.source.home}{os.sep}', f'"{source.home}{os.sep}')
        return replace(task, source=source, text=text)

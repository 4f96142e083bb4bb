"""Run a suite's tasks in any commit. Results are stored, and equal models are solved once."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ...problem.digests import digest, own_digest
from ...storage.journal import Journal
from ...study.file import Candidate
from ...study.grid import RELAXED
from ...study.tasks.run import BoundTask, BuildTask, RunTask
from ...study.tasks.solve import SolveTask
from ...verify.outcomes import Run
from .. import revisions
from ..sides import Sides
from ..suite import Suite
from .commits import Commit

_BULKY = dict.fromkeys(("values", "solution", "trace"))


class Measurements:
    def __init__(self, suite: Suite, journal: Journal, scratch: Path) -> None:
        self.suite, self._journal, self._scratch = suite, journal, scratch
        self._root = revisions.checkout_root(suite.file.path.parent)
        self._sides: dict[Commit, Sides] = {}
        self._context = digest(own_digest(), suite.file.text, suite.versions)
        self._turns = Counter[tuple[Commit, Commit]]()
        self.made: list[Run] = []
        """The runs that were measured now, and not taken from the journal."""

    def build(self, commit: Commit, task: SolveTask, turn: int = 0) -> Run:
        return self.run(commit, task.turned_into(BuildTask), (commit.id, "build", turn))

    def solve(self, commit: Commit, task: SolveTask, seed: int) -> Run:
        build = self.build(commit, task)
        if not build.model_digest:
            return build
        return self.run(commit, replace(task, seed=seed), (build.model_digest, "solve", seed))

    def relaxation(self, commit: Commit, task: SolveTask) -> Run:
        """Return the LP bound, with the model's outline."""
        relaxed = Candidate(task.formulation, RELAXED)
        bound = task.turned_into(BoundTask, candidate=relaxed, outlined=True)
        return self.run(commit, bound, (self.build(commit, task).model_digest, "bound"))

    def in_turns(
        self, base: Commit, new: Commit, order: Sequence[tuple[RunTask, bool]]
    ) -> list[Run]:
        """Time two commits anew, apart from the runs that made them suspects."""
        runs = []
        for task, is_base in order:
            commit = base if is_base else new
            details = type(task).__name__, getattr(task, "seed", 0), getattr(task, "shuffle", False)
            runs.append(
                self.run(commit, task, (base.id, new.id, is_base, details, self._turn(base, new)))
            )
        return runs

    def _turn(self, base: Commit, new: Commit) -> int:
        self._turns[base, new] += 1
        return self._turns[base, new]

    def run(self, commit: Commit, task: RunTask, identity: object) -> Run:
        key = digest(self._context, task.key, task.text, identity)
        if key not in self._journal.runs:
            self._journal.add(key, self._measured(commit, task).but(**_BULKY))
        return self._journal.runs[key]

    def _measured(self, commit: Commit, task: RunTask) -> Run:
        sides = self._sides_of(commit)
        if not sides.has_base(task.source.problem):
            return task.blank_run().but(message=sides.why_no_base(task.source.problem))
        (run,) = sides.measure([(task, True)])
        self.made.append(run)
        return run

    def _sides_of(self, commit: Commit) -> Sides:
        if commit not in self._sides:
            (folder := self._scratch / commit.id).mkdir()
            tree = revisions.unpack(self._root, commit.id, folder)
            self._sides[commit] = Sides(self.suite, self._root, tree, folder)
        return self._sides[commit]

"""A study's stored results, and the statistics that follow from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import get_args

import pandas as pd

from ..errors import FormbenchError, about
from ..judging.records import Status
from ..problem.files import read_text
from ..statistics.comparisons import compare_formulations
from ..statistics.contests import Race, races
from ..statistics.effects import factor_effects
from ..statistics.summary import summarise
from ..storage.assembly import (
    INSTANCE_COLUMNS,
    INSTANCE_NUMBERS,
    RUN_COLUMNS,
    RUN_NUMBERS,
    Plan,
    assemble,
)
from ..storage.folder import Folder
from ..storage.journal import read_journal
from ..storage.manifest import Environment, Manifest, read_stored
from ..storage.tables import read_table
from .file import Study, parse_study, validated

_FORMULATION_COLUMNS = ["description", "verdict", "coverage", "counterexample", "factors"]


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """What `run` and `load` return. The tables are described in docs/results.md."""

    path: Path
    runs: pd.DataFrame
    instances: pd.DataFrame
    _manifest: Manifest
    _environment: Environment
    _study: Study

    def __repr__(self) -> str:
        return f"<Results in {self.path}: {len(self.runs):,} of {self._manifest.planned:,} runs>"

    @cached_property
    def formulations(self) -> pd.DataFrame:
        """Each formulation with its description, its factors and the verdict of `check`."""
        rows = [
            (problem.name, f.name, *(getattr(f, column) for column in _FORMULATION_COLUMNS))
            for problem in self._manifest.problems
            for f in problem.formulations
        ]
        return pd.DataFrame(rows, columns=["problem", "formulation", *_FORMULATION_COLUMNS])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per problem, solver and formulation, with its rank."""
        return summarise(self._races, self.comparisons, self._study.node_shift)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """One row per pair of ranked formulations, with the speed-up and its test."""
        return compare_formulations(self._races)

    @cached_property
    def effects(self) -> pd.DataFrame:
        """One row per level of a factor, against the factor's first level."""
        return factor_effects(self._races, self.formulations)

    @cached_property
    def _races(self) -> list[Race]:
        return races(self.runs, self.formulations, self._study.time_limit, self._study.time_shift)


def load(
    path: str | Path, *, time_shift: float | None = None, node_shift: float | None = None
) -> Results:
    """Open a results folder, also that of an interrupted study. The shifts override the study's."""
    folder = Folder(Path(path))
    if not folder.manifest.is_file():
        below = (*folder.path.glob("*/manifest.json"), *folder.path.glob("results/*/manifest.json"))
        advice = f"; did you mean {below[0].parent}?" if below else ""
        raise FormbenchError(f"{path} holds no formbench results{advice}")
    manifest = read_stored(Manifest, folder.manifest)
    with about(folder.study):
        study = parse_study(read_text(folder.study))
    if manifest.tables_current or not folder.journal.exists():
        runs, instances = _read_tables(folder)
    else:
        stored = read_journal(folder.journal).runs
        runs, instances = assemble(manifest, read_stored(Plan, folder.plan), stored, study.gap)
    environment = read_stored(Environment, folder.environment)
    results = Results(folder.path, runs, instances, manifest, environment, study)
    shifts = {"time_shift": time_shift, "node_shift": node_shift}
    chosen = {name: shift for name, shift in shifts.items() if shift is not None}
    return replace(results, _study=validated(Study, dict(study) | chosen))


def _read_tables(folder: Folder) -> tuple[pd.DataFrame, pd.DataFrame]:
    runs = read_table(folder.table("runs"), RUN_NUMBERS, RUN_COLUMNS)
    if strange := set(runs["status"].unique()) - set(get_args(Status)):
        raise FormbenchError(f"{folder.table('runs')} is damaged: no status is {strange.pop()!r}")
    return runs, read_table(folder.table("instances"), INSTANCE_NUMBERS, INSTANCE_COLUMNS)

"""A study's stored results, and the statistics that follow from them."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import get_args

import pandas as pd

from ..errors import FormbenchError, about
from ..problem.files import read_text
from ..statistics.by_size import PairTrends, pair_trends
from ..statistics.comparisons import compare_formulations
from ..statistics.effects import EffectTrends, effect_trends, effects_by_size, factor_effects
from ..statistics.rankings import Ranking, Scoring, rankings
from ..statistics.setups import error_shares, setup_rankings, with_roles_exchanged
from ..statistics.sizes import Size, sizes_of
from ..statistics.summary import summarise
from ..storage.assembly import (
    FORMAT_1_COLUMNS,
    FORMAT_2_COLUMNS,
    FORMAT_2_INSTANCE_COLUMNS,
    INSTANCE_NUMBERS,
    RUN_NUMBERS,
    TRACE_COLUMNS,
    TRACE_NUMBERS,
    Plan,
    Tables,
    assemble,
    stored_plan,
)
from ..storage.folder import Folder
from ..storage.journal import Journal
from ..storage.manifest import Environment, Manifest, read_stored
from ..storage.migration import from_format_1
from ..storage.tables import read_table
from ..verify.outcomes import Status
from .file import Study, parse_study, validated

_FORMULATION_COLUMNS = ["description", "verdict", "coverage", "counterexample", "factors"]
_FORMULATION_COLUMNS += ["parent", "recipe", "proved"]


@dataclass(frozen=True, eq=False, repr=False)
class Results(ABC):
    """What `run` and `load` return. The tables are described in docs/results.md."""

    path: Path
    runs: pd.DataFrame
    instances: pd.DataFrame

    @property
    @abstractmethod
    def formulations(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def summary(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def comparisons(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def solver_comparisons(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def effects(self) -> pd.DataFrame: ...

    @property
    @abstractmethod
    def effects_by_size(self) -> pd.DataFrame: ...


@dataclass(frozen=True, eq=False, repr=False)
class StoredStudy(Results):
    """Every `Results` is one. What it adds is for reports and comparisons, and is not public."""

    manifest: Manifest
    environment: Environment
    study: Study
    traces: pd.DataFrame

    @classmethod
    def of(
        cls, path: Path, tables: Tables, manifest: Manifest, environment: Environment, study: Study
    ) -> "StoredStudy":
        return cls(path, tables.runs, tables.instances, manifest, environment, study, tables.traces)

    def __repr__(self) -> str:
        state = ", incomplete" if self.missing else ""
        return f"<Results in {self.path}: {len(self.runs):,} runs{state}>"

    @cached_property
    def missing(self) -> str:
        """Return what the study still lacks, if it was interrupted."""
        races = self.manifest.races
        done = int((~self.runs["benchmark"].isin([race.benchmark for race in races])).sum())
        if done < self.manifest.planned:
            return f"{done:,} of {self.manifest.planned:,} runs are stored"
        interrupted = next((race for race in races if not race.over), None)
        if not interrupted:
            return ""
        return f"a {'sequential grid' if interrupted.sequential else 'race'} was interrupted"

    @cached_property
    def formulations(self) -> pd.DataFrame:
        """Return each formulation with its description, its factors and the verdict of `check`."""
        rows = [
            (problem.name, f.name, *(getattr(f, column) for column in _FORMULATION_COLUMNS))
            for problem in self.manifest.problems
            for f in problem.formulations
        ]
        return pd.DataFrame(rows, columns=["problem", "formulation", *_FORMULATION_COLUMNS])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Return one row per problem, solver and formulation, with its rank."""
        return summarise(self.rankings, self.comparisons, self.study.node_shift)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Return one row per pair of ranked formulations, with the speed-up and its test."""
        return compare_formulations(self.rankings, self.pair_trends)

    @cached_property
    def solver_comparisons(self) -> pd.DataFrame:
        """Return a row for each pair of ranked solver setups on one formulation."""
        return with_roles_exchanged(self.by_setup.comparisons)

    @cached_property
    def by_setup(self) -> "SetupView":
        given = {field.name: getattr(self, field.name) for field in fields(StoredStudy)}
        given["traces"] = with_roles_exchanged(self.traces)
        return SetupView(**given, whole=self)

    @cached_property
    def effects(self) -> pd.DataFrame:
        """Return one row per level of a factor, against the factor's first level."""
        return factor_effects(self.rankings, self.formulations, self.effect_trends)

    @cached_property
    def effects_by_size(self) -> pd.DataFrame:
        """Return the rows of `effects` at each size, the smallest first."""
        return effects_by_size(self.reported, self.formulations, self.effect_trends, self.effects)

    @cached_property
    def effect_trends(self) -> EffectTrends:
        return effect_trends(self.reported, self.formulations)

    @cached_property
    def pair_trends(self) -> PairTrends:
        return pair_trends(self.reported)

    @cached_property
    def rankings(self) -> list[Ranking]:
        study, keys = self.study, ["benchmark", "instance"]
        units = self.instances.groupby(["benchmark", "content"])["instance"].transform("first")
        with_units = self.runs[keys].merge(
            self.instances[keys].assign(unit=units), how="left", on=keys
        )
        ranked = rankings(
            self.runs.assign(unit=with_units["unit"].fillna(with_units["instance"]).to_numpy()),
            self.formulations,
            scoring_of(study),
            {race.benchmark: race.formulations for race in self.manifest.races},
            {problem.name for problem in self.manifest.problems if problem.sense == "none"},
            {race.benchmark for race in self.manifest.races if race.sequential},
        )
        titles, solvers = self._titles(ranked), self.in_solver_order(r.solver for r in ranked)
        ranked.sort(key=lambda r: (list(titles).index(r.benchmark), solvers.index(r.solver)))
        sizes, searched = self._sizes(), self._searched
        error_share, _ = error_shares([r for r in ranked if r.benchmark not in searched])
        return [
            replace(
                ranking,
                title=titles[ranking.benchmark],
                error_share=error_share,
                sizes=_with_runs(sizes.get(ranking.benchmark, []), ranking),
            )
            for ranking in ranked
        ]

    def _sizes(self) -> dict[str, list[Size]]:
        """Return the sizes of each benchmark.

        Where a problem declares no variables, an instance has as many as its smallest model.
        """
        keys = ["benchmark", "instance"]
        columns = self.runs.groupby(keys)["n_columns"].min().astype(float)
        instances = self.instances.join(columns, on=keys)
        declared = instances["size"].where(instances["size"] > 0)
        instances["variables"] = declared.fillna(instances["n_columns"]).fillna(0)
        return {str(name): sizes_of(group) for name, group in instances.groupby("benchmark")}

    @cached_property
    def reported(self) -> list[Ranking]:
        """Return the rankings of grids and races. A search has a report of its own."""
        return [ranking for ranking in self.rankings if ranking.benchmark not in self._searched]

    @cached_property
    def _searched(self) -> set[str]:
        return {name for search in self.manifest.searches for name in search.benchmarks}

    def in_solver_order(self, names: Iterable[str]) -> list[str]:
        order = [setup.name for setup in self.study.solvers]
        return sorted(dict.fromkeys(names), key=lambda name: [*order, name].index(name))

    def _titles(self, ranked: list[Ranking]) -> dict[str, str]:
        """Return each benchmark's title.

        The benchmarks of one problem go by their sizes, as far as those tell them apart.
        """
        problems, titles = (
            {ranking.benchmark: ranking.problem for ranking in ranked},
            dict[str, str](),
        )
        for benchmark, problem in problems.items():
            values: dict[str, dict[str, None]] = {}
            for point in self.instances.loc[
                self.instances["benchmark"] == benchmark, "point"
            ].unique():
                for name, value in re.findall(r"(\w+)=(\S+)", str(point)):
                    values.setdefault(name, {})[value] = None
            size = "; ".join(f"{name} = {', '.join(levels)}" for name, levels in values.items())
            title = (
                f"{problem} ({size})"
                if size and list(problems.values()).count(problem) > 1
                else benchmark
            )
            titles[benchmark] = f"{benchmark} ({size})" if title in titles.values() else title
        return titles


@dataclass(frozen=True, eq=False, repr=False)
class SetupView(StoredStudy):
    """A study whose rankings are those of its solver setups, for the same tables and figures."""

    whole: StoredStudy

    @cached_property
    def rankings(self) -> list[Ranking]:
        _, share = error_shares(self.whole.reported)
        return [replace(r, error_share=share) for r in setup_rankings(self.whole.reported)]


def scoring_of(study: Study) -> Scoring:
    return Scoring(
        study.time_limit, study.time_shift, study.margin, study.ranking_measure, study.clock
    )


def _with_runs(sizes: list[Size], ranking: Ranking) -> tuple[Size, ...]:
    """Return the sizes that a ranking has runs of. An interruption can leave some without."""
    run = set(ranking.runs["instance"].unique())
    return tuple(size for size in sizes if not run.isdisjoint(size.instances))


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
        tables = _read_tables(folder, manifest, study)
    else:
        instances = [*stored_plan(folder.race_plan), *read_stored(Plan, folder.plan).cases]
        tables = assemble(manifest, instances, Journal(folder.journal).runs)
    if manifest.format == 1:
        tables = from_format_1(tables, manifest)
    environment = read_stored(Environment, folder.environment)
    results = StoredStudy.of(folder.path, tables, manifest, environment, study)
    shifts = {"time_shift": time_shift, "node_shift": node_shift}
    chosen = {name: shift for name, shift in shifts.items() if shift is not None}
    return replace(results, study=validated(Study, dict(study) | chosen))


def stored(results: Results | str | Path) -> StoredStudy:
    loaded = results if isinstance(results, Results) else load(results)
    assert isinstance(loaded, StoredStudy)
    return loaded


def _read_tables(folder: Folder, manifest: Manifest, study: Study) -> Tables:
    old = manifest.format == 1
    numbers = RUN_NUMBERS | dict.fromkeys(study.log_columns, "float64")
    runs = read_table(folder.table("runs"), numbers, FORMAT_1_COLUMNS if old else FORMAT_2_COLUMNS)
    if strange := set(runs["status"].unique()) - set(get_args(Status)):
        raise FormbenchError(f"{folder.table('runs')} is damaged: no status is {strange.pop()!r}")
    instances = read_table(
        folder.table("instances"),
        INSTANCE_NUMBERS,
        FORMAT_2_INSTANCE_COLUMNS[: -2 if old else None],
    )
    if not folder.table("traces").exists():
        return Tables(runs, instances, pd.DataFrame(columns=TRACE_COLUMNS))
    return Tables(runs, instances, read_table(folder.table("traces"), TRACE_NUMBERS, TRACE_COLUMNS))

"""Load the problems that a study names, and settle what it does with each."""

import inspect
import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from ..errors import FormbenchError, about, unknown
from ..problem.bundle import Bundle
from ..problem.catalog import Entry, Source, find_one, select
from ..problem.existing import Existing, python_place
from ..problem.functions import InFile
from ..problem.instance_data import require_parameter
from ..problem.problem import Problem
from ..storage.manifest import ConstraintInfo, FormulationInfo, ProblemInfo
from ..verify.check.instance_check import Rules
from ..verify.check.verdicts import decide
from ..verify.outcomes import Evidence
from .blocks import StudyBlock, StudyInstance
from .file import BUDGET_S, MAX_JOBS, Benchmark, Study, StudyFile

_INSTANCES_FOR_A_BUDGET = 20
_FROM_THE_VERDICT = "verdict", "coverage", "counterexample", "budget_to_settle"
MAX_INSTANCE_BYTES = 2**30
"""All of a study's instances together, as JSON."""


@dataclass(eq=False)
class StudiedProblem:
    """All that a study does with one problem, and what has been learnt of its formulations."""

    source: Source
    problem: Problem[Any]
    formulations: dict[str, FormulationInfo] = field(default_factory=dict)
    rules: Rules = field(default_factory=Rules)
    blocks: list[StudyBlock] = field(default_factory=list)
    instances: dict[str, StudyInstance] = field(default_factory=dict)
    """These are the instances of the grid."""
    unused_recipes: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    library: str = "pyomo"
    evidence: list[Evidence] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    """The digests of the files that its runs depend on, apart from its bundles."""
    stamp: str = ""
    """The stamp names the present state of those files, of the problem's code, and of formbench."""
    matched: dict[str, set[str]] = field(default_factory=dict)
    """It maps each formulation to the instances on which a run has reached the stated optimum."""
    _benchmarks: dict[object, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.problem.name

    def add(self, entry: Entry, names: list[str]) -> None:
        wanted = {*self.formulations, *names}
        chosen = [f for name, f in entry.formulations.items() if name in wanted]
        self.formulations = {
            f.name: FormulationInfo(
                name=f.name,
                description=f.description,
                factors={factor: str(level) for factor, level in f.factors.items()},
                constraints=[
                    ConstraintInfo(formula=formula, scope=scope, key=formula)
                    for formula, scope in f.formulas.items()
                ],
            )
            for f in chosen
        }
        self.rules = replace(
            self.rules,
            breaks_symmetry=frozenset(f.name for f in chosen if f.breaks_symmetry),
            keeps_optimum=self.rules.keeps_optimum | {f.name for f in chosen if f.keeps_optimum},
        )

    def benchmark_for(self, line_up: object) -> str:
        """Return the name under which runs with this line-up are ranked: "p", then "p (2)"."""
        number = f" ({len(self._benchmarks) + 1})" if self._benchmarks else ""
        return self._benchmarks.setdefault(line_up, self.name + number)

    def line_up(self, instance: StudyInstance) -> list[str]:
        return [name for name in self.formulations if any(name in b.names for b in instance.blocks)]

    def info(self, checked: bool = True) -> ProblemInfo:
        """Return the problem's record, with the verdicts that the evidence so far gives."""
        evaluated, infos = self.problem.evaluate is not None, list(self.formulations.values())
        if checked:
            evidence = [*self.evidence, *self._optima_of_runs()]
            verdicts = decide(self.name, list(self.formulations), evidence, self.rules, evaluated)
            infos = [
                info.model_copy(update={k: getattr(v, k) for k in _FROM_THE_VERDICT})
                for info, v in zip(infos, verdicts, strict=True)
            ]
        return ProblemInfo(
            name=self.name,
            description=self.problem.description,
            sense=self.problem.sense,
            evaluated=evaluated,
            reference=self.rules.reference,
            unused_recipes=self.unused_recipes,
            left_out=list(dict.fromkeys(self.left_out)),
            library=self.library,
            formulations=infos,
            questions=dict(self.problem.questions),
            is_test_set=self.rules.is_test_set,
        )

    def _optima_of_runs(self) -> Iterator[Evidence]:
        """Count the stated optima that runs have reached beyond those that the check did."""
        for name, instances in self.matched.items():
            checked = sum(one.stated for one in self.evidence if one.formulation == name)
            yield Evidence(name, stated=max(len(instances) - checked, 0))


def load_problems(file: StudyFile, racing: bool = True) -> list[StudiedProblem]:
    """Load the study's problems and make its grid's instances. Without `racing`, all is grid."""
    study, problems = file.study, dict[str, StudiedProblem]()
    with nullcontext() if file.made_up else about(file.path.name):
        for number, benchmark in enumerate(study.benchmark):
            source = replace(
                source_of(benchmark, file.home), home=file.home.absolute(), cwd=file.cwd
            )
            with source.open() as entry:
                studied = problems.setdefault(source.problem, StudiedProblem(source, entry.problem))
                if studied.source != source:
                    raise FormbenchError(
                        f"{source.problem} comes from two places; name the same file or models for "
                        "it in every [[benchmark]] (a file also has the built-in formulations)"
                    )
                with about(source.problem):
                    names = select(entry.formulations, benchmark.formulations)
                    _add_rules(studied, entry, benchmark)
                studied.add(entry, [*names, *filter(None, [studied.rules.reference])])
            budget = _budget(benchmark, study)
            completed = _completed(benchmark, studied.problem, as_grid=bool(budget) and not racing)
            budget = budget if racing else None
            studied.blocks.append(StudyBlock(completed, file, source, names, budget, number))
        _make_grid(file, list(problems.values()))
    return list(problems.values())


def _budget(benchmark: Benchmark, study: Study) -> float | None:
    needs_one = benchmark.tune or benchmark.sequential
    return benchmark.budget or study.budget or (BUDGET_S if needs_one else None)


def _completed(benchmark: Benchmark, problem: Problem[Any], as_grid: bool) -> Benchmark:
    """Return the block with a first value to grow from, and with a `count` if it needs one."""
    generate = dict(benchmark.generate or {})
    if benchmark.grow and benchmark.grow.parameter not in generate:
        with about("`grow`"):
            generate[benchmark.grow.parameter] = _default(problem, benchmark.grow.parameter)
    if as_grid and problem.generate and next(benchmark.points(), None) is not None:
        generate.setdefault("count", _INSTANCES_FOR_A_BUDGET)
    return benchmark.model_copy(update={"generate": generate}) if generate else benchmark


def _default(problem: Problem[Any], name: str) -> int | float:
    """Return the generator's default for a parameter, if that is a number to grow from."""
    require_parameter(problem, name)
    parameters = inspect.signature(problem.generate).parameters if problem.generate else {}
    default: Any = parameters[name].default if name in parameters else None
    if type(default) not in (int, float) or default <= 0:
        raise FormbenchError(
            f"{name} has no default to start from; give its first value, as in "
            f"generate = {{ {name} = 5 }}"
        )
    return cast(int | float, default)


def source_of(benchmark: Benchmark, folder: Path) -> Source:
    if benchmark.models is None:
        return find_one(benchmark.problem, folder)
    models = []
    for name, entry in benchmark.models.items():
        file, attribute = python_place(entry.model[0]) or ("", "")
        lazy, cuts = (InFile.read(one, folder) if one else None for one in (entry.lazy, entry.cuts))
        models.append(
            Existing(name, Bundle.read(folder / file) if file else None, attribute, lazy, cuts)
        )
    return Source(benchmark.problem, models=tuple(models))


def _add_rules(studied: StudiedProblem, entry: Entry, benchmark: Benchmark) -> None:
    """Add a block's rules, which hold for the problem in all its blocks."""
    rules, shared = studied.rules, benchmark.shared and tuple(benchmark.shared)
    for key, given in ("reference", benchmark.reference), ("shared", shared):
        if given and getattr(rules, key) not in (None, given):
            raise FormbenchError(f"its blocks differ in `{key}`")
    if (reference := benchmark.reference or rules.reference) not in (None, *entry.formulations):
        raise unknown("reference", reference, entry.formulations)
    models = studied.source.models
    lenient = select(entry.formulations, benchmark.keeps_optimum) if benchmark.keeps_optimum else []
    studied.rules = replace(
        rules,
        reference=reference,
        shared=shared or rules.shared,
        keeps_optimum=rules.keeps_optimum | set(lenient),
        is_test_set=len(models) == 1 and models[0].bundle is None,
    )
    trusted = entry.formulations.get(reference or "")
    if trusted and (trusted.keeps_optimum or trusted.name in studied.rules.keeps_optimum):
        raise FormbenchError(f"the reference {reference} must keep all solutions, not only optima")


def _make_grid(file: StudyFile, problems: list[StudiedProblem]) -> None:
    study, grid = file.study, [(s, b) for s in problems for b in s.blocks if not b.budget]
    jobs = math.fsum(b.size * len(b.names) for _, b in grid) * len(study.solvers) * study.repeats
    if jobs > MAX_JOBS:
        raise FormbenchError(f"{jobs:,.0f} jobs are over the limit of {MAX_JOBS:,}")
    size = 0
    for studied, block in grid:
        for made, instance in enumerate(block.instances(), 1):
            size += len(instance.data.text)
            expected = (block.size - made) * len(instance.data.text) if made == 1 else 0
            if size + expected > MAX_INSTANCE_BYTES:
                raise FormbenchError("the instances would be over the limit of 1 GiB")
            studied.instances.setdefault(instance.name, instance).blocks.add(block)
    for studied in problems:
        for block in studied.blocks:
            block.require_optima_used()
            block.first  # noqa: B018 (a race's first instance shows any mistake early)

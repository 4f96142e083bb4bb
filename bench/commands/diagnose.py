"""`diagnose`: why a model is slow, and what to try."""

from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from ..diagnosis.finding import Finding, Summary
from ..errors import Disjunctive, FormbenchError
from ..reporting.improving import diagnoses
from ..reporting.output import plain_text
from ..study.file import Candidate, Limits, is_study, plain, read_study, validated
from ..study.problems import load_problems
from ..study.progress import Progress
from ..study.tasks.diagnose import DiagnoseTask
from ..study.tasks.models import BUILD_S
from ..study.tasks.solve import SolveTask
from ..study.tasks.warm_up import solver_versions
from ..study.variants import survey
from .check import local_runner
from .sources import Sources, as_paths, block_of, study_from

BUDGET_S = 10
_STRUCTURE_S = 12
"""The LPs and the search for structure get so long, or a third of the budget if that is more."""


@dataclass(frozen=True, repr=False)
class Diagnosis:
    lp_bound: float | None
    """This is the optimum of the LP relaxation.

    It is None if there is none, or the model is not linear.
    """
    best: float | None
    """The objective of the best verified answer."""
    findings: tuple[Finding, ...]
    """The most important first."""
    _title: str
    _summary: Summary

    @property
    def table(self) -> pd.DataFrame:
        """Return the findings."""
        return pd.DataFrame(map(asdict, self.findings), columns=[f.name for f in fields(Finding)])

    @property
    def size(self) -> pd.DataFrame:
        """Return the columns part, kind and count."""
        parts = {"variables": self._summary.variables, "rows": self._summary.rows}
        rows = [(part, *counted) for part, kinds in parts.items() for counted in kinds.items()]
        return pd.DataFrame(rows, columns=["part", "kind", "count"])

    def __repr__(self) -> str:
        return plain_text.as_text(diagnoses.blocks(self._summary, self._title))

    def _repr_html_(self) -> str:
        return plain_text.as_html(diagnoses.blocks(self._summary, self._title))


def diagnose(
    source: Sources, *, solver: str | None = None, budget: float = BUDGET_S, quiet: bool = True
) -> Diagnosis:
    """Solve a model briefly, and look for what makes it slow, infeasible or unbounded.

    Args:
        source: As for `improve`. Of several instances or formulations, the first is taken.
        solver: Default: HiGHS, or SCIP for a model that HiGHS cannot take.
        budget: Seconds of solving.
    """
    if not 0 < budget < 1e9:
        raise FormbenchError(f"the budget must be a number of seconds above 0, not {budget}")
    limits = validated(Limits, {"time_limit": float(budget), "build_limit": BUILD_S})
    with TemporaryDirectory() as folder, local_runner() as runner:
        sources = as_paths(source, Path(folder, "model"))
        if len(sources) == 1 and is_study(sources[0]):
            file = read_study(sources[0])
        else:
            file = study_from("model", {"benchmark": [block_of(sources)]})
        studied = load_problems(file)[0]
        block = studied.blocks[0]
        instance, name = block.first, block.names[0]
        block.names, studied.blocks = [name], [block]
        block.benchmark = block.benchmark.model_copy(update={"derive": []})
        studied.source = replace(studied.source, scratch=Path(folder))
        runner.take_on(studied)
        try:
            survey(runner, [studied], limits)
        except Disjunctive:
            name = f"{name}+bigm"
            survey(runner, [studied], limits, name)
        Progress(quiet).note(f"Solving for up to {budget:g} s")
        setups = {setup.name: setup for setup in file.study.solvers}
        for setup in (
            [setups.get(solver, plain(solver))]
            if solver
            else [file.study.solvers[0], plain("scip")]
        ):
            solver_versions(runner.pool, [setup])
            task = SolveTask(
                studied.source, instance.name, instance.data.text, Candidate(name, setup), limits
            )
            ((_, outcome),) = runner.untimed([task])
            if (run := task.result(outcome)).status != "unsupported":
                break
        log = outcome.log.decode(errors="replace")
        ((_, outcome),) = runner.untimed(
            [DiagnoseTask.after(task, run, [run], log, max(budget / 3, _STRUCTURE_S))]
        )
    if (summary := outcome.value) is None:
        raise FormbenchError(outcome.failure.message if outcome.failure else run.message)
    title = " ".join(
        dict.fromkeys(filter(None, [studied.name, instance.name.removesuffix("#1").strip()]))
    )
    return Diagnosis(summary.lp_bound, summary.best, tuple(summary.findings), title, summary)

"""The committed record of a study's work that repeats exactly. It holds no seconds."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from ..errors import FormbenchError
from ..judge.judging import unpolished
from ..problem.files import write_atomically
from ..storage.manifest import Stored, read_stored
from ..verify.outcomes import Verdict
from .findings import Judgement, Timed
from .regressions import SIZE, WORK, judge_verdicts

COLUMNS = ["instance", "seed", "status", "objective", *(m.column for m in (*WORK, *SIZE))]


class Baseline(Stored):
    platform: str
    solvers: dict[str, str]
    """It maps each solver's name to its version."""
    verdicts: dict[str, dict[str, str]]
    """It has the verdict of each problem and formulation."""
    columns: list[str] = COLUMNS
    runs: dict[str, list[list[str | int | float | None]]]
    """Its keys have the form problem/formulation/solver."""
    state: str = ""
    """A digest of the code and data that it was written for. See `acceptance`."""

    def runs_of(self, benchmark: Timed) -> pd.DataFrame:
        return self.runs_named("/".join(benchmark))

    def runs_named(self, name: str) -> pd.DataFrame:
        rows = self.runs.get(name, [])
        if self.columns != COLUMNS or any(len(row) != len(COLUMNS) for row in rows):
            raise FormbenchError("the baseline is damaged; write it again with --update")
        runs = pd.DataFrame(rows, columns=COLUMNS)
        values = runs["objective"].astype(float).fillna(0)
        return runs.assign(
            objective_slack=[unpolished(v).slack if self.format == 1 else 0.0 for v in values]
        )

    def judge_verdicts(self, verdicts: Iterable[Verdict]) -> list[Judgement]:
        before = {(p, name): v for p, named in self.verdicts.items() for name, v in named.items()}
        return judge_verdicts(before, verdicts)

    def save(self, study: Path) -> None:
        """Write the baseline with one line per run, for a readable diff."""
        text = self.model_dump_json(indent=1)
        text = re.sub(r"\[\n(?:.*[^\[\n]\n)+? *\]", lambda row: re.sub(r"\n *", " ", row[0]), text)
        write_atomically(baseline_path(study), text + "\n")


def baseline_path(study: Path) -> Path:
    return study.with_suffix(".baseline.json")


def read_baseline(study: Path) -> Baseline:
    if not baseline_path(study).exists():
        raise FormbenchError(f"{baseline_path(study)} is missing; write it with --update")
    return read_stored(Baseline, baseline_path(study))

"""The `history` command."""

from collections.abc import Container, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ...errors import FormbenchError
from ...reporting.scope import busy_machine
from ...storage.folder import Folder
from ...storage.journal import open_journal
from ...storage.tables import write_table
from ...study.file import read_study
from ...study.progress import Progress
from ..revisions import checkout_root
from ..suite import Suite
from .commits import commits_in, first_sample
from .measuring import Measurements
from .report import contents
from .series import Series


def history(
    study: str | Path,
    revisions: str,
    *,
    out: str | Path = ".",
    fresh: bool = False,
    report: bool = True,
    quiet: bool = False,
) -> pd.DataFrame:
    """Time the models of a range of git revisions, and find those where something stepped.

    The study is the working tree's. Each revision is unpacked elsewhere, and the same call resumes.

    Args:
        study: A TOML file in a git checkout.
        revisions: A range such as "v1.0..main". It includes both ends.
        out: Where `results/` and `reports/` go.
        fresh: Discard stored runs.

    Returns:
        A row for each benchmark and measured commit. `step` and `drift` say what moved there.
    """
    file, progress = read_study(Path(study)), Progress(quiet)
    checkout_root(file.path.parent)
    commits = commits_in(file.path.parent, revisions)
    folder = folder_for(study, out)
    with ExitStack() as stack:
        suite = stack.enter_context(closing(Suite(file)))
        _require_own_models(suite)
        journal = stack.enter_context(open_journal(folder.journal))
        if fresh:
            journal.clear()
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="formbench-"))).resolve()
        measurements = Measurements(suite, journal, scratch)
        every = [Series(benchmark, commits, measurements) for benchmark in suite.tasks]
        for series in every:
            _measure(series, progress)
        table = pd.DataFrame([row for series in every for row in _rows(series)])
    made = pd.DataFrame(map(vars, measurements.made))
    if warning := busy_machine(
        made.reindex(columns=["solve_s", "cpu_s", "start_s"]), file.study.clock
    ):
        progress.note(warning)
    write_table(folder.table("history"), table)
    if report:
        from ...reporting.writing import write_blocks  # Matplotlib is slow to import

        write_blocks(contents(file.path.stem, table, warning), folder.report)
    return table


def folder_for(study: str | Path, out: str | Path) -> Folder:
    return Folder(Path(out, "results", f"history-{Path(study).stem}"))


def _require_own_models(suite: Suite) -> None:
    if suite.study.deadline:
        raise FormbenchError("`history` compares solve times, so the study can have no `deadline`")
    for name, studied in suite.problems.items():
        if not (studied.source.bundle or studied.source.models):
            raise FormbenchError(f"{name} is built in, so no commit of yours changes its models")
    suite.learn_files()


def _measure(series: Series, progress: Progress) -> None:
    places = first_sample(len(series.commits))
    while places:
        label = f"Timing {len(places)} commits of {' / '.join(series.benchmark)}"
        with progress.counter(label, series.runs_in(len(places))) as advance:
            for _ in series.measure(places):
                advance()
        places = series.to_bisect()


def _rows(series: Series) -> Iterator[dict[str, Any]]:
    steps = {after: (before, series.steps(before, after)) for before, after in series.neighbours()}
    stepped = {after: pair for after, pair in steps.items() if pair[1]}
    drifts = _drifts(series, stepped.keys())
    for place in series.places:
        before, what = stepped.get(place, (place, []))
        yield {
            **dict(zip(("problem", "formulation", "solver"), series.benchmark, strict=True)),
            "position": place,
            "commit": series.commits[place].id,
            "subject": series.commits[place].subject,
            **series.point(place)._asdict(),
            "step": "; ".join(what),
            "change": series.model_change(before, place) if what else "",
            "drift": drifts.get(place, ""),
        }


def _drifts(series: Series, stepped: Container[int]) -> dict[int, str]:
    """Return the drift of each stretch between two steps, by the commit at which it ends."""
    stretches: list[list[int]] = []
    for place in filter(series.builds, series.places):
        if place in stepped or not stretches:
            stretches.append([])
        stretches[-1].append(place)
    drifts = {}
    for stretch in (stretch for stretch in stretches if len(stretch) > 2):
        first, last = series.moving_part(stretch[0], stretch[-1])
        if found := list(series.drift(stretch[0], stretch[-1], len(stretches))):
            since = series.commits[first].short
            drifts[last] = f"{'; '.join(found)} over the {last - first} commits since {since}"
    return drifts

"""`run`: a study, from its file to its tables."""

import shlex
from pathlib import Path

from ..study.file import read_study
from ..study.progress import Progress
from ..study.results import Results
from ..study.running import Invocation, run_file


def run(
    study: str | Path = "default",
    *,
    out: str | Path = ".",
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    mix_machines: bool = False,
    quiet: bool = False,
    verbose: bool = False,
) -> Results:
    """Check and time a study's formulations, going on from what `out/results/<study>` holds.

    Args:
        study: A TOML file, or a built-in study: "quick", "default" or "reference".
        jobs: How many jobs run at a time on this machine.
        scheduler: The address of a Dask scheduler, to run on its workers instead.
        fresh: Discard the stored results and measure again.
        mix_machines: Go on with results from another machine.
        quiet: Show no progress.
        verbose: Show progress often, and in full, even if the output is no terminal.
    """
    words = ["formbench", "run", str(study)]
    if jobs > 1:
        words += ["--jobs", str(jobs)]
    invocation = Invocation(
        shlex.join(words), Path(out), jobs, scheduler, fresh, mix_machines, Progress(quiet, verbose)
    )
    return run_file(read_study(study), invocation)

"""`run`: a study, from its file to its tables."""

import shlex
from pathlib import Path

from ..study.file import read_study
from ..study.results import Results
from ..study.running import run_file


def run(
    study: str | Path = "default",
    *,
    out: str | Path = ".",
    jobs: int = 1,
    scheduler: str | None = None,
    fresh: bool = False,
    mix_machines: bool = False,
    quiet: bool = False,
) -> Results:
    """Check and time a study's formulations, going on from what `out/results/<study>` holds.

    Args:
        study: A TOML file, or a built-in study: "quick", "default" or "reference".
        jobs: How many jobs run at a time on this machine.
        scheduler: The address of a Dask scheduler, to run on its workers instead.
        fresh: Discard the stored results and measure again.
        mix_machines: Go on with results from another machine.
        quiet: Show no progress.
    """
    command = shlex.join(["formbench", "run", str(study), *(["--jobs", str(jobs)] * (jobs > 1))])
    return run_file(read_study(study), command, out, jobs, scheduler, fresh, mix_machines, quiet)

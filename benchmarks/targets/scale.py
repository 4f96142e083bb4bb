"""Resume and report on a study of 100,000 stored runs. The jobs are real, their times made up."""

from contextlib import closing
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from timing import formbench

from formbench.execution.environment import this_machine
from formbench.execution.pool import LocalPool
from formbench.storage.folder import Folder
from formbench.storage.journal import open_journal
from formbench.study import grid, problems
from formbench.study.file import read_study
from formbench.study.runner import Runner
from formbench.study.tasks.warm_up import solver_versions

STUDIES = {
    "wide": 'solvers = ["highs", "scip"]\nrepeats = 2\n'
    + "".join(
        f'[[benchmark]]\nproblem = "{problem}"\ngenerate = {{ {size} = [5, 7], count = 280 }}\n'
        for problem, size in (("bilinear", "n"), ("bilinear-max", "n"), ("onehot", "groups"))
    ),
    "long": '[[benchmark]]\nproblem = "bilinear"\ngenerate = { n = 3, count = 25000 }\n'
    'formulations = ["mccormick-full-*", "xor-full-*"]',
}


def fill(study: Path, folder: Folder) -> int:
    file, rng, host = read_study(study), Random(0), this_machine().host
    studied = problems.load_problems(file)
    with closing(LocalPool(1)) as pool, open_journal(folder.journal) as journal:
        entries = grid.expand(
            grid.TaskMaker(file.study, solver_versions(pool, file.study.solvers)), studied
        )
        for each in studied:
            Runner(pool, journal).take_on(each)
        for entry in entries:
            value = entry.instance.data.planted
            for job in entry.all:
                seconds = rng.lognormvariate(-2, 1)
                run = job.blank_run().but(
                    status="solved",
                    host=host,
                    stamp=entry.studied.stamp,
                    invocation="made up",
                    log=f"logs/{job.key}.log",
                    objective=float(value or 0),
                    exact_objective=str(value),
                    model_digest=job.key,
                    nodes=rng.randrange(999),
                    iterations=rng.randrange(9999),
                    **dict.fromkeys(
                        ("bound", "build_s", "handover_s", "solve_s", "cpu_s"), seconds
                    ),
                    **dict.fromkeys(
                        ("n_rows", "n_columns", "n_nonzeros", "n_integers", "peak_mb"), 9
                    ),
                )
                journal.add(job.key, run)
    return sum(len(case.timed) for case in entries)


for label, text in STUDIES.items():
    with TemporaryDirectory() as name:
        study, results = Path(name, f"{label}.toml"), Path(name, "results", label)
        study.write_text(text)
        runs = fill(study, Folder(results))
        formbench("run", study, "--out", name, "--no-report")  # stores the instances and the checks
        resumed = formbench("run", study, "--out", name, "--no-report")
        print(f"{label}, {runs:,} runs: resume {resumed}; report {formbench('report', results)}")

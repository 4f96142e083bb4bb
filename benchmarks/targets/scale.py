"""Resume and report on a study of 100,000 stored runs. The jobs are real, their times made up."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from timing import formbench

from formbench.execution.environment import this_machine
from formbench.execution.pool import LocalPool
from formbench.storage.folder import Folder
from formbench.storage.journal import open_journal
from formbench.study import grid as expansion
from formbench.study import planning
from formbench.study.file import read_study
from formbench.study.warm_up import solver_versions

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
    with closing(LocalPool(1)) as pool:
        versions = solver_versions(pool, file.study.solvers)
    subjects = planning.subjects(file)
    planted = {
        (s.problem.name, n): c.instance.planted for s in subjects for n, c in s.cases.items()
    }
    cases = expansion.expand(file.study, subjects, versions)
    with open_journal(folder.journal) as journal:
        for job in (job for case in cases for job in (*case.aids, *case.timed)):
            seconds, value = rng.lognormvariate(-2, 1), planted[job.source.problem, job.instance]
            run = replace(job.blank_run(), status="solved", host=host, log=f"logs/{job.key}.log")
            run = replace(
                run, objective=float(value or 0), exact_objective=str(value), bound=seconds
            )
            run = replace(
                run, build_s=seconds / 9, handover_s=seconds / 8, solve_s=seconds, cpu_s=seconds
            )
            run = replace(run, nodes=rng.randrange(999), iterations=rng.randrange(9999), peak_mb=99)
            journal.append(job.key, replace(run, n_rows=9, n_columns=9, n_nonzeros=9, n_integers=9))
    return sum(len(case.timed) for case in cases)


for label, text in STUDIES.items():
    with TemporaryDirectory() as name:
        study, results = Path(name, f"{label}.toml"), Path(name, "results", label)
        study.write_text(text)
        runs = fill(study, Folder(results))
        formbench("run", study, "--out", name, "--no-report")  # stores the instances and the checks
        resumed = formbench("run", study, "--out", name, "--no-report")
        print(f"{label}, {runs:,} runs: resume {resumed}; report {formbench('report', results)}")

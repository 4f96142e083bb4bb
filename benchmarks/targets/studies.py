"""The built-in studies, the report and the check; and what --jobs 2 does to `default`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from timing import formbench, python

import formbench as fb

with TemporaryDirectory() as name:
    print("check:", python("-m", "formbench", "check", check=False))
    print("quick:", formbench("run", "quick", "--out", name))
    one, two = (formbench("run", "--out", Path(name, jobs), "--jobs", jobs) for jobs in "12")
    print(f"default: {one}; with --jobs 2: {two}; {one.seconds / two.seconds:.2f} times as fast")
    print("its report:", formbench("report", Path(name, "1/results/default")))
    alone, paired = (fb.load(Path(name, jobs, "results/default")) for jobs in "12")
    print(alone.summary.query("rank == 1")[["benchmark", "solver", "formulation", "standing"]])
    job = ["benchmark", "instance", "formulation", "solver", "seed"]
    both = alone.runs.merge(paired.runs, on=job).query("status_x == status_y == 'solved'")
    low, middle, high = np.quantile(both["solve_s_y"] / both["solve_s_x"], [0.1, 0.5, 0.9])
    print(f"with --jobs 2 a solve is {middle:.2f} times as long (80% in {low:.2f} to {high:.2f})")

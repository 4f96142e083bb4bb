"""400 tiny solves through formbench, beside a bare Pyomo loop over the same instances."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from timing import formbench, python

STUDY = """
[[benchmark]]
problem = "bilinear"
formulations = ["mccormick-full-*", "xor-full-*"]
generate = { n = 3, count = 100 }
"""

BARE_LOOP = """
import json, pathlib, sys
from pyomo.contrib.solver.solvers.highs import Highs
from formbench.formulations.bilinear import linearized
from formbench.instances import Bilinear

for path in pathlib.Path(sys.argv[1]).glob("*.json"):
    data = json.loads(path.read_text(), parse_float=__import__("decimal").Decimal)
    for family in "mccormick", "xor":
        for domain in "binary", "continuous":
            model = linearized(Bilinear(data["A"], data["b"]), family, "full", domain, "kept")
            Highs().solve(model, threads=1, rel_gap=0, solver_options={"random_seed": 0})
"""

with TemporaryDirectory() as name:
    study = Path(name, "tiny.toml")
    study.write_text(STUDY)
    ratios = []
    for _ in range(5):
        ours = formbench("run", study, "--out", name, "--jobs", "1", "--no-report", "--fresh")
        bare = python("-c", BARE_LOOP, Path(name, "results/tiny/instances/bilinear"))
        ratios.append(ours.seconds / bare.seconds)
        print(f"formbench {ours.seconds:.2f} s, bare loop {bare.seconds:.2f} s")
    print(f"median ratio {median(ratios):.2f}")
    print(f"--help: {median(formbench('--help').seconds for _ in range(9)):.2f} s")

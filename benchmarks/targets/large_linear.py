"""Reading, finding structure and diagnosing, at 100,000 and at 1,000,000 nonzeros.

python benchmarks/targets/large_linear.py [read] [structure] [diagnose]
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from linear import instance
from timing import formbench, python

from formbench.model.io.to_file import file_content

SIZES = {
    "tour": (142, 448),
    "packing": (257, 816),
    "network": (3100,),
    "job-shop": (33, 70),
    "colouring": (72, 157),
    "fleet": (74, 230),
    "commitment": (33, 330),
    "machines": (82, 258),
    "project": (36, 115),
    "strip": (112, 354),
    "centres": (158, 500),
}
TIMED = """
import sys, time
from pathlib import Path
import highspy
from formbench.execution.memory import few_collections
from formbench.execution.processes import memory_mb
from formbench.model.io.from_file import from_file
from formbench.structure.structure import Structure

start = time.perf_counter()
if sys.argv[1] == "highs":
    (highs := highspy.Highs()).silent()
    highs.readModel(sys.argv[2])
else:
    found = Structure(from_file(Path(sys.argv[2])))
if sys.argv[1] == "structure":
    start = time.perf_counter()
    with few_collections():
        found.written_products, found.big_ms, found.conflicts, found.ranks, found.networks
        found.machines, found.earliest, found.symmetries, found.row_groups
        found.fleets, found.units, found.least_maximum, found.start_times, found.written_curves
        found.trees, found.arcs_on_cycles, found.connections, found.parities, found.mixing_sets
print(f"{time.perf_counter() - start:.2f} s, {memory_mb()[1]:.0f} MB")
"""


def timed(what: str, file: Path) -> str:
    return f"{what} {python('-c', TIMED, what, file).output.strip()}"


if __name__ == "__main__":
    wanted = sys.argv[1:] or ["read", "structure", "diagnose"]
    with TemporaryDirectory() as folder:
        for kind, size in ((kind, size) for kind, sizes in SIZES.items() for size in sizes):
            model, files = instance(kind, 0, 0, size), [Path(folder, "a.mps")]
            if "read" in wanted and kind in ("tour", "packing"):
                files.append(Path(folder, "a.lp"))
            print(f"{kind}, {model.nonzeros:,} nonzeros", flush=True)
            for file in files:
                file.write_bytes(file_content(model, file))
            for file in files if len(files) > 1 else ():
                print(f"  {file.suffix}: {timed('read', file)}; {timed('highs', file)}")
            if "structure" in wanted:
                print(f"  {timed('structure', files[0])}")
            if "diagnose" in wanted and model.nonzeros > 500_000:
                print(f"  diagnose: {formbench('diagnose', files[0])}", flush=True)

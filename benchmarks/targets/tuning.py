"""What `improve` hands back for model files, timed again on new seeds by the solver's own package.

python benchmarks/targets/tuning.py highs|all FILE ...
"""

import gzip
import sys
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from time import monotonic

import numpy as np
from retiming import timed

import formbench as fb
from formbench.statistics.confirmation import gain

SEEDS = range(501, 507)


def measure(solver: str, file: Path, folder: Path) -> tuple[float, bool]:
    original, start = folder / file.name.removesuffix(".gz"), monotonic()
    original.write_bytes((gzip.decompress if file.suffix == ".gz" else bytes)(file.read_bytes()))
    found = fb.improve(original, solver=solver, to=folder / "best.mps", out=folder, quiet=True)
    wall, best = monotonic() - start, (str(found.solver), found.written[0], found.settings_file)
    ratio, low, high = 1.0, 1.0, 1.0
    if found.speedup > 1:
        pairs = [(timed("highs", original, None, s, 60), timed(*best, s, 60)) for s in SEEDS]
        assert all(np.isclose(a.optimum or 0, b.optimum or np.nan, rtol=1e-6) for a, b in pairs)
        before, after = np.array([[each.seconds for each in pair] for pair in pairs]).T
        ratio, low, high = gain(before, after + found.derive_s)
    print(
        f"{file.name}: {ratio:.2f} × ({low:.2f} to {high:.2f}); quoted {found.speedup:.2f} "
        f"({found.low:.2f} to {found.high:.2f}); {wall:.0f} s; {found.formulation} on "
        f"{found.solver} {dict(found.options)}",
        flush=True,
    )
    return ratio, low <= found.high and found.low <= high


if __name__ == "__main__":
    rows = []
    for name in sys.argv[2:]:
        with TemporaryDirectory() as scratch:
            rows.append(measure(sys.argv[1], Path(name), Path(scratch)))
    ratios, agreed = zip(*rows, strict=True)
    print(
        f"geometric mean {geometric_mean(ratios):.2f}; the intervals meet for {sum(agreed)} of "
        f"{len(rows)}"
    )

"""The direct search on a 20 × 20 maximum, and on a 16 × 16 equation that has no solution."""

import json
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from timing import formbench

rng = Random(0)
twelve_digits = [[rng.randrange(10**11, 10**12) for _ in range(16)] for _ in range(16)]
four_digits = [[rng.randint(-9999, 9999) for _ in range(20)] for _ in range(20)]
instances = {
    "20 × 20 maximum": {
        "problem": "bilinear-max",
        "A": four_digits,
    },
    "16 × 16 equation": {
        "A": twelve_digits,
        "b": sum(map(sum, twelve_digits)) % 2 + 1,
    },  # wrong parity
}
with TemporaryDirectory() as name:
    for label, instance in instances.items():
        Path(name, "i.json").write_text(json.dumps(instance))
        usage = formbench("solve", Path(name, "i.json"), "--solver", "direct")
        print(f"{label}: {usage}; {usage.output.splitlines()[0]}")

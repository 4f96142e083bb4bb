"""The textbook models, which the benchmarks share with the tests."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "tests/kit"))

import textbook

__all__ = ["textbook"]

"""The models that the benchmarks share with the tests."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[2] / "tests/kit"))

import at_work
import families
import mutants
import textbook

__all__ = ["at_work", "families", "mutants", "textbook"]

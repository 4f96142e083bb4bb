"""What `solve` costs in a loop, against highspy alone, and whether 1,000 calls leak anything."""

from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import highspy
import psutil
from kit import textbook

import formbench as fb
from formbench.model.io.to_file import file_content

PAIRS, CALLS = 20, 1000
WANTED_S = 0.05


def by_highspy(file: Path) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(file))
    highs.run()


def seconds(call: Callable[[Path], object], file: Path) -> float:
    began = perf_counter()
    call(file)
    return perf_counter() - began


def tour(cities: int, folder: Path) -> Path:
    file = folder / f"{cities}.mps"
    file.write_bytes(file_content(textbook.instance("tour", 0, 1, cities), file))
    return file


def resources() -> str:
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    megabytes = sum(process.memory_info().rss for process in family) / 2**20
    descriptors = sum(process.num_fds() for process in family)
    return f"{len(family)} processes, {descriptors} descriptors, {megabytes:.0f} MB"


with TemporaryDirectory() as place:
    files = [tour(cities, Path(place)) for cities in range(4, 12)]
    chosen = min(files, key=lambda file: abs(seconds(by_highspy, file) - WANTED_S))
    fb.solve(chosen)
    pairs = [(seconds(by_highspy, chosen), seconds(fb.solve, chosen)) for _ in range(PAIRS)]
    alone, ours = map(median, zip(*pairs, strict=True))
    print(f"highspy {alone:.3f} s, solve {ours:.3f} s: {ours / alone:.2f} ×")
    print(f"before: {resources()}")
    for _ in range(CALLS):
        fb.solve(files[0])
    print(f"after {CALLS} calls: {resources()}")

"""Group the instances of a benchmark by their size. No solve time has a part in this."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from .paired import MIN_INSTANCES

_DISTINCT_RATIO = 1.3
"""Two groups of files differ in size if their mean numbers of variables differ by this ratio."""
_MOST_SPLITS = 3
"""Files are split in two this many times over, which gives eight sizes at most."""
_NEXT_PARAMETER = re.compile(r" (?=\w+=)")

Parameters = Mapping[str, str]


@dataclass(frozen=True, eq=False)
class Size:
    """The instances of one size."""

    instances: frozenset[str]
    parameters: Parameters = field(default_factory=dict)
    """The generator's parameters that set it apart. Files have none."""
    variables: tuple[int, int] = (0, 0)
    """For files, these are the least and the greatest number of variables."""
    is_ordered: bool = True
    """It is false if "up to" makes no sense among the sizes, as for entries = "sign"."""

    @property
    def label(self) -> str:
        """Return a text such as "n = 12" or "120 to 480 variables"."""
        assignments = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        return assignments or f"{self.short_label} {self.axis}"

    @property
    def axis(self) -> str:
        return ", ".join(self.parameters) or "variables"

    @property
    def short_label(self) -> str:
        """Return the label without the name of its axis."""
        span = " to ".join(f"{end:,}" for end in dict.fromkeys(self.variables))
        return ", ".join(self.parameters.values()) or span


def sizes_of(instances: pd.DataFrame) -> list[Size]:
    """Return the sizes of one benchmark, the smallest first.

    A grid point of a generator is a size. Files are grouped by their number of variables, and so
    are points with one instance each, such as the days of a year.

    Args:
        instances: A table with the columns `instance`, `point` and `variables`.
    """
    generated = instances[instances["point"] != ""]
    points = generated["point"].nunique()
    if points > 1 and len(generated) == points:
        return list(_by_variables(instances))
    files = instances[instances["point"] == ""]
    sizes = [*_by_point(generated), *_by_variables(files)]
    if generated.empty or files.empty:
        return sizes
    return _unordered(sizes, instances)


def _by_point(instances: pd.DataFrame) -> list[Size]:
    by_point = instances.groupby("point")["instance"]
    names = {str(point): frozenset(group) for point, group in by_point}
    parameters = _varying({point: _parameters(point) for point in names})
    points = sorted(names, key=lambda point: _sort_key(parameters[point]))
    sizes = [Size(names[point], parameters[point]) for point in points]
    if len(sizes) < 2:
        return sizes
    first, last = (_mean_variables(size, instances) for size in (sizes[0], sizes[-1]))
    shrinks = first > _DISTINCT_RATIO * last
    if _all_rise([parameters[point] for point in points]) and not shrinks:
        return sizes
    return _unordered(sizes, instances)


def _parameters(point: str) -> Parameters:
    assignments = (word.partition("=") for word in _NEXT_PARAMETER.split(point))
    return {name: value for name, _, value in assignments}


def _varying(points: Mapping[str, Parameters]) -> Mapping[str, Parameters]:
    """Return the points without the parameters that have the same value in all of them."""
    if len(points) < 2:
        return points
    fixed = set.intersection(*(set(parameters.items()) for parameters in points.values()))
    return {
        point: dict(item for item in parameters.items() if item not in fixed) or parameters
        for point, parameters in points.items()
    }


def as_number(text: str) -> float | None:
    """Return the finite number that a parameter's value or a factor's level spells, if any."""
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _sort_key(parameters: Parameters) -> list[tuple[float, str]]:
    return [(as_number(value) or 0, value) for value in parameters.values()]


def _all_rise(points: Sequence[Parameters]) -> bool:
    """Return whether all parameters are numbers, and none falls from one point to the next."""
    for before, after in pairwise(points):
        for name in {*before, *after}:
            low, high = as_number(before.get(name, "")), as_number(after.get(name, ""))
            if low is None or high is None or low > high:
                return False
    return True


def _mean_variables(size: Size, instances: pd.DataFrame) -> float:
    return float(instances.loc[instances["instance"].isin(size.instances), "variables"].mean())


def _unordered(sizes: list[Size], instances: pd.DataFrame) -> list[Size]:
    smallest_first = sorted(sizes, key=lambda size: _mean_variables(size, instances))
    return [replace(size, is_ordered=False) for size in smallest_first]


def _by_variables(instances: pd.DataFrame) -> Iterator[Size]:
    if instances.empty:
        return
    for group in _split(instances.sort_values("variables", kind="stable"), _MOST_SPLITS):
        least, most = int(group["variables"].min()), int(group["variables"].max())
        yield Size(frozenset(group["instance"]), variables=(least, most))


def _split(instances: pd.DataFrame, splits: int) -> list[pd.DataFrame]:
    """Split sorted instances where that explains most of the variance of their log sizes."""
    logs = np.log1p(instances["variables"].to_numpy(float))
    cuts = np.arange(MIN_INSTANCES, len(logs) - MIN_INSTANCES + 1)
    cuts = cuts[logs[cuts - 1] < logs[cuts]]
    if not splits or not len(cuts):
        return [instances]
    sums_below, above = logs.cumsum()[cuts - 1], len(logs) - cuts
    distances = (logs.sum() - sums_below) / above - sums_below / cuts
    best = np.argmax(cuts * above * distances**2)
    if distances[best] < math.log(_DISTINCT_RATIO):
        return [instances]
    halves = instances.iloc[: cuts[best]], instances.iloc[cuts[best] :]
    return [group for half in halves for group in _split(half, splits - 1)]

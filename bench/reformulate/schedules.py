"""The way from any schedule to one that the recipes for machines keep."""

import numpy as np

from ..model.model import Floats, Model
from ..structure.earliest import Earliest
from .maps import completed


def without_waiting(model: Model, earliest: Earliest, x: Floats) -> Floats:
    """With all times at their least values, which are also those with the least sum."""
    times = np.fromiter(earliest.latest, np.intp)
    costs = np.zeros(len(x))
    costs[times] = 1
    point = completed(model.minimising(costs), x, times).copy()
    if earliest.whole:
        point[times] = point[times].round()
    return point

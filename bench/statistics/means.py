"""The shifted geometric mean.

A plain mean follows the few slowest runs, and a geometric mean the few fastest, whose times are
mostly overhead. Adding a shift before taking logarithms, and taking it off after, damps both.
"""

from typing import Any

import numpy as np


def shifted_log(values: Any, shift: float) -> Any:
    return np.log1p(values / shift)


def unshifted(logs: Any, shift: float) -> Any:
    """Return the inverse of `shifted_log`.

    Of a mean of such logarithms, the shifted geometric mean.
    """
    return shift * np.expm1(logs)

"""Draw the README's figure from the table in docs/performance.md.

python benchmarks/targets/gains_figure.py
"""

import re
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from formbench.reporting.figures import drawn
from formbench.reporting.styles import gain_axis, name_rows

DOCS = Path(__file__).parents[2] / "docs"


def draw(ax: Axes) -> bool:
    section = (
        (DOCS / "performance.md").read_text().partition("## Linear models")[2].partition("##")[0]
    )
    rows = re.findall(
        r"^\| ([a-z][^|]*) \|[^|]*\| ([\d.]+) × \| ([\d.]+) × \|", section, re.MULTILINE
    )
    names, *gains = zip(*rows, strict=True)
    labels = {"recipes, on HiGHS": "#56B4E9", "with options and all solvers": "#0072B2"}
    for shift, own, (label, colour) in zip((-0.2, 0.2), gains, labels.items(), strict=True):
        places, widths = np.arange(len(names)) + shift, np.array(own, dtype=float) - 1
        bars = ax.barh(places, widths, 0.38, left=1, color=colour, label=label)
        ax.bar_label(bars, [f"{gain} ×" for gain in own], padding=3, fontsize="small")
    name_rows(ax, names)
    ax.grid(False, axis="y")
    gain_axis(ax, "speed against the textbook model on HiGHS")
    ax.set_xlim(1, 1.5 * ax.get_xlim()[1])
    ax.figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return True


(DOCS / "gains.svg").write_text(drawn(draw, (7, 4.2)) or "")

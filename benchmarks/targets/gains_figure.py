"""Draw the README's figure from the table in docs/performance.md.

python benchmarks/targets/gains_figure.py
"""

import re
from pathlib import Path

from matplotlib.axes import Axes

from formbench.reporting.figures.kinds import drawn
from formbench.reporting.figures.styles import gain_axis, name_rows

DOCS = Path(__file__).parents[2] / "docs"
ROW = r"^\| ([a-z][^|]*) \|[^|]*\| ([\d.]+) × \|$"
ROOM_FOR_LABELS = 2.2


def draw(ax: Axes) -> bool:
    text = (DOCS / "performance.md").read_text()
    section = text.partition("## Kinds of model")[2].partition("##")[0]
    rows = sorted(re.findall(ROW, section, re.MULTILINE), key=lambda row: -float(row[1]))
    names, gains = zip(*rows, strict=True)
    widths = [float(gain) - 1 for gain in gains]
    bars = ax.barh(range(len(names)), widths, 0.7, left=1, color="#0072B2")
    ax.bar_label(bars, [f"{gain} ×" for gain in gains], padding=3, fontsize="small")
    name_rows(ax, names)
    ax.grid(False, axis="y")
    gain_axis(ax, "speed against the original model, on HiGHS")
    ax.set_xlim(min(1, float(gains[-1]) / ROOM_FOR_LABELS), ROOM_FOR_LABELS * float(gains[0]))
    return True


(DOCS / "gains.svg").write_text(drawn(draw, (7, 4.2)) or "")

"""Shrink Matplotlib's SVG without changing the picture. A report has dozens, twice."""

import re
from itertools import pairwise


def compact(svg: str) -> str:
    svg = re.sub("<[^>]+>", _tag, svg[svg.index("<svg") :])
    return _with_classes(_without_idle_groups(re.sub(r">\s+<", "><", svg)))


def _tag(match: re.Match[str]) -> str:
    tag = re.sub(r"\s+", " ", match[0])
    tag = re.sub(r' d="M ([-\d. L]+)"', _polyline, tag)
    tag = re.sub(r' transform="rotate\(-0 [^"]*"|stroke-dashoffset: 0; ', "", tag)
    return re.sub(r"(\.\d\d)\d+", r"\1", re.sub("([:;]) ", r"\1", tag))


def _polyline(match: re.Match[str]) -> str:
    """Return the path rounded to a tenth of a point, with one coordinate for each step of a
    staircase.
    """
    points = [[f"{round(float(n), 1):g}" for n in point.split()] for point in match[1].split("L")]
    steps = (_step(*ends) for ends in pairwise(points))
    return f' d="M{" ".join(points[0])}{"".join(steps)}"'


def _with_classes(svg: str) -> str:
    """Return the SVG with each style spelt out once, as a class."""
    classes: dict[str, str] = {}

    def named(match: re.Match[str]) -> str:
        return f'{match[1]} class="{classes.setdefault(match[2], f"s{len(classes)}")}"'

    svg = re.sub('(<[^>]*) style="([^"]*)"', named, svg)
    rules = "".join(f".{name}{{{style}}}" for style, name in classes.items())
    return svg.replace("</style>", f"{rules}</style>", 1)


def _without_idle_groups(svg: str) -> str:
    kept: list[bool] = []  # for each open group, whether it does more than name its content

    def group(match: re.Match[str]) -> str:
        if match[0] == "</g>":
            return match[0] * kept.pop()
        kept.append(not re.fullmatch('<g( id="[^"]*")?>', match[0]))
        return match[0] * kept[-1]

    return re.sub("<g( [^>]*[^/])?>|</g>", group, svg)


def _step(start: list[str], end: list[str]) -> str:
    (last_x, last_y), (x, y) = start, end
    if x == last_x:
        return f"V{y}"
    return f"H{x}" if y == last_y else f"L{x} {y}"

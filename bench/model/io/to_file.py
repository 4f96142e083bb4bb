"""Write a model as an LP or MPS file."""

from itertools import chain
from pathlib import Path

from ...errors import FormbenchError
from ...problem.existing import model_format
from ..constructs.indicator import Indicator
from ..constructs.ordered_set import OrderedSet
from ..constructs.semi_continuous import SemiContinuous
from ..model import Model
from .archives import packed
from .lp_writer import lp_lines
from .mps_writer import mps_lines
from .portable import MARK, make_portable

COMMON_CONSTRUCTS = OrderedSet, Indicator, SemiContinuous
"""Both formats hold these, as CPLEX, Gurobi and SCIP read them. The others need Gurobi's LP."""


def format_for(path: str | Path) -> str:
    if kind := model_format(path):
        return kind
    raise FormbenchError(f"{path}: the name must end in .lp or .mps")


def file_content(model: Model, path: str | Path, library: str = "") -> bytes:
    """In the format that the path's name asks for. `library` is that of the object it came from.

    Constructs that the format lacks, and those that are not standard, have to be encoded first.
    """
    kind, draft = format_for(path), model.draft()
    if model.omitted:
        raise FormbenchError(
            f"the model has {model.omitted}, which no {kind.upper()} file can hold"
        )
    for construct in model.constructs:
        fits = kind == "lp" or isinstance(construct, COMMON_CONSTRUCTS)
        if not (fits and construct.is_standard(model.lower, model.upper)):
            raise FormbenchError(
                f"no {kind.upper()} file can hold the {construct.kind} {construct.name}"
            )
    comments = make_portable(draft, kind)
    if library:
        comments.append(f'{MARK} library {library} is "its source"')
    sign, lines = ("\\", lp_lines(draft)) if kind == "lp" else ("*", mps_lines(draft))
    content = "\n".join(chain((f"{sign} {comment}" for comment in comments), lines, [""])).encode()
    return packed(content, Path(path))


def remarks(model: Model, path: str | Path) -> list[str]:
    """What a user of the file has to know."""
    kind = format_for(path)
    comments = make_portable(model.draft(), kind)
    names = [c.split(maxsplit=2)[2] for c in comments if c.split()[1] in ("variable", "row")]
    notes = []
    if names:
        notes.append(
            f"The {kind.upper()} format forbids {len(names):,} of the names: for example, "
            f"{names[0]}. Comments at the top of the file list them all, and formbench reads them "
            "back."
        )
    if model.maximize and kind == "mps":
        notes.append(
            "The file maximises, by OBJSENSE. CBC ignores that and needs `-max`; GLPK refuses it. "
            "Both read an .lp file rightly."
        )
    return notes

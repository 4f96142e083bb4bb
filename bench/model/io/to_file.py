"""Write a model as an LP or MPS file."""

from itertools import chain
from pathlib import Path

from ...errors import FormbenchError
from ...problem.existing import model_format
from ...wording import listed
from ..model import Model
from .archives import packed
from .dialects import UNNAMED, dialect_of, misreaders
from .lp_writer import lp_lines
from .mps_writer import mps_lines
from .portable import MARK, make_portable


def format_for(path: str | Path) -> str:
    if kind := model_format(path):
        return kind
    raise FormbenchError(f"{path}: the name must end in .lp or .mps")


def file_content(
    model: Model, path: str | Path, library: str = "", minimise: bool = False
) -> bytes:
    """Return the model in the format that the path's name asks for.

    Constructs that the format lacks, and those that are not standard, have to be encoded first.
    `library` is that of the object it came from. With `minimise`, a maximum is negated.
    """
    kind, draft = format_for(path), model.draft()
    if model.omitted:
        raise FormbenchError(
            f"the model has {model.omitted}, which no {kind.upper()} file can hold"
        )
    if model.lazy:
        raise FormbenchError(
            "the file would be incomplete: it cannot hold the lazy constraints of "
            f"{model.lazy.name}"
        )
    for construct in model.constructs:
        fits = kind == "lp" or type(construct) in UNNAMED.constructs
        if not (fits and construct.is_standard(model.lower, model.upper)):
            raise FormbenchError(
                f"no {kind.upper()} file can hold the {construct.kind} {construct.name}"
            )
    comments = make_portable(draft, kind, minimise)
    if library:
        comments.append(f'{MARK} library {library} is "its source"')
    sign, lines = ("\\", lp_lines(draft)) if kind == "lp" else ("*", mps_lines(draft))
    content = "\n".join(chain((f"{sign} {comment}" for comment in comments), lines, [""])).encode()
    return packed(content, Path(path))


def remarks(original: Model, model: Model, path: str | Path, solver: str | None) -> list[str]:
    """Return what a user has to know of a file that holds `model`, which is made of `original`."""
    kind = format_for(path)
    comments = make_portable(original.draft(), kind)
    names = [c.split(maxsplit=2)[2] for c in comments if c.split()[1] in ("variable", "row")]
    notes = []
    if names:
        notes.append(
            f"The {kind.upper()} format forbids {len(names):,} of the names: for example, "
            f"{names[0]}. Comments at the top of the file list them all, and formbench reads them "
            "back."
        )
    if solver is None and (unable := misreaders(model, kind)):
        first = model.constructs[0]
        notes.append(
            f"The file has constructs, such as the {first.kind} {first.name}, which the readers of "
            f"{listed(unable)} refuse or misread. For one of those, export with --solver."
        )
    if model.maximize and not dialect_of(solver, kind).maximises:
        notes.append(f"The file minimises the negated objective, since {solver} needs that in MPS.")
    if model.maximize and kind == "mps" and solver is None:
        notes.append(
            "The file maximises, by OBJSENSE. CBC ignores that and needs `-max`; GLPK refuses it. "
            "Both read an .lp file rightly."
        )
    return notes

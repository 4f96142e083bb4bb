"""Read an LP or MPS file, with SCIP's readers."""

import ctypes
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...errors import FormbenchError, about
from ...problem.existing import model_format
from ..draft import Column, Draft, Row, Sos, Terms
from ..model import Model
from ..names import group_of
from .tidying import LP_WORDS, tidy_text

_REFUSED = {
    "indicator": "an indicator constraint",
    "bounddisjunction": "a semi-continuous variable",
}
_OBJECTIVE_ROWS = {"quadobj": "quadobjvar", "qmatrix": "qmatrixvar"}  # SCIP's own additions


def from_file(path: Path) -> Model:
    import pyscipopt

    with about(path), TemporaryDirectory() as folder:
        file, log = Path(folder, f"model.{model_format(path)}"), Path(folder, "log")
        file.write_text(text := tidy_text(path), encoding="utf-8")
        scip, failed = pyscipopt.Model(), False
        with _output_to(log):
            try:
                scip.readProblem(str(file))
            except Exception:  # PySCIPOpt raises the base class
                failed = True
        said = log.read_text(errors="replace")
        complaints = re.findall(r"(?:ERROR:|[Ww]arning:?) *(.*)", said)
        complaints = [c for c in complaints if 'objective function "N" ignored' not in c]
        if failed or complaints:
            raise FormbenchError(" ".join(complaints[0].split()) if complaints else "unreadable")
        draft = _draft(scip)
        if file.suffix == ".lp":
            _refuse_misspelt_sections(draft, text)
        return Model.of(draft)


@contextmanager
def _output_to(log: Path) -> Iterator[None]:
    """SCIP's C code gives its reasons on standard output and standard error."""
    saved = [os.dup(1), os.dup(2)]
    ctypes.CDLL(None).fflush(None)
    with log.open("wb") as file:
        for stream in 1, 2:
            os.dup2(file.fileno(), stream)
        try:
            yield
        finally:
            ctypes.CDLL(None).fflush(None)
            for stream, original in enumerate(saved, 1):
                os.dup2(original, stream)
                os.close(original)


def _draft(scip: Any) -> Draft:
    variables = sorted(scip.getVars(), key=lambda var: var.getIndex())
    place = {var.getIndex(): j for j, var in enumerate(variables)}
    draft = Draft(maximize=scip.getObjectiveSense() == "maximize")
    for j, var in enumerate(variables):
        name, bounds = _restored(var.name), (var.getLbOriginal(), var.getUbOriginal())
        draft.add_column(Column(name, group_of(name), *bounds, var.vtype() != "CONTINUOUS"))
        draft.objective.add(j, var.getObj())
    draft.objective.constant = scip.getObjoffset()
    added, names = set(), set()
    for number, constraint in enumerate(scip.getConss(), 1):
        kind, name = constraint.getConshdlrName(), _restored(constraint.name)
        if kind in ("SOS1", "SOS2"):
            members = [place[var.getIndex()] for var in scip.getConsVars(constraint)]
            draft.sos.append(Sos(name, int(kind[-1]), members))
            continue
        if kind not in ("linear", "nonlinear"):
            what = _REFUSED.get(kind, f"a constraint of type {kind}")
            raise FormbenchError(
                f"{name.removeprefix('semicont_')} is {what}, which formbench cannot hold; "
                "write it with a binary variable and a bound"
            )
        terms = _terms(scip, constraint, place)
        level = [j for j in terms.linear if draft.columns[j].name == _OBJECTIVE_ROWS.get(name)]
        if level and terms.products:
            draft.objective.products = terms.products
            del draft.objective.linear[level[0]]
            added.add(level[0])
            continue
        name = f"{name or 'row'}#{number}" if not name or name in names else name
        names.add(name)
        sides = scip.getLhs(constraint), scip.getRhs(constraint)
        draft.rows.append(Row(name, group_of(name), sides[0], terms, sides[1]))
    if added:
        draft.drop_columns(added)
    return draft


def _terms(scip: Any, constraint: Any, place: dict[int, int]) -> Terms:
    terms = Terms()
    if constraint.isLinear():
        linear = list(zip(scip.getConsVars(constraint), scip.getConsVals(constraint), strict=True))
    else:
        products, squares, linear = scip.getTermsQuadratic(constraint)
        for u, v, factor in [*products, *((var, var, square) for var, square, _ in squares)]:
            terms.add_product(place[u.getIndex()], place[v.getIndex()], factor)
        linear += [(var, factor) for var, _, factor in squares]
    for var, factor in linear:
        terms.add(place[var.getIndex()], factor)
    return terms


def _restored(name: str) -> str:
    """With the brackets that tidying replaced."""
    return re.sub(r"\{(.*?)\}", lambda match: f"[{match[1].replace('~', '-')}]", name)


def _refuse_misspelt_sections(draft: Draft, text: str) -> None:
    """After the bounds, the reader takes a misspelt `General` for the name of a variable."""
    used = {j for terms in draft.all_terms() for j in terms.linear}
    used |= {j for terms in draft.all_terms() for both in terms.products for j in both}
    sections = [word for word in LP_WORDS if len(word) > 5]
    for j, column in enumerate(draft.columns):
        near = j not in used and get_close_matches(column.name.lower(), sections, 1, 0.75)
        if near and re.search(rf"^ *{re.escape(column.name)} *$", text, re.MULTILINE):
            raise FormbenchError(f"unknown section {column.name!r}; did you mean {near[0]!r}?")

"""Read a model object of another modelling library. None of them is imported here."""

import math
import sys
from collections.abc import Callable, Hashable, Iterable
from typing import Any

from ...errors import FormbenchError
from ...problem.libraries import library_of
from ..draft import Column, Terms
from ..model import Model
from ..names import group_of
from .reading import Reading, cannot_hold

_SEMI = "a semi-continuous variable"


class _Builder(Reading):
    """Columns go by the library's own keys, since names need be neither given nor distinct."""

    def __init__(self) -> None:
        super().__init__()
        self.place: dict[Hashable, int] = {}

    def variable(
        self, key: Hashable, name: str | None, lower: float | None, upper: float | None, kind: str
    ) -> None:
        """`kind` begins with B, I or C, or with S or N for a semi-continuous one."""
        name, kind = name or f"x{len(self.place)}", kind[0].upper()
        if kind not in "BIC":
            raise cannot_hold(name, _SEMI)
        lower, upper = -math.inf if lower is None else lower, math.inf if upper is None else upper
        if kind == "B":
            lower, upper = max(lower, 0), min(upper, 1)
        self.place[key] = self.draft.add_column(
            Column(name, group_of(name), lower, upper, kind != "C")
        )

    def terms(
        self,
        linear: Iterable[tuple[Any, Any]],
        products: Iterable[tuple[Any, Any, Any]] = (),
        constant: float = 0.0,
    ) -> Terms:
        terms = Terms(constant=float(constant))
        for key, factor in linear:
            terms.add(self.place[key], float(factor))
        for first, second, factor in products:
            terms.add_product(self.place[first], self.place[second], float(factor))
        return terms

    def row(self, name: str | None, terms: Terms, sense: str, side: float = 0.0) -> None:
        """`sense` begins with <, > or =."""
        side, terms.constant = float(side) - terms.constant, 0.0
        self.add_row(
            name or "",
            -math.inf if sense[0] == "<" else side,
            terms,
            math.inf if sense[0] == ">" else side,
        )

    def objective(self, terms: Terms, maximize: bool, name: str | None = "") -> None:
        self.draft.objective, self.draft.maximize = terms, maximize
        self.draft.objective_name = name or ""

    def ordered_set(
        self, name: str | None, level: int, weights: Iterable[float], keys: Iterable[Any]
    ) -> None:
        self.add_set(
            name or "", level, [(w, self.place[key]) for w, key in zip(weights, keys, strict=True)]
        )


def _pulp(model: Any, b: _Builder) -> None:
    sets = [(1, name, own) for name, own in model.sos1.items()]
    sets += [(2, name, own) for name, own in model.sos2.items()]
    variables = [*model.variables(), *(v for _, _, own in sets for v in own)]
    for v in {id(v): v for v in variables}.values():
        b.variable(id(v), v.name, v.lowBound, v.upBound, v.cat)

    def terms(expression: Any) -> Terms:
        return b.terms(((id(v), a) for v, a in expression.items()), (), expression.constant)

    rows = model.constraints  # a dict in old versions, and a function in new ones
    for name, row in ((row.name, row) for row in rows()) if callable(rows) else rows.items():
        b.row(name, terms(row), "=><"[row.sense])
    if model.objective is not None:
        b.objective(terms(model.objective), model.sense == -1, model.objective.name)
    for level, name, members in sets:
        b.ordered_set(str(name), level, members.values(), map(id, members))


def _linopy(model: Any, b: _Builder) -> None:
    def names(group: str, labels: Any) -> Iterable[tuple[int, str]]:
        if not labels.dims:
            return [(int(labels), group)]
        indices = (i if isinstance(i, tuple) else (i,) for i in labels.to_series().index)
        return (
            (k, f"{group}[{','.join(map(str, i))}]")
            for k, i in zip(labels.values.ravel().tolist(), indices, strict=True)
        )

    for group, variable in model.variables.items():
        if variable.attrs.get("sos_type"):
            raise FormbenchError(
                f"{group} is an ordered set; write the model with to_file, and pass that file"
            )
        kind = next(
            (k for k in ("semi_continuous", "binary", "integer") if variable.attrs.get(k)), "C"
        )
        ends = (
            end.broadcast_like(variable.labels)
            .transpose(*variable.labels.dims)
            .values.ravel()
            .tolist()
            for end in (variable.lower, variable.upper)
        )
        for (label, name), lower, upper in zip(names(group, variable.labels), *ends, strict=True):
            if label >= 0:
                b.variable(label, name, lower, upper, kind)
    for group, constraint in model.constraints.items():
        if getattr(constraint, "is_indicator", False):
            raise cannot_hold(group, "an indicator constraint")
        labels = constraint.labels
        sides = (
            part.broadcast_like(labels).transpose(*labels.dims).values.ravel().tolist()
            for part in (constraint.sign, constraint.rhs)
        )
        sums = (
            part.transpose(*labels.dims, ...).values.reshape(labels.size, -1).tolist()
            for part in (constraint.vars, constraint.coeffs)
        )
        for (label, name), sense, side, keys, factors in zip(
            names(group, labels), *sides, *sums, strict=True
        ):
            linear = [(k, a) for k, a in zip(keys, factors, strict=True) if k >= 0]
            if (
                label >= 0 and linear
            ):  # as linopy itself leaves out a row whose terms are all masked
                b.row(name, b.terms(linear), sense, side)
    goal = model.objective.expression
    flat = goal.flat
    keys = [flat[name].tolist() for name in (("vars1", "vars2") if "vars1" in flat else ("vars",))]
    terms = [([k for k in own if k >= 0], a) for *own, a in zip(*keys, flat["coeffs"], strict=True)]
    linear, products = ([(*own, a) for own, a in terms if len(own) == n] for n in (1, 2))
    b.objective(b.terms(linear, products, float(goal.const.sum())), model.objective.sense == "max")


def _mip(model: Any, b: _Builder) -> None:
    cbc = sys.modules.get("mip.cbc")  # python-mip itself cannot be asked for its ordered sets
    if (
        cbc
        and isinstance(model.solver, cbc.SolverCbc)
        and cbc.cbclib.Cbc_numberSOS(model.solver._model)
    ):
        raise FormbenchError(
            "python-mip does not give out the model's ordered sets; write it to a file"
        )
    for v in model.vars:
        b.variable(v.idx, v.name, v.lb, v.ub, v.var_type)

    def terms(expression: Any) -> Terms:
        return b.terms(((v.idx, a) for v, a in expression.expr.items()), (), expression.const)

    for row in model.constrs:
        b.row(row.name, terms(row.expr), row.expr.sense)
    b.objective(terms(model.objective), model.sense == "MAX")


def _highspy(highs: Any, b: _Builder) -> None:
    model = highs.getModel()
    lp, hessian, names = (
        model.lp_,
        model.hessian_,
        [*model.lp_.col_names_, *[""] * model.lp_.num_col_],
    )
    kinds = [kind.name[1:] for kind in lp.integrality_] or "C" * lp.num_col_
    for j, own in enumerate(zip(names, lp.col_lower_, lp.col_upper_, kinds, strict=False)):
        b.variable(j, *own)
    rows = [
        b.add_row(name, lower, Terms(), upper)
        for name, lower, upper in zip(
            [*lp.row_names_, *[""] * lp.num_row_], lp.row_lower_, lp.row_upper_, strict=False
        )
    ]
    by_column = lp.a_matrix_.format_.name == "kColwise"
    for outer, inner, value in _compressed(lp.a_matrix_):
        rows[inner if by_column else outer].terms.add(outer if by_column else inner, value)
    products = ((i, j, a / 2 if i == j else a) for i, j, a in _compressed(hessian))
    b.objective(
        b.terms(enumerate(lp.col_cost_), products, lp.offset_), lp.sense_.name == "kMaximize"
    )


def _compressed(matrix: Any) -> Iterable[tuple[int, int, float]]:
    starts, index, value = list(matrix.start_), list(matrix.index_), list(matrix.value_)
    return (
        (k, index[n], value[n])
        for k in range(len(starts) - 1)
        for n in range(starts[k], starts[k + 1])
    )


def _pyscipopt(scip: Any, b: _Builder) -> None:
    variables = sorted(scip.getVars(transformed=False), key=lambda v: v.getIndex())
    for v in variables:
        kind = "C" if v.vtype() == "IMPLINT" else v.vtype()
        b.variable(v.getIndex(), v.name, v.getLbOriginal(), v.getUbOriginal(), kind)
    goal = b.terms(((v.getIndex(), v.getObj()) for v in variables), (), scip.getObjoffset())
    b.objective(goal, scip.getObjectiveSense() == "maximize")
    for row in scip.getConss(transformed=False):
        if (kind := row.getConshdlrName()) in ("SOS1", "SOS2"):
            keys = [v.getIndex() for v in scip.getConsVars(row)]
            b.ordered_set(row.name, int(kind[-1]), range(len(keys)), keys)
            continue
        if kind == "linear":
            linear, products = (
                list(zip(scip.getConsVars(row), scip.getConsVals(row), strict=True)),
                [],
            )
        elif kind == "nonlinear" and scip.checkQuadraticNonlinear(row):
            products, squares, linear = scip.getTermsQuadratic(row)
            products += [(v, v, square) for v, square, _ in squares]
            linear += [(v, factor) for v, _, factor in squares]
        else:
            raise cannot_hold(row.name, f"a constraint of type {kind}")
        terms = b.terms(
            ((v.getIndex(), a) for v, a in linear),
            ((u.getIndex(), v.getIndex(), a) for u, v, a in products),
        )
        b.add_row(row.name, scip.getLhs(row), terms, scip.getRhs(row))


def _ortools(model: Any, b: _Builder) -> None:
    from ortools.linear_solver.linear_solver_pb2 import MPModelProto

    if hasattr(model, "export_to_proto"):
        proto = model.export_to_proto()
    else:
        model.ExportModelToProto(proto := MPModelProto())
    for row in proto.general_constraint:
        raise cannot_hold(
            row.name or "a row", f"a general constraint ({row.WhichOneof('general_constraint')})"
        )
    for j, v in enumerate(proto.variable):
        b.variable(j, v.name, v.lower_bound, v.upper_bound, "I" if v.is_integer else "C")
    for row in proto.constraint:
        b.add_row(
            row.name,
            row.lower_bound,
            b.terms(zip(row.var_index, row.coefficient, strict=True)),
            row.upper_bound,
        )
    costs = enumerate(v.objective_coefficient for v in proto.variable)
    b.objective(b.terms(costs, (), proto.objective_offset), proto.maximize)


def _gurobipy(model: Any, b: _Builder) -> None:
    model.update()
    if model.NumGenConstrs or model.NumPWLObjVars or model.NumObj > 1:
        raise FormbenchError(
            "the model has general constraints, a piecewise objective or several objectives, which "
            "formbench cannot hold"
        )
    for v in model.getVars():
        b.variable(v.index, v.VarName, v.LB, v.UB, v.VType)

    def terms(expression: Any) -> Terms:
        e, products = expression, []
        if hasattr(e, "getLinExpr"):
            products = [
                (e.getVar1(k).index, e.getVar2(k).index, e.getCoeff(k)) for k in range(e.size())
            ]
            e = e.getLinExpr()
        return b.terms(
            ((e.getVar(k).index, e.getCoeff(k)) for k in range(e.size())), products, e.getConstant()
        )

    for row in model.getConstrs():
        b.row(row.ConstrName, terms(model.getRow(row)), row.Sense, row.RHS)
    for row in model.getQConstrs():
        b.row(row.QCName, terms(model.getQCRow(row)), row.QCSense, row.QCRHS)
    for level, members, weights in map(model.getSOS, model.getSOSs()):
        b.ordered_set("", level, weights, (v.index for v in members))
    b.objective(terms(model.getObjective()), model.ModelSense == -1)


def _docplex(model: Any, b: _Builder) -> None:
    if model.has_multi_objective() or model.number_of_pwl_constraints:
        raise FormbenchError(
            "the model has piecewise constraints or several objectives, which formbench cannot hold"
        )
    for v in model.iter_variables():
        b.variable(v.index, v.name, v.lb, v.ub, v.cplex_typecode)

    def terms(*signed: tuple[int, Any]) -> Terms:
        linear = [(v.index, s * a) for s, e in signed for v, a in e.iter_terms()]
        products = [
            (u.index, v.index, s * a)
            for s, e in signed
            if e.is_quad_expr()
            for u, v, a in e.iter_quad_triplets()
        ]
        return b.terms(linear, products, sum(s * e.get_constant() for s, e in signed))

    for row in (
        *model.iter_constraints(),
        *model.iter_lazy_constraints(),
        *model.iter_user_cut_constraints(),
    ):
        if (kind := type(row).__name__) == "RangeConstraint":
            own = terms((1, row.expr))
            constant, own.constant = own.constant, 0.0
            b.add_row(row.name or "", row.lb - constant, own, row.ub - constant)
        elif kind in ("LinearConstraint", "QuadraticConstraint"):
            b.row(
                row.name,
                terms((1, row.left_expr), (-1, row.right_expr)),
                {"LE": "<", "GE": ">", "EQ": "="}[row.sense.name],
            )
        else:
            raise cannot_hold(row.name or "a row", f"of the type {kind}")
    for sos in model.iter_sos():
        b.ordered_set(
            sos.name, sos.sos_type.value, sos.weights, (v.index for v in sos.iter_variables())
        )
    b.objective(terms((1, model.objective_expr)), model.is_maximized())


_READERS: dict[str, Callable[[Any, _Builder], None]] = {
    reader.__name__[1:]: reader
    for reader in (_pulp, _linopy, _mip, _highspy, _pyscipopt, _ortools, _gurobipy, _docplex)
}


def from_library(model: object) -> Model:
    library, builder = library_of(model) or "", _Builder()
    _READERS[library](model, builder)
    builder.draft.library = library
    return Model.of(builder.draft)

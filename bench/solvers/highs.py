"""HiGHS, through highspy."""

from itertools import accumulate
from typing import Any

import highspy

from ..errors import FormbenchError, unknown
from ..model.model import FlatModel
from .base import Answer, Claim, Solver, bad_value, claim_for

CLAIMS: dict[str, Claim] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
    "kTimeLimit": "timeout",
    "kMemoryLimit": "memout",
}
_ERROR = highspy.HighsStatus.kError


def loaded(model: FlatModel, options: dict[str, Any]) -> Any:
    """A new Highs object with this linear model. (Reusing one makes later solves slower.)"""
    highs = highspy.Highs()
    for name, value in {"threads": 1, **options}.items():
        if highs.getOptionType(name)[0] == _ERROR:
            raise unknown("option", name, (n for n in dir(highspy.HighsOptions) if n[0] != "_"))
        if highs.setOptionValue(name, value) == _ERROR:
            raise bad_value(name, value)
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(model.columns), len(model.rows)
    lp.sense_ = highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize
    lp.offset_ = model.objective.constant
    lp.col_cost_ = [model.objective.linear.get(j, 0.0) for j in range(lp.num_col_)]
    lp.col_lower_ = [column.lower for column in model.columns]
    lp.col_upper_ = [column.upper for column in model.columns]
    if any(column.integer for column in model.columns):
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[column.integer] for column in model.columns]
    lp.row_lower_ = [row.lower for row in model.rows]
    lp.row_upper_ = [row.upper for row in model.rows]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = [0, *accumulate(len(row.terms.linear) for row in model.rows)]
    lp.a_matrix_.index_ = [j for row in model.rows for j in row.terms.linear]
    lp.a_matrix_.value_ = [a for row in model.rows for a in row.terms.linear.values()]
    if highs.passModel(lp) == _ERROR:
        raise FormbenchError("HiGHS refused the model; it takes no coefficient of 1e15 or more")
    return highs


class Adapter(Solver):
    def load(self) -> None:
        settings = self.settings
        self.highs = loaded(
            self.model,
            {
                "time_limit": float(settings.time_limit),
                "random_seed": settings.seed,
                "mip_rel_gap": float(settings.gap),
                "mip_abs_gap": 0.0,
                **settings.options,
            },
        )

    def run(self) -> None:
        self.highs.run()

    def answer(self) -> Answer:
        info = self.highs.getInfo()
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        is_mip = info.mip_node_count >= 0
        return Answer(
            claim_for(self.highs.getModelStatus().name, CLAIMS),
            self.highs.getSolution().col_value if feasible else None,
            info.mip_dual_bound if is_mip else None,
            max(info.mip_node_count, 0),
            max(info.simplex_iteration_count, 0),
        )

    def version(self) -> str:
        return str(self.highs.version())

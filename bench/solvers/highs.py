"""HiGHS, through highspy."""

from typing import Any

import highspy
import numpy as np

from ..errors import FormbenchError, unknown
from ..model.constructs.construct import Construct, of_kind
from ..model.constructs.semi_continuous import SemiContinuous
from ..model.io.dialects import LARGEST_SEMI_ON_HIGHS
from ..model.model import Floats, Model
from .base import Answer, Claim, Solver, bad_value, claim_for
from .options import Options
from .tuning import Setting, Tuning

CLAIMS: dict[str, Claim] = {
    "kOptimal": "optimal",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kUnboundedOrInfeasible": "infeasible or unbounded",
    **dict.fromkeys(("kTimeLimit", "kSolutionLimit", "kIterationLimit"), "timeout"),
    "kObjectiveTarget": "timeout",
    "kMemoryLimit": "memout",
}
_ERROR = highspy.HighsStatus.kError
_SEMI_CONTINUOUS = int(highspy.HighsVarType.kSemiContinuous)
"""Plus 1 for a semi-integer variable."""


_NEWER_OPTIONS = {"mip_heuristic_run_feasibility_jump", "mip_min_logging_interval"}
"""formbench sets these by itself. An older HiGHS that lacks one is no worse off without it."""
_LOG_LINES = 6000
_SHORTEST_LOG_INTERVAL_S, _LONGEST_LOG_INTERVAL_S = 0.01, 0.1
"""The log has to show the end of the root node, and must stay small."""


def _log_interval(time_limit: float) -> float:
    return min(max(time_limit / _LOG_LINES, _SHORTEST_LOG_INTERVAL_S), _LONGEST_LOG_INTERVAL_S)


def loaded(model: Model, options: dict[str, Any]) -> Any:
    """Return a new Highs object with this linear model. (Reusing one makes later solves slower.)"""
    highs = highspy.Highs()
    for name, value in {"threads": 1, **options}.items():
        if highs.getOptionType(name)[0] == _ERROR:
            if name in _NEWER_OPTIONS:
                continue
            raise unknown("option", name, (n for n in dir(highspy.HighsOptions) if n[0] != "_"))
        if highs.setOptionValue(name, value) == _ERROR:
            raise bad_value(name, value)
    entries, lower, kinds = model.entries, model.lower.copy(), model.integer.astype(np.int32)
    for semi in of_kind(SemiContinuous, model.constructs):
        lower[semi.column] = semi.threshold
        kinds[semi.column] += _SEMI_CONTINUOUS
    status = highs.passModel(
        *(len(model.lower), len(model.row_lower), len(entries.value)),
        *(int(highspy.MatrixFormat.kRowwise), model.sign, model.offset),
        *(model.cost, lower, model.upper, model.row_lower, model.row_upper),
        *(model.starts.astype(np.int32), entries.column.astype(np.int32), entries.value),
        kinds,
    )
    if status == _ERROR:
        raise FormbenchError("HiGHS refused the model; it takes no coefficient of 1e15 or more")
    return highs


def run(highs: Any) -> None:
    """Run HiGHS.

    HiGHS's thread pool is global, and a solve fails if an earlier one gave it another size.
    """
    if highs.run() == _ERROR and highs.getModelStatus().name == "kNotset":
        release_threads()
        highs.run()


def release_threads() -> None:
    highspy.Highs.resetGlobalScheduler(True)


_NO_SUB_MIPS = {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")
}
_NO_RESTARTS = {"mip_allow_restart": False}
_NO_FEASIBILITY_JUMP = {"mip_heuristic_run_feasibility_jump": False}
_TUNING = Tuning(
    [
        Setting(
            "short root",
            "the root repeats work that branching would do sooner",
            _NO_SUB_MIPS | _NO_RESTARTS,
        ),
        Setting(
            "interior point",
            "it solves a large first LP sooner",
            {"mip_lp_solver": "ipm"},
            finds_answers=True,
            large_models=True,
        ),
        Setting("no restarts", "each restart presolves and cuts again", _NO_RESTARTS),
        Setting("no sub-MIPs", "heuristics solve smaller MIPs in vain", _NO_SUB_MIPS, "root"),
        Setting("no presolve", "a tight model gains nothing from it", {"presolve": "off"}),
        Setting(
            "no cuts in the tree",
            "they slow every node",
            {"mip_allow_cut_separation_at_nodes": False},
            "tree",
        ),
        Setting(
            "no strong branching",
            "it solves several LPs for one node",
            {"mip_pscost_minreliable": 0},
            "tree",
        ),
        Setting(
            "small cut pool", "a large pool is slow to search", {"mip_pool_soft_limit": 10}, "tree"
        ),
        Setting(
            "more heuristics",
            "a good answer early prunes the tree",
            {"mip_heuristic_effort": 0.3},
            "tree",
            finds_answers=True,
        ),
    ]
)


def _known_here(options: Options) -> Options:
    """Return those of the options that this version of HiGHS has."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return {k: value for k, value in options.items() if highs.getOptionType(k)[0] != _ERROR}


class Adapter(Solver):
    tuning = _TUNING
    subproblem_options = _known_here(_NO_SUB_MIPS | _NO_RESTARTS | _NO_FEASIBILITY_JUMP)
    takes_constructs = (SemiContinuous,)

    @classmethod
    def takes(cls, construct: Construct, model: Model) -> bool:
        return super().takes(construct, model) and all(
            0 < model.upper[j] <= LARGEST_SEMI_ON_HIGHS for j in construct.columns
        )

    def load(self) -> None:
        settings = self.settings
        self.highs = loaded(
            self.model,
            {
                "time_limit": float(settings.time_limit),
                "random_seed": settings.seed,
                "mip_rel_gap": float(settings.gap),
                "mip_abs_gap": 0.0,
                "mip_min_logging_interval": _log_interval(settings.time_limit),
                **({"mip_improving_solution_save": True} if settings.keeps_incumbents else {}),
                **settings.options,
            },
        )

    def start_from(self, x: Floats) -> None:
        self.highs.setSolution(len(x), np.arange(len(x), dtype=np.int32), x)

    def run(self) -> None:
        run(self.highs)

    def answer(self) -> Answer:
        info = self.highs.getInfo()
        feasible = info.primal_solution_status == highspy.kSolutionStatusFeasible
        is_mip = info.mip_node_count >= 0 and (self.model.integer.any() or self.model.constructs)
        return Answer(
            claim_for(self.highs.getModelStatus().name, CLAIMS),
            self.highs.getSolution().col_value if feasible else None,
            info.mip_dual_bound if is_mip else None,
            max(info.mip_node_count, 0),
            max(info.simplex_iteration_count, 0),
            incumbents=self._incumbents() if is_mip else (),
        )

    def _incumbents(self) -> list[Floats]:
        saved = self.highs.getSavedMipSolutions() if self.settings.keeps_incumbents else []
        return [np.array(solution.col_value) for solution in saved]

    def version(self) -> str:
        return str(self.highs.version())

"""CP-SAT, through the OR-Tools front end that scales a mixed-integer model to integers."""

import os
from typing import Any

import numpy as np
import ortools
from google.protobuf import text_format
from ortools.linear_solver.python.model_builder_helper import ModelBuilderHelper, ModelSolverHelper
from ortools.sat.sat_parameters_pb2 import SatParameters

from ..errors import FormbenchError, unknown
from ..model.bounds import objective_is_bounded
from ..model.constructs.construct import Construct, of_kind
from ..model.constructs.indicator import Indicator
from ..model.model import Floats, Model
from .base import Answer, Claim, Settings, Solver, bad_value, claim_for
from .call import solve
from .cpsat_grid import LARGEST, on_a_grid
from .logs import last_count
from .tuning import Setting, Tuning

_CLAIMS: dict[str, Claim] = {
    "OPTIMAL": "optimal",
    "INFEASIBLE": "infeasible",
    "FEASIBLE": "timeout",
    "NOT_SOLVED": "timeout",
    "UNKNOWN_STATUS": "timeout",
}

_TUNING = Tuning(
    [
        Setting(
            "no LP", "propagation alone is quicker if the LP is weak", {"linearization_level": 0}
        ),
        Setting("full LP", "all rows and cuts give a better bound", {"linearization_level": 2}),
        Setting(
            "cores", "they raise the bound of a sum of small costs", {"optimize_with_core": True}
        ),
        Setting("no probing", "it can take longer than the search", {"cp_model_probing_level": 0}),
        Setting(
            "quick restarts",
            "they free the search from early mistakes",
            {"search_branching": "PORTFOLIO_WITH_QUICK_RESTART_SEARCH"},
            "tree",
        ),
    ],
    recipes=["time-windows"],  # on wide ranges its propagation takes tiny steps
    suffix=".txtpb",
    line="{}: {}",
)


class Adapter(Solver):
    tuning = _TUNING
    takes_constructs = (Indicator,)

    @classmethod
    def takes(cls, construct: Construct, model: Model) -> bool:
        """Return whether CP-SAT takes the construct.

        Its variables must be integers, which the grid keeps.
        """
        return super().takes(construct, model) and all(model.integer[j] for j in construct.columns)

    def load(self) -> None:
        grid, self.factors = on_a_grid(self.model)
        # It rounds the objective to an absolute precision, so small costs are scaled up.
        self.unit = min(1.0, abs(grid.cost[grid.cost != 0]).min(initial=1))
        self.built = built = ModelBuilderHelper()
        model = grid.draft()
        for column in model.columns:
            j = built.add_var()
            built.set_var_lower_bound(j, column.lower)
            built.set_var_upper_bound(j, column.upper)
            built.set_var_integrality(j, True)
            built.set_var_objective_coefficient(j, grid.cost[j] / self.unit)
        for row in model.rows:
            i = built.add_linear_constraint()
            built.set_constraint_lower_bound(i, row.lower)
            built.set_constraint_upper_bound(i, row.upper)
            for j, factor in row.terms.linear.items():
                built.add_term_to_constraint(i, j, factor)
        for indicator in of_kind(Indicator, model.constructs):
            self._add_indicator(indicator)
        built.set_maximize(grid.maximize)
        built.set_objective_offset(grid.offset / self.unit)
        self.empty = bool((grid.lower > grid.upper).any())
        self.sat = ModelSolverHelper("sat")
        self.sat.set_solver_specific_parameters(text_format.MessageToString(self._parameters()))
        self.sat.enable_output(True)

    def _add_indicator(self, indicator: Indicator) -> None:
        built, (lower, terms, upper) = self.built, indicator.relation
        i = built.add_enforced_linear_constraint()
        built.set_enforced_constraint_indicator_variable_index(i, indicator.binary)
        built.set_enforced_constraint_indicator_value(i, indicator.value == 1)
        built.set_enforced_constraint_lower_bound(i, lower)
        built.set_enforced_constraint_upper_bound(i, upper)
        for j, factor in terms.items():
            built.add_term_to_enforced_constraint(i, j, factor)

    def _parameters(self) -> Any:
        parameters = SatParameters(
            max_time_in_seconds=self.settings.time_limit,
            num_workers=1,
            random_seed=self.settings.seed,
            relative_gap_limit=self.settings.gap,
            absolute_gap_limit=0,
            mip_max_bound=LARGEST,
        )
        for name, value in self.settings.options.items():
            if name not in SatParameters.DESCRIPTOR.fields_by_name:
                raise unknown("option", name, SatParameters.DESCRIPTOR.fields_by_name)
            try:
                text_format.Merge(f"{name}: {value}", parameters)
            except text_format.ParseError:
                raise bad_value(name, value) from None
        if "num_search_workers" in self.settings.options:  # the older name; it refuses both
            parameters.num_workers = self.settings.options.get("num_workers", 0)
        return parameters

    def start_from(self, x: Floats) -> None:
        for j, value in enumerate((x * self.factors).round().tolist()):
            self.built.add_hint(j, value)

    def run(self) -> None:
        self.sat.solve(self.built)

    def answer(self) -> Answer:
        sat, model = self.sat, self.model
        if self.empty:
            return Answer("infeasible", nodes=0, iterations=0)
        if not objective_is_bounded(model, model.lower, model.upper):  # the grid has an edge
            quiet = Settings(self.settings.time_limit, options={"output_flag": False})
            if solve("highs", model.relaxed(), quiet).claim == "unbounded":
                return Answer("infeasible or unbounded")
        # Only the log has the counts. A worker's standard output is a file.
        log = os.pread(1, os.fstat(1).st_size, 0).decode(errors="replace")
        if sat.status().name == "MODEL_INVALID":
            cause = log.rpartition("Invalid model: ")[2].partition("\n")[0]
            if cause.startswith("Invalid domain"):  # scaled, a row has no integer value left
                return Answer("infeasible", nodes=0, iterations=0)
            raise FormbenchError(f"CP-SAT refused the model: {cause:.200}")
        if sat.status().name == "UNKNOWN_STATUS" and "CpSolverResponse" not in log:
            raise FormbenchError("CP-SAT gave up on the model before solving it")
        solved = sat.has_solution()
        return Answer(
            claim_for(sat.status().name, _CLAIMS),
            np.asarray(sat.variable_values()) / self.factors if solved else None,
            sat.best_objective_bound() * self.unit if solved else None,
            last_count(log, "^branches: #"),
            last_count(log, "^lp_iterations: #"),
        )

    def version(self) -> str:
        return str(ortools.__version__)

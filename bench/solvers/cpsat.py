"""CP-SAT, through the OR-Tools front end that scales a mixed-integer model to integers."""

import math
import os
from typing import Any

import ortools
from google.protobuf import text_format
from ortools.linear_solver.python.model_builder_helper import ModelBuilderHelper, ModelSolverHelper
from ortools.sat.sat_parameters_pb2 import SatParameters

from ..errors import FormbenchError, unknown
from ..model.model import FlatModel
from .base import Answer, Claim, Solver, bad_value, claim_for
from .logs import last_count

_CLAIMS: dict[str, Claim] = {
    "OPTIMAL": "optimal",
    "INFEASIBLE": "infeasible",
    "FEASIBLE": "timeout",
    "NOT_SOLVED": "timeout",
}
_MAX_PLACES = 6


def _places(model: FlatModel) -> int:
    """The decimals of the numbers that bound continuous variables, which CP-SAT puts on a grid."""
    continuous = {j for j, column in enumerate(model.columns) if not column.integer}
    numbers = {x for j in continuous for x in (model.columns[j].lower, model.columns[j].upper)}
    for row in model.rows:
        if not continuous.isdisjoint(row.terms.linear):
            numbers.update((row.lower, row.upper, *row.terms.linear.values()))
    finite = [x for x in numbers if math.isfinite(x)]
    enough = (p for p in range(_MAX_PLACES) if all(abs(x - round(x, p)) < 1e-9 for x in finite))
    return next(enough, _MAX_PLACES)


class Adapter(Solver):
    def load(self) -> None:
        self.built = built = ModelBuilderHelper()
        for column in self.model.columns:
            j = built.add_var()
            built.set_var_lower_bound(j, column.lower)
            built.set_var_upper_bound(j, column.upper)
            built.set_var_integrality(j, column.integer)
            built.set_var_objective_coefficient(j, self.model.objective.linear.get(j, 0.0))
        for row in self.model.rows:
            i = built.add_linear_constraint()
            built.set_constraint_lower_bound(i, row.lower)
            built.set_constraint_upper_bound(i, row.upper)
            for j, factor in row.terms.linear.items():
                built.add_term_to_constraint(i, j, factor)
        built.set_maximize(self.model.maximize)
        built.set_objective_offset(self.model.objective.constant)
        self.sat = ModelSolverHelper("sat")
        self.sat.set_solver_specific_parameters(text_format.MessageToString(self._parameters()))
        self.sat.enable_output(True)

    def _parameters(self) -> Any:
        parameters = SatParameters(
            max_time_in_seconds=self.settings.time_limit,
            num_workers=1,
            random_seed=self.settings.seed,
            relative_gap_limit=self.settings.gap,
            absolute_gap_limit=0,
            mip_var_scaling=10 ** _places(self.model),
        )
        for name, value in self.settings.options.items():
            if name not in SatParameters.DESCRIPTOR.fields_by_name:
                raise unknown("option", name, SatParameters.DESCRIPTOR.fields_by_name)
            try:
                text_format.Merge(f"{name}: {value}", parameters)
            except text_format.ParseError:
                raise bad_value(name, value) from None
        return parameters

    def run(self) -> None:
        self.sat.solve(self.built)

    def answer(self) -> Answer:
        sat = self.sat
        # Only the log has the counts. A worker's standard output is a file.
        log = os.pread(1, os.fstat(1).st_size, 0).decode(errors="replace")
        if sat.status().name == "MODEL_INVALID":
            cause = log.rpartition("Invalid model: ")[2].partition("\n")[0]
            if cause.startswith("Invalid domain"):  # scaled, a row has no whole value left
                return Answer("infeasible", nodes=0, iterations=0)
            raise FormbenchError(f"CP-SAT refused the model: {cause:.200}")
        found = sat.has_solution()
        return Answer(
            claim_for(sat.status().name, _CLAIMS),
            sat.variable_values().tolist() if found else None,
            sat.best_objective_bound() if found else None,
            last_count(log, "^branches: #"),
            last_count(log, "^lp_iterations: #"),
        )

    def version(self) -> str:
        return str(ortools.__version__)

"""CP-SAT, through the OR-Tools front end that scales a mixed-integer model to integers."""

import math
import os
from typing import Any

import ortools
from google.protobuf import text_format
from ortools.linear_solver import linear_solver_pb2 as proto
from ortools.linear_solver.python.model_builder_helper import ModelSolverHelper
from ortools.sat.sat_parameters_pb2 import SatParameters

from ..errors import unknown
from ..flat import FlatModel
from .base import Answer, Claim, Solver, bad_value, claim_for
from .logs import last_count

_CLAIMS: dict[str, Claim] = {
    "MPSOLVER_OPTIMAL": "optimal",
    "MPSOLVER_INFEASIBLE": "infeasible",
    "MPSOLVER_FEASIBLE": "timeout",
    "MPSOLVER_NOT_SOLVED": "timeout",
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
        request = proto.MPModelRequest(
            solver_type=proto.MPModelRequest.SAT_INTEGER_PROGRAMMING,
            enable_internal_solver_output=True,
            solver_specific_parameters=text_format.MessageToString(self._parameters()),
        )
        objective = self.model.objective
        request.model.maximize = self.model.maximize
        request.model.objective_offset = objective.constant
        for j, column in enumerate(self.model.columns):
            request.model.variable.add(
                lower_bound=column.lower,
                upper_bound=column.upper,
                is_integer=column.integer,
                objective_coefficient=objective.linear.get(j, 0.0),
            )
        for row in self.model.rows:
            request.model.constraint.add(
                lower_bound=row.lower,
                upper_bound=row.upper,
                var_index=row.terms.linear.keys(),
                coefficient=row.terms.linear.values(),
            )
        self.request = request.SerializeToString()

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
        self.response = ModelSolverHelper("sat").solve_serialized_request(self.request)

    def answer(self) -> Answer:
        response = proto.MPSolutionResponse.FromString(self.response)
        # The counts are only in the log, and a worker's standard output is a file.
        log = os.pread(1, 4096, max(0, os.fstat(1).st_size - 4096)).decode(errors="replace")
        return Answer(
            claim_for(proto.MPSolverResponseStatus.Name(response.status), _CLAIMS),
            list(response.variable_value) or None,
            response.best_objective_bound if response.HasField("best_objective_bound") else None,
            last_count(log, "^branches: #"),
            last_count(log, "^lp_iterations: #"),
        )

    def version(self) -> str:
        return str(ortools.__version__)

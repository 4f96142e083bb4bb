"""Two stored studies as one, in which each side's solver setups are rivals of the other's."""

from dataclasses import replace

import pandas as pd

from ..errors import FormbenchError
from ..study.results import StoredStudy

_INSTANCE = ["benchmark", "instance"]


def side_by_side(base: StoredStudy, new: StoredStudy) -> StoredStudy:
    """Return the runs of both on the instances and formulations that they share."""
    sides = {"base": base, "new": new}
    before, after = (side.instances[[*_INSTANCE, "file"]] for side in (base, new))
    shared = before.merge(after)[_INSTANCE].drop_duplicates()
    before, after = (
        side.runs[["benchmark", "formulation"]].drop_duplicates() for side in (base, new)
    )
    runs = pd.concat([_renamed(side.runs, label) for label, side in sides.items()])
    runs = runs.merge(shared).merge(before.merge(after))
    if runs.empty:
        raise FormbenchError("the two studies share no instance and formulation")
    setups = [
        setup.model_copy(update={"name": f"{setup.name} ({label})"})
        for label, side in sides.items()
        for setup in side.study.solvers
    ]
    solvers = [
        info.model_copy(update={"name": f"{info.name} ({label})"})
        for label, side in sides.items()
        for info in side.environment.solvers
    ]
    machines = list(dict.fromkeys([*base.environment.machines, *new.environment.machines]))
    about = {
        "name": f"{new.path.name} against {base.path.name}",
        "command": f"formbench compare {base.path} {new.path}",
        "planned": 0,
        "searches": [],
    }
    return replace(
        new,
        runs=runs,
        instances=new.instances.merge(shared),
        traces=pd.concat([_renamed(side.traces, label) for label, side in sides.items()]),
        manifest=new.manifest.model_copy(update=about),
        environment=new.environment.model_copy(update={"solvers": solvers, "machines": machines}),
        study=new.study.model_copy(update={"solvers": setups}),
    )


def _renamed(table: pd.DataFrame, label: str) -> pd.DataFrame:
    return table.assign(solver=table["solver"].astype(str) + f" ({label})")

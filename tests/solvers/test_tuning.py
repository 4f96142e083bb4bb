"""What the adapters declare as worth tuning, held to each solver's own list of options."""

import re
import subprocess
import sys
from contextlib import closing

import pytest
from support import require

from formbench.execution.pool import LocalPool
from formbench.solvers import COMMERCIAL, INSTALL
from formbench.study.file import Candidate, plain
from formbench.study.tasks.warm_up import (
    options_file,
    solver_tunings,
    solver_versions,
    working_solvers,
)

UNTOUCHABLE = r"gap|tol|time|thread|seed|worker|max_nodes|limits/|cutoff"


@pytest.mark.parametrize("name", [name for name in INSTALL if name != "glpk"])
def test_every_setting_is_known_to_its_solver_and_leaves_the_answer_alone(name):
    with closing(LocalPool(1)) as pool:
        if not (works := working_solvers(pool, [name])) and name in COMMERCIAL:
            pytest.skip(f"{name} is not installed")
        require(works, name)
        settings = solver_tunings(pool, [plain(name)])[name].settings
        setups = [Candidate("", plain(name)).tuned(each.options).setup for each in settings]
        assert len(solver_versions(pool, setups)) == len(settings) >= 3
    assert not any(
        re.search(UNTOUCHABLE, option, re.I) for each in settings for option in each.options
    )


def test_scip_reads_its_file_of_options(tmp_path):
    import pyscipopt

    from formbench.solvers.scip import Adapter

    options = {k: v for each in Adapter.tuning.settings for k, v in each.options.items()}
    (file := tmp_path / "a.set").write_text(Adapter.options_file(options))
    (scip := pyscipopt.Model()).readParams(str(file))
    assert {name: scip.getParam(name) for name in options} == options


READ_BACK = {
    "cplex": (
        {"emphasis.mip": 3, "mip.strategy.probe": 2},
        "import cplex; c = cplex.Cplex(); p = c.parameters; p.read_file('a.prm');"
        "print(p.emphasis.mip.get(), p.mip.strategy.probe.get())",
    ),
    "gurobi": (
        {"MIPFocus": 3, "Cuts": 2},
        "import gurobipy; m = gurobipy.Model(); m.read('a.prm');"
        "print(m.Params.MIPFocus, m.Params.Cuts)",
    ),
}


@pytest.mark.parametrize("name", READ_BACK)
def test_a_commercial_solver_reads_its_file_of_options(tmp_path, name):
    options, script = READ_BACK[name]
    with closing(LocalPool(1)) as pool:
        if not working_solvers(pool, [name]):
            pytest.skip(f"{name} is not installed")
        suffix, text = options_file(pool, Candidate("", plain(name)).tuned(options).setup)
    (tmp_path / f"a{suffix}").write_text(text)
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines()[-1] == "3 2"

"""The installed packages that a study's code and solvers import, as lines that pip installs."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from ..problem.bundle import Bundle
from ..solvers.builds import PACKAGES
from .file import SolverSetup

_ALWAYS = "numpy", "scipy", "pyomo", "highspy", "pyscipopt"
"""The built-in models, the recipes and the judge rest on these."""


def requirements(bundles: Iterable[Bundle], setups: Iterable[SolverSetup]) -> list[str]:
    """Return `name==version` for each such package, and for all that those require."""
    modules = {module for bundle in bundles for module in bundle.foreign_imports}
    modules -= {"formbench", *sys.stdlib_module_names, *_ALWAYS}
    waiting = [*_ALWAYS, *(PACKAGES[s.solver] for s in setups if s.solver in PACKAGES)]
    waiting += [name for module in modules for name in _distributions().get(module, ())]
    versions: dict[str, str] = {}
    while waiting:
        if (name := canonicalize_name(waiting.pop())) not in versions:
            with suppress(metadata.PackageNotFoundError):
                versions[name] = metadata.version(name)
                waiting += _required_by(name)
    return [f"{name}=={version}" for name, version in sorted(versions.items())]


def requirements_text(lines: Iterable[str], setups: Iterable[SolverSetup]) -> str:
    """Return a file for `pip install -r`. A setup's own folder of packages gets a comment."""
    comments = [f"# Measured with formbench {metadata.version('formbench')}."]
    for setup in (setup for setup in setups if setup.packages):
        found = metadata.distributions(path=[str(setup.packages)])
        pins = " ".join(sorted(f"{one.name}=={one.version}" for one in found))
        comments.append(f"# The solver setup {setup.name} needs: pip install --target DIR {pins}")
    return "\n".join([*comments, *lines, ""])


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def _required_by(name: str) -> list[str]:
    wanted = map(Requirement, metadata.requires(name) or ())
    return [one.name for one in wanted if not one.marker or one.marker.evaluate({"extra": ""})]

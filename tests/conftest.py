import gc
from contextlib import nullcontext

import pytest
from hypothesis import HealthCheck, settings

from formbench.execution import pool, sandbox, warm
from formbench.statistics import clocks
from formbench.study import checker

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """The collector would walk through all libraries again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


class Warm(pool.Sandboxes):
    def close(self):
        """Not until all tests have run."""


@pytest.fixture(scope="session")
def warm_workers():
    yield (shared := Warm())
    pool.Sandboxes.close(shared)


@pytest.fixture(autouse=True)
def _share_workers(request, monkeypatch, warm_workers):
    """Starting a worker takes longer than most tests do."""
    if not request.node.get_closest_marker("cold"):
        monkeypatch.setattr(pool, "Sandboxes", lambda: warm_workers)
        monkeypatch.setattr(warm._shared, "sandboxes", warm_workers)
        monkeypatch.setattr(warm, "_surroundings", lambda: warm._shared.surroundings)
        monkeypatch.setattr(sandbox, "starting_ahead", nullcontext)
        monkeypatch.setattr(checker, "LEAST_S", 1.0)


@pytest.fixture(autouse=True)
def _ignore_the_load(request, monkeypatch):
    """Tests share the machine, so the warning of a busy machine would come and go by chance."""
    if not request.node.get_closest_marker("notices_load"):
        monkeypatch.setattr(clocks, "_BUSY_BELOW", 0)

"""The suite of `nox -s regress`. docs/ci.md describes how it judges."""

import pytest


class SolverClock:
    """Advances by the working tree's solve time alone, so that is what the table shows."""

    now = 0.0

    def read(self):
        return self.now


clock = SolverClock()


def test_exactness_and_baseline(gate, hold):
    hold(gate.general())


@pytest.mark.benchmark(group="mean solve time in the working tree", timer=clock.read)
def test_solve(benchmark, gate, hold, gated):
    def measure():
        findings = gate.judge(gated)
        clock.now += sum(f.new for f in findings if f.metric == "solve time" and f.new)
        return findings

    findings = benchmark.pedantic(measure, rounds=1)
    benchmark.extra_info.update({f"{f.metric} ratio": f.ratio for f in findings})
    hold(findings)

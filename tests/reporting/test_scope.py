"""Answers that depend on the size, on a numeric factor, or on a busy machine."""

import numpy as np
import pytest
from support import pick_study, said
from synthetic import stored

import formbench as fb
from formbench.reporting.answers import closing
from formbench.reporting.output.plain_text import as_text

DOMAINS = {name: {"domain": name} for name in ("binary", "continuous")}
SIZES = np.repeat([6, 8, 10, 12], 8)
CONTINUOUS = np.repeat([0.2, 0.4, 0.8, 1], 8)
WOBBLE = np.tile([1.1, 1 / 1.1], 16)


def closing_text(results):
    return as_text(closing.answers(results, in_full=False))


def with_gains(folder, gains, **fields):
    times = {
        "binary": list(CONTINUOUS * np.repeat(gains, 8) * WOBBLE),
        "continuous": list(CONTINUOUS),
    }
    return stored(folder, times, factors=DOMAINS, sizes=SIZES, **fields)


@pytest.mark.parametrize(
    ("gains", "cell"),
    [
        ([0.25, 0.5, 1, 3], "binary up to n = 8 (2.0 ×); continuous from n = 12 (3.0 ×)"),
        ([2, 3, 4, 6], "continuous from n = 6 (2.0 ×) to n = 12 (6.0 ×)"),
        ([3, 2, 1, 1], "continuous up to n = 8 (2.0 ×); cannot tell from n = 10"),
        ([2, 2, 2, 2], "continuous, 2.0 × ("),
    ],
)
def test_a_change_with_the_size_takes_the_place_of_the_pooled_figure(tmp_path, gains, cell):
    text = closing_text(with_gains(tmp_path, gains))
    assert cell in text
    assert "n = 6 to 12 (" in text


def test_a_ranking_that_changes_recommends_the_leader_at_the_largest_size(tmp_path):
    results = with_gains(tmp_path / "results/s", [0.2, 0.25, 1, 3])
    assert results.summary["formulation"][0] == "binary"
    advice = "It depends on the size: binary up to n = 8 (4.0 ×); continuous from n = 12 (3.0 ×)."
    assert said(results).startswith(advice)
    assert "continuous     depends on the size  3.0 × (" in closing_text(results)
    report = fb.report(results).parent
    assert "figures/effects-by-size.svg" in (report / "README.md").read_text().partition("\n## ")[0]
    assert r"| binary | 0.0400 | 0.100 | 0.800 | 3.00 \* |" in (report / "details.md").read_text()


@pytest.mark.parametrize(("seconds", "warns"), [(0.03, True), (0.3, False)])
def test_short_solves_carry_a_warning(tmp_path, seconds, warns):
    text = said(stored(tmp_path, {"a": [seconds] * 8, "b": [seconds / 2] * 8}))
    assert f"Measured on n = 1 ({'30 ms' if warns else '0.30 s'})." in text
    assert ("may not hold for larger instances" in text) == warns


def test_a_numeric_factor_is_one_curve(tmp_path):
    slowdowns = {"100": 1, "1": 0.1, "10": 0.5, "1000": 2, "10000": 4}
    times = {
        f"m{m}": list(factor * WOBBLE[:12] ** np.log(factor)) for m, factor in slowdowns.items()
    }
    factors = {f"m{m}": {"M": m} for m in slowdowns}
    results = stored(tmp_path / "results/s", times, factors=factors, inexact=["m1"])
    text = closing_text(results)
    assert (
        "against M = 100: refuted up to M = 1; faster at M = 10 (2.0 ×); "
        "slower from M = 1000 (2.0 ×) to M = 10000 (4.0 ×)"
    ) in text
    assert " or " not in text
    assert "refuted" in (fb.report(results).parent / "figures/p-m-curve.svg").read_text()


@pytest.mark.notices_load
@pytest.mark.parametrize(("cpu_s", "is_busy"), [(0.99, False), (0.33, True), (1.9, False)])
def test_a_busy_machine_comes_first(tmp_path, cpu_s, is_busy):
    results = stored(tmp_path / "results/s", {"a": [1] * 8, "b": [1] * 8}, cpu_s=cpu_s)
    _, first, *_ = (fb.report(results).parent / "README.md").read_text().split("\n\n")
    assert ("the solver got only 33% of a core" in first) == is_busy
    assert ("machine was busy" in fb.compare(results, results)["detail"][0]) == is_busy


@pytest.mark.notices_load
def test_the_time_for_a_warm_start_is_no_sign_of_a_busy_machine(tmp_path):
    results = stored(tmp_path, {"a": [3] * 8}, cpu_s=1.0, start_s=2.0)
    assert "busy" not in fb.report(results).read_text()


def test_the_cpu_clock_ranks_by_cpu_time(tmp_path):
    times, cpu_s = {"a": [3] * 7 + ["timeout"], "b": [2] * 8}, [1] * 7 + [0.0005] + [2] * 8
    by_wall = stored(tmp_path / "wall", times, cpu_s=cpu_s).summary
    assert by_wall["formulation"].tolist() == ["b", "a"]
    by_cpu = stored(tmp_path / "cpu", times, cpu_s=cpu_s, study='clock = "cpu"\ntime_shift = 1e-9')
    assert by_cpu.summary["time_sgm"].tolist() == pytest.approx([5 ** (1 / 8), 2])
    assert by_cpu.summary["standing"][0] == "leads"  # half a core for the whole limit is 5 s


def test_a_users_model_shows_a_sample_row_of_each_group(tmp_path):
    redundant = """
        @pick.formulation("{rows}", rows=["full", "few"])
        def with_pairs(data, rows):
            m = base(data)
            m.links = pyo.ConstraintList()
            m.y = pyo.Var(m.x.index_set(), bounds=(0, 1))
            for i in m.x:
                m.links.add(m.x[i] <= m.y[i])
                if rows == "full":
                    m.links.add(m.y[i] <= 5 * m.x[i])
            return m
    """
    study = pick_study(tmp_path, redundant)
    study.write_text(study.read_text() + '\nformulations = ["full", "few"]')
    page = (fb.report(fb.run(study, out=tmp_path, quiet=True)).parent / "details.md").read_text()
    page = page.replace("\\", "")
    assert "| most: x[0] + x[1] + x[2] + x[3] ≤ 2 | 1 row | 1 row |" in page
    assert "| links: x[0] ≤ y[0] | 4 rows | 4 rows |" in page
    assert "| links: y[0] ≤ 5·x[0] | 4 rows | dropped |" in page

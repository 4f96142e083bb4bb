"""Study files: reading them, and the jobs they expand to."""

import pytest
from support import ROOT, formulations_of, pick_study, said, write

import formbench as fb
from formbench.study import grid
from formbench.study.file import read_study
from formbench.study.problems import load_problems

BLOCK = '[[benchmark]]\nproblem = "bilinear"\n'


def cases_of(path):
    file = read_study(path)
    return grid.in_rounds(grid.expand(grid.TaskMaker(file.study, {}), load_problems(file)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    text = f'# Größe\nsolvers = [{{ name = "café", solver = "scip" }}]\n{BLOCK}'
    (tmp_path / "s.toml").write_text(text, encoding, newline="\r\n")
    assert read_study(tmp_path / "s.toml").study.solvers[0].name == "café"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"timelimit = 5\n{BLOCK}", "did you mean 'time_limit'"),
        (f"{BLOCK}formulation = ['miqcp']", "did you mean 'formulations'"),
        (f"{BLOCK}formulations = ['micqp']", "did you mean 'miqcp'"),
        (f"{BLOCK}generate = {{ n = 3, cont = 2 }}", "did you mean 'count'"),
        (f"{BLOCK}generate = {{ count = 0 }}", "count must be"),
        (f"{BLOCK}generate = {{ n = [] }}", "n lists no value"),
        (f"{BLOCK}repeats = 2", "top of the file"),
        (f"{BLOCK}files = ['nothing/*.csv']", "no file matches"),
        (f"{BLOCK}generate = {{ count = 1_000_000_000 }}", "jobs are over the limit"),
        (f"{BLOCK}generate = {{ n = 200, count = 9000 }}", "over the limit of 1 GiB"),
        (f"time_limit = -1\n{BLOCK}", "time_limit: should be greater than 0"),
        (f"time_limit = nan\n{BLOCK}", "time_limit"),
        (f"repeats = true\n{BLOCK}", "repeats"),
        (f"memory_limit = 'lots'\n{BLOCK}", "4 GB"),
        (f"solvers = ['highs', 'highs']\n{BLOCK}", "listed twice"),
        (f"solvers = [{{ solver = 'highs', option = 1 }}]\n{BLOCK}", "did you mean 'options'"),
        (f"solvers = [“highs”]\n{BLOCK}", "line 1.*curly quotes"),
        (f"{BLOCK}reference = 'micqp'", "did you mean 'miqcp'"),
        (f"{BLOCK}keeps_optimum = ['nothing']", "unknown formulation"),
        (f"{BLOCK}derive = ['glovr']", "did you mean 'glover'"),
        (f"{BLOCK}optima = {{ '#2' = 1 }}", "unknown instance in `optima`"),
        (f"reference = 'miqcp'\n{BLOCK}", "belongs below"),
        (f"budget = 0\n{BLOCK}", "budget: should be greater than 0"),
        (f"rank_by = 'speed'\n{BLOCK}", "'time' or 'gap'"),
        ("[[benchmarks]]", "did you mean 'benchmark'"),
        ("[[benchmark]]", "problem is missing"),
        ("", "at least one"),
    ],
)
def test_mistakes(tmp_path, text, message):
    with pytest.raises(fb.FormbenchError, match=rf"s\.toml: .*{message}"):
        cases_of(write(tmp_path / "s.toml", text))


def test_an_unknown_study():
    with pytest.raises(fb.FormbenchError, match="did you mean 'quick'"):
        read_study("quik")


def test_every_formulation_gets_the_same_instances_and_seeds_in_a_changing_order(tmp_path):
    text = f"""solvers = ["highs", "scip"]\nrepeats = 2\n{BLOCK}
        formulations = ["mccormick-full-*", "miqcp"]
        generate = {{ n = [2, 3, 4], count = 10 }}"""
    cases = cases_of(write(tmp_path / "s.toml", text))
    assert [case.timed[0].instance for case in cases[:4]] == [
        "n=2 #1",
        "n=3 #1",
        "n=4 #1",
        "n=2 #2",
    ]
    assert len({case.timed[0].text for case in cases}) == 30
    for case in cases:
        assert len({(job.formulation, job.setup.name, job.seed) for job in case.timed}) == 3 * 2 * 2
    assert len({(case.timed[0].formulation, case.timed[0].setup.name) for case in cases}) == 6


def test_files_and_unequal_line_ups(tmp_path):
    write(tmp_path / "in/a.csv", "0,1,2\n5,7,9")
    text = f"""solvers = ["highs", "direct"]\n{BLOCK}
        formulations = "xor-full-*"
        files = "in/*.csv"
        read = {{ header = true, b = 3 }}\n{BLOCK}
        formulations = "xor-full-binary"
        generate = {{ n = 2 }}"""
    results = fb.run(write(tmp_path / "s.toml", text), out=tmp_path / "out")
    assert set(results.runs["status"]) == {"solved"}
    assert results.runs.groupby("benchmark").size().to_dict() == {"bilinear": 3, "bilinear (2)": 2}
    assert results.summary["rank"].notna().sum() == 3
    assert '"A": [[5, 7, 9]], "b": 3' in (results.path / results.instances["file"][0]).read_text()
    assert "Yardstick" in fb.report(results).read_text()


ORIGINAL_FAMILIES = {
    "mccormick",
    "xor",
    "miqcp",
    "miqp",
    "product",
    "beta",
    "aggregated",
    "quadratic",
}


def family_of(name):
    return name.partition("-")[0]


@pytest.mark.parametrize("name", ["default", "reference"])
def test_the_built_in_studies_time_every_variant_and_ask_at_three_sizes(name):
    for studied in load_problems(read_study(name)):
        (grid,) = [block for block in studied.blocks if not block.budget]
        assert grid.names == list(formulations_of(studied.name))
        (sequential,) = [block for block in studied.blocks if block.benchmark.sequential]
        assert len(list(sequential.benchmark.points())) >= 3


def test_the_gate_times_every_original_family():
    for studied in load_problems(read_study(ROOT / "benchmarks/regress.toml")):
        families = set(map(family_of, formulations_of(studied.name))) & ORIGINAL_FAMILIES
        assert families <= set(map(family_of, studied.blocks[0].names))


def test_identical_instances_count_once(tmp_path):
    code = "object.__setattr__(pick, 'generate', lambda rng, n: {'values': [3, 1, 2, 5]})"
    study = pick_study(
        tmp_path, code, "pick.formulation('twin')(good)", generate="n = 4, count = 10"
    )
    results = fb.run(study, out=tmp_path)
    assert results.comparisons[["instances", "verdict"]].values.tolist() == [
        [1, "too few instances to tell"]
    ]
    assert "only 1 of 10 instances differ" in said(results)

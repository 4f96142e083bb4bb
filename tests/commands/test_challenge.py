"""`solve` does not pass on a recipe's slip, or one of its own big-Ms, as the model's answer."""

import os
from random import Random

import pytest
import random_unused
from support import main, run_study, write

import formbench as fb
from formbench.model.io.to_file import file_content
from formbench.model.model import Model

# The optimum is 8, with a and c.
KNAPSACK = (
    "max\n 5 a + 4 b + 3 c\nst\n 4 a + 4 b + 2 c <= 7\n a + b <= 1\n b + c <= 1\n a + c <= 2\n"
    "binary\n a b c\nend"
)
SLIPS = {
    "loses the optimum": ("editor.narrow(0, upper=0)", "optimum is 4, but the original has 8"),
    "loses everything": ("editor.add_at_least('no', [(0, 1)], 2)", "the variant is infeasible"),
    "adds a solution": ("editor.remove_rows([0, 1, 2])", "rejects its answer"),
}
UNSOUND = """
    import os
    if "formbench.execution.supervisor" in open("/proc/self/cmdline").read():
        from dataclasses import replace
        from formbench.reformulate.chains import RECIPES
        RECIPES["continuous"] = replace(RECIPES["continuous"], apply=lambda editor, _: str({}))
"""


@pytest.mark.cold
@pytest.mark.skipif(not os.path.exists("/proc"), reason="needs Linux")  # noqa: PTH110
@pytest.mark.parametrize("slip", SLIPS)
def test_a_refuted_recipe_gives_the_right_answer_with_a_message(tmp_path, monkeypatch, slip):
    edit, finding = SLIPS[slip]
    write(tmp_path / "site/sitecustomize.py", UNSOUND.format(edit))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    answer = fb.solve(write(tmp_path / "k.lp", KNAPSACK), recipe="continuous")
    assert (answer.status, answer.objective) == ("solved", 8)
    assert finding in answer.message
    assert answer.evidence.endswith("That it is optimal rests on highs.")


def test_the_output_says_what_rests_on_the_solver_and_on_the_recipe(tmp_path, capsys):
    file = tmp_path / "k.lp"
    last_line = main(capsys, "solve", write(file, KNAPSACK)).out.splitlines()[-1]
    assert last_line.startswith("formbench verified that this point is feasible")
    assert last_line.endswith("That it is optimal rests on highs.")


def test_optimality_rests_on_the_recipe_if_the_original_is_too_hard(tmp_path):
    import at_work

    file = tmp_path / "rolls.mps"
    file.write_bytes(file_content(Model.of(at_work.fleet(Random(1), 9, 0)), file))
    answer = fb.solve(file, recipe="merge-fleet+subtour-rows")
    assert answer.evidence.endswith("rests on highs and on the recipe merge-fleet+subtour-rows.")


def test_an_infeasible_variant_is_confirmed_on_the_original(tmp_path):
    text = KNAPSACK.replace("st\n", "st\n a + b + c >= 3\n")
    answer = fb.solve(write(tmp_path / "k.lp", text), recipe="cliques")
    assert (answer.status, answer.formulation) == ("infeasible", "k.lp")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("pattern", "recipe"),
    [("time_windows", "merge-fleet"), ("strips", "time-indexed"), ("trucks", "pattern-flow")],
)
def test_recipes_on_models_with_unused_parts(tmp_path, pattern, recipe, seed):
    file = tmp_path / "m.lp"
    file.write_bytes(file_content(Model.of(getattr(random_unused, pattern)(Random(seed))), file))
    answer = fb.solve(file, recipe=recipe)
    assert (answer.objective, "refuted" in answer.message) == (fb.solve(file).objective, False)


# The best order is q, p, r or q, r, p, at a cost of 19.
JOBS = """
    min
     2 p + 3 q + r
    st
     pq = 1 -> q - p >= 4
     pq = 0 -> p - q >= 5
     pr = 1 -> r - p >= 4
     pr = 0 -> p - r >= 3
     qr = 1 -> r - q >= 5
     qr = 0 -> q - r >= 3
    bounds
     p <= {0}
     q <= {0}
     r <= {0}
    general
     p q r
    binary
     pq pr qr
    end
"""


@pytest.mark.parametrize("bound", [1e3, 1e6, 1e8])
def test_our_own_big_m_is_neither_infeasible_nor_the_solvers_fault(tmp_path, bound):
    assert fb.solve(write(tmp_path / "jobs.lp", JOBS.format(bound))).objective == 19
    solvers = 'solvers = ["highs", "scip", "cbc", "glpk"]'
    block = '[[benchmark]]\nproblem = "j"\nmodels = { j = "jobs.lp" }'
    for run in run_study(tmp_path, solvers, block).runs.to_dict("records"):
        if run["status"] == "unsupported":
            assert bound > 1e3
            assert "needs a big-M of" in run["message"]
        else:
            assert (run["status"], run["objective"]) == ("solved", 19)


def test_a_jump_at_a_bound_on_cplex(tmp_path):
    pytest.importorskip("cplex")
    curve = "General Constraints\n f: y = PWL ( x ) : (0, 0) (5, 5) (5, 7) (9, 7)"
    model = write(
        tmp_path / "m.lp", f"max\n y\nst\n x <= 5\nbounds\n x <= 9\n y free\n{curve}\nend"
    )
    assert fb.solve(model, solver="cplex").objective == 7


def test_cp_sats_older_name_for_its_workers(tmp_path):
    options = {"num_search_workers": 2}
    model = write(tmp_path / "k.lp", KNAPSACK)
    assert fb.solve(model, solver="cpsat", solver_options=options).objective == 8

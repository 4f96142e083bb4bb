"""`solve` keeps its workers warm, and is safe among threads, forks and event loops."""

import asyncio
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from textwrap import dedent

import highspy
import psutil
import pytest
from support import marked_processes, wait_until, write

import formbench as fb
from formbench.execution.task import Failure, Outcome
from formbench.study.tasks import single_call


def knapsack(worth):
    (model := highspy.Highs()).silent()
    a, b = model.addBinary(name="a"), model.addBinary(name="b")
    model.addConstr(a + b <= 1)
    model.changeColCost(0, -worth)
    model.changeColCost(1, -0.5)
    return model


@pytest.mark.cold
def test_later_calls_start_no_process_and_open_no_file():
    def held():
        process = psutil.Process()
        return {child.pid for child in process.children(recursive=True)}, process.num_fds()

    assert fb.solve(knapsack(1)).objective == -1
    before = held()
    assert [fb.solve(knapsack(k)).objective for k in range(2, 30)] == list(range(-2, -30, -1))
    assert held() == before


def test_a_file_that_changes_between_calls_is_read_again(tmp_path):
    for most in 3, 4:
        assert (
            fb.solve(write(tmp_path / "m.lp", f"max\n x\nst\n x <= {most}\nend")).objective == most
        )


@pytest.mark.cold
def test_threads_and_an_event_loop():
    with ThreadPoolExecutor(3) as threads:
        answers = threads.map(lambda k: fb.solve(knapsack(k)).objective, range(1, 13))
    assert list(answers) == list(range(-1, -13, -1))

    async def both():
        return await asyncio.gather(*(asyncio.to_thread(fb.solve, knapsack(k)) for k in (2, 3)))

    assert [answer.objective for answer in asyncio.run(both())] == [-2, -3]


def test_a_fork_neither_blocks_the_parent_nor_shares_its_workers_and_none_outlives_them(tmp_path):
    write(tmp_path / "m.lp", "max\n x\nst\n x <= 3\nend")
    script = """
        import multiprocessing, formbench
        from formbench.execution.warm import warm_workers
        def solve(_):
            return formbench.solve("m.lp").objective
        print(solve(0))
        with multiprocessing.get_context("fork").Pool(1) as pool:
            warm_workers().close()  # it would wait for ever if the child held the worker's pipe
            print(pool.map(solve, [0]))
        print(solve(0))
    """
    environment = os.environ | {"TEST_MARK": str(tmp_path)}
    command = [sys.executable, "-c", dedent(script)]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True, timeout=60)
    assert printed.split() == ["3.0", "[3.0]", "3.0"]
    wait_until(lambda: not marked_processes(tmp_path))


def task_for(model, **more):
    from formbench.commands.in_hand import in_hand
    from formbench.study.file import Candidate, Limits, SolverSetup

    source, name, *_ = in_hand(model, more.pop("steps", []), {})
    candidate = Candidate(name, SolverSetup(solver="highs", start=more.pop("start", None)))
    return single_call.SingleCallTask(
        source, "i", "{}", candidate, Limits(), with_columns=True, **more
    )


def test_a_recipe_that_does_not_fit_the_time_limit_is_skipped(monkeypatch):
    import time

    from formbench.reformulate import chains

    monkeypatch.setattr(chains, "applied", lambda *_: time.sleep(30))
    monkeypatch.setattr(single_call, "_LEAST_RECIPE_S", 0.1)
    run = task_for(knapsack(2), steps=["tighten"], ends_at=time.monotonic())(lambda *_: None)
    assert (run.status, run.objective, run.formulation) == ("solved", -2, "model.lp")
    assert "the recipe tighten was skipped" in run.message


def test_a_recipe_is_not_begun_on_a_model_that_is_plainly_too_large_for_it(monkeypatch):
    from formbench.reformulate import chains, variants

    monkeypatch.setattr(chains, "applied", lambda *_: pytest.fail("the recipe was begun"))
    monkeypatch.setattr(variants, "S_PER_NONZERO", 100)
    run = task_for(knapsack(2), steps=["tighten"], ends_at=0)(lambda *_: None)
    assert (run.status, run.objective, run.formulation) == ("solved", -2, "model.lp")
    assert "the recipe tighten was skipped" in run.message


def test_the_warm_start_is_the_answer_if_the_solver_is_killed():
    task, announced = task_for(knapsack(2), start="given", start_values={"b": 1}), {}
    task(lambda phase, _, so_far=None: announced.update({phase: so_far}))
    run = task.result(Outcome(announced["solving"], Failure("timeout", "killed"), "solving"))
    assert (run.status, run.objective, run.solution) == ("timeout", -0.5, {"b": 1})

"""An instance's data come back as they were given."""

import datetime as dt
import json
from dataclasses import dataclass
from fractions import Fraction
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from support import write

import formbench as fb
from formbench.problem.instance_data import pack, read, unpack

PROBLEM = fb.Problem("p")
DAYS = pd.date_range("2030-01-01", periods=2, name="day", tz="Europe/Paris")
PAIRS = pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["site", None])


def back(value):
    text = pack(PROBLEM, {"field": value}).text
    json.loads(text)
    return unpack(PROBLEM, text)["field"]


@pytest.mark.parametrize(
    "value",
    [
        {1: "a", 0: "b", "0": "c"},
        {(1, "a"): 2.5, (2, (3, 4)): {5: 6}},
        {3, 1, (1, 2), "x"},
        {"$set": [1]},
        {dt.date(2030, 1, 2): [dt.time(7, 30), dt.timedelta(days=1, seconds=2)]},
        dt.datetime(2030, 7, 1, 12, tzinfo=ZoneInfo("Europe/Paris")),
        {pd.Timestamp("2030-01-01 00:00:00.000000001"): pd.Period("2030-03")},
        Fraction(1, 3),
        float("inf"),
    ],
)
def test_plain_data(value):
    assert back(value) == value
    assert isinstance(value, set) or repr(back(value)) == repr(value)


def test_tuples_and_arrays_are_lists():
    assert back({np.int64(1): (1, np.array([[2.5]]))}) == {1: [1, [[2.5]]]}


@pytest.mark.parametrize(
    "value",
    [
        pd.Series({0: 9, 1: 2, 2: 5}, name="price").sort_values(),
        pd.Series([1.5, np.nan], index=PAIRS),
        pd.Series([1, None], index=DAYS, dtype="Int64"),
        pd.DataFrame(
            {"n": [1, 2], "x": [0.1, 2.0], 7: ["a", "b"], "ok": [True, False]}, ["u", "v"]
        ),
        pd.DataFrame([[1, 2], [3, 4]], index=DAYS, columns=PAIRS),
        pd.DataFrame(
            {
                "kind": pd.Categorical(["b"], ["b", "a"], ordered=True),
                "wait": pd.to_timedelta(["1h"]),
            }
        ),
        pd.DataFrame({"when": pd.to_datetime(["2030-01-01", None])}),
    ],
)
def test_series_and_frames(value):
    same = pd.testing.assert_series_equal if value.ndim == 1 else pd.testing.assert_frame_equal
    same(back(value), value, check_freq=False)


def test_a_dataclass_with_such_fields_and_a_stored_file(tmp_path):
    @dataclass
    class Plan:
        cost: dict[tuple[int, int], float]
        demand: pd.Series

    problem = fb.Problem("p", instance=Plan)
    text = pack(problem, Plan({(0, 1): 2.0}, pd.Series({5: 7}))).text
    plan = unpack(problem, read(problem, write(tmp_path / "i.json", text), {}).text)
    assert (plan.cost, plan.demand[5]) == ({(0, 1): 2.0}, 7)


@pytest.mark.parametrize("value", [object(), {"deep": [print]}, {range: 1}, 1j, b"bytes"])
def test_what_cannot_be_kept_is_refused_by_name(value):
    with pytest.raises(fb.FormbenchError, match=r"'field' holds a \w+, which cannot be stored"):
        back(value)


def test_the_readers_take_a_string(tmp_path):
    path = str(write(tmp_path / "a.txt", "ab"))
    assert (fb.read_text(path), fb.read_bytes(path)) == ("ab", b"ab")

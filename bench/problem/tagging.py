"""Data that JSON has no form for, as objects with one tag: {"$set": [1, 2]}."""

import datetime as dt
import sys
from collections.abc import Callable, Mapping
from dataclasses import is_dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ..errors import FormbenchError
from .exact_json import as_fields, dumps


def tagged(value: Any, place: str = "the instance") -> Any:
    """Return plain data that `untagged` turns back.

    Tuples and arrays become lists, except as keys.
    """
    if value is None or type(value) in (bool, int, float, str, Decimal):
        return value
    if isinstance(value, list | tuple | range):
        return [tagged(item, place) for item in value]
    if is_dataclass(value) or isinstance(value, Mapping):
        return _mapping(as_fields(value), place)
    if isinstance(value, set | frozenset):
        return {"$set": sorted((_key(item, place) for item in value), key=dumps)}
    if isinstance(value, Fraction):
        return {"$fraction": str(value)} if dumps(value).startswith('"') else value
    return _tagged_rarity(value, place)


def _tagged_rarity(value: Any, place: str) -> Any:
    if "pandas" in sys.modules and (table := _from_pandas(value, place)):
        return table
    if isinstance(value, dt.date | dt.time | dt.timedelta):
        return _from_datetime(value)
    is_numpy = type(value).__module__.startswith("numpy") and hasattr(value, "dtype")
    if is_numpy and not value.dtype.names:
        if value.dtype.kind in "mM":  # finer units would become plain integers
            value = value.astype(f"{value.dtype.kind}8[us]")
        return tagged(value.tolist(), place)
    if isinstance(value, str | int | float):  # a subclass, such as an IntEnum
        return value
    raise FormbenchError(
        f"{place} holds a {type(value).__name__}, which cannot be stored as JSON; use numbers, "
        "strings, dates, lists, sets, dicts, Series or DataFrames"
    )


def _from_datetime(value: dt.date | dt.time | dt.timedelta) -> dict[str, Any]:
    if isinstance(value, dt.timedelta):
        return {"$timedelta": [value.days, value.seconds, value.microseconds]}
    kind = next(k for k in (dt.datetime, dt.date, dt.time) if isinstance(value, k))
    zone = getattr(getattr(value, "tzinfo", None), "key", None)
    return {f"${kind.__name__}": [value.isoformat(), *filter(None, [zone])]}


def _mapping(items: dict[Any, Any], place: str) -> Any:
    if all(isinstance(key, str) for key in items) and not _is_tag(items):
        top = place == "the instance"
        return {key: tagged(item, repr(key) if top else place) for key, item in items.items()}
    return {"$dict": [[_key(key, place), tagged(item, place)] for key, item in items.items()]}


def _key(key: Any, place: str) -> Any:
    return tagged(key, f"a key of {place}")


def _from_pandas(value: Any, place: str) -> dict[str, Any] | None:
    import pandas as pd

    def column(values: Any) -> dict[str, Any]:
        stored = {"name": _key(values.name, place), "values": tagged(values.tolist(), place)}
        if isinstance(values.dtype, pd.CategoricalDtype):
            stored["categories"] = [tagged(list(values.dtype.categories)), values.dtype.ordered]
        return stored | {"dtype": str(values.dtype)}

    def index(labels: Any) -> list[dict[str, Any]]:
        return [column(labels.get_level_values(level)) for level in range(labels.nlevels)]

    if isinstance(value, pd.DataFrame):
        data = [column(values) for _, values in value.items()]
        axes = {"index": index(value.index), "columns": index(value.columns)}
        return {"$frame": axes | {"data": data}}
    if isinstance(value, pd.Series):
        return {"$series": {"index": index(value.index), "data": column(value)}}
    if isinstance(value, pd.Index):
        return {"$index": index(value)}
    if isinstance(value, pd.Timestamp):
        return {"$timestamp": [value.isoformat(), value.tz and str(value.tz)]}
    if isinstance(value, pd.Period):
        return {"$period": [str(value), value.freqstr]}
    if value is pd.NA or value is pd.NaT:
        return {"$missing": str(value)}
    return None


def untagged(value: Any) -> Any:
    if isinstance(value, list):
        return [untagged(item) for item in value]
    if not isinstance(value, dict):
        return value
    if not _is_tag(value):
        return {key: untagged(item) for key, item in value.items()}
    ((tag, content),) = value.items()
    try:
        return _READERS[tag](untagged(content))
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        raise FormbenchError(f"a {tag} is damaged ({error})") from None


def _is_tag(content: dict[str, Any]) -> bool:
    return len(content) == 1 and next(iter(content)) in _READERS


def _hashable(key: Any) -> Any:
    if isinstance(key, list):
        return tuple(map(_hashable, key))
    return frozenset(key) if isinstance(key, set) else key


def _datetime(stored: list[str]) -> dt.datetime:
    from zoneinfo import ZoneInfo

    moment = dt.datetime.fromisoformat(stored[0])
    return moment.astimezone(ZoneInfo(stored[1])) if stored[1:] else moment


def _pandas() -> Any:
    import pandas

    return pandas


def _series(stored: dict[str, Any]) -> Any:
    pd = _pandas()
    dtype = (
        pd.CategoricalDtype(*stored["categories"]) if "categories" in stored else stored["dtype"]
    )
    return pd.Series(stored["values"], dtype=dtype, name=_hashable(stored["name"]))


def _index(levels: list[dict[str, Any]]) -> Any:
    pd = _pandas()
    arrays = [_series(level | {"values": _hashable(level["values"])}) for level in levels]
    if len(arrays) > 1:
        return pd.MultiIndex.from_arrays(arrays)
    return pd.Index(arrays[0], dtype=arrays[0].dtype, tupleize_cols=False)


def _frame(stored: dict[str, Any]) -> Any:
    index = _index(stored["index"])
    frame = _pandas().DataFrame(dict(enumerate(map(_series, stored["data"]))), range(len(index)))
    return frame.set_axis(index).set_axis(_index(stored["columns"]), axis="columns")


def _timestamp(stored: list[Any]) -> Any:
    moment = _pandas().Timestamp(stored[0])
    return moment.tz_convert(stored[1]) if stored[1] else moment


_READERS: dict[str, Callable[[Any], Any]] = {
    "$dict": lambda pairs: {_hashable(key): item for key, item in pairs},
    "$set": lambda items: set(map(_hashable, items)),
    "$fraction": Fraction,
    "$datetime": _datetime,
    "$date": lambda stored: dt.date.fromisoformat(stored[0]),
    "$time": lambda stored: dt.time.fromisoformat(stored[0]),
    "$timedelta": lambda stored: dt.timedelta(*stored),
    "$timestamp": _timestamp,
    "$period": lambda stored: _pandas().Period(*stored),
    "$missing": lambda name: _pandas().NaT if name == "NaT" else _pandas().NA,
    "$index": _index,
    "$series": lambda stored: _series(stored["data"]).set_axis(_index(stored["index"])),
    "$frame": _frame,
}

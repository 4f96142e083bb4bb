"""OR-Tools' `model_builder`, which exports what its linear solver does."""

from typing import Any

from .builder import Builder, Values
from .ortools import read_exported


def read(model: Any, builder: Builder) -> None:
    read_exported(model.export_to_proto(), builder)


def value_of(model: Any, variable: Any, values: Values) -> Any:
    is_ours = (
        type(variable).__name__ == "Variable" and getattr(variable, "helper", 0) is model.helper
    )
    return values(variable.index) if is_ours else None

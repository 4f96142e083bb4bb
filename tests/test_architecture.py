"""The rules of docs/architecture.md that a program can check."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

from support import ROOT

import formbench

FOLDERS = {
    "bench": "formbench",
    "formulations": "formbench.formulations",
    "instances": "formbench.instances",
}
MODULES = {
    ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]): path
    for folder, package in FOLDERS.items()
    for path in (ROOT / folder).rglob("*.py")
}


def imports(path, module="example"):
    """All that a file imports, also inside functions."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            for alias in node.names:
                yield f"{base}.{alias.name}" if f"{base}.{alias.name}" in MODULES else base
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_there_is_no_import_cycle():
    graph = {
        name.removesuffix(".__init__"): set(imports(path, name)) for name, path in MODULES.items()
    }
    assert set(graph) <= set(TopologicalSorter(graph).static_order())


LAYERS = """execution problem model structure solvers judge reformulate verify methods diagnosis
    statistics storage study reporting ci commands cli"""


def test_imports_between_folders_point_one_way():
    order = LAYERS.split()
    listing = {path.name for path in (ROOT / "bench").iterdir()} - {"__pycache__"}
    assert listing == {
        *order,
        "__init__.py",
        "__init__.pyi",
        "__main__.py",
        "errors.py",
        "py.typed",
        "tolerances.py",
        "wording.py",
    }
    for name, path in MODULES.items():
        if (folder := name.split(".")[1]) in order:
            used = {m.split(".")[1] for m in imports(path, name) if m.startswith("formbench.")}
            assert used <= {"errors", "tolerances", "wording", *order[: order.index(folder) + 1]}, (
                name
            )


def test_plug_ins_use_only_the_public_api_and_the_harness_none_of_them():
    plug_ins = "formbench.formulations", "formbench.instances"
    examples = {path.stem: path for path in (ROOT / "examples").glob("*.py")}
    for name, path in (MODULES | examples).items():
        inner = {module for module in imports(path, name) if module.startswith("formbench.")}
        is_plug_in = name.startswith(plug_ins) or name in examples
        assert all(module.startswith(plug_ins) == is_plug_in for module in inner), name


def test_every_public_name_loads():
    for name in formbench.__all__:
        assert getattr(formbench, name) is not None

"""The rules of style in docs/architecture.md that ruff does not know."""

import ast

import pytest
from support import ROOT

FOLDERS = "bench", "formulations", "instances", "examples", "benchmarks"
SOURCES = {path: ast.parse(path.read_text()) for f in FOLDERS for path in (ROOT / f).rglob("*.py")}


def is_condition(node):
    is_truth = isinstance(node, ast.Call) and ast.unparse(node.func) in ("bool", "any", "all")
    is_negation = isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)
    return isinstance(node, ast.Compare) or is_truth or is_negation


def arithmetic_on_a_condition(node):
    is_arithmetic = isinstance(node, ast.BinOp) and isinstance(
        node.op, ast.Mult | ast.Add | ast.Sub
    )
    return is_arithmetic and (is_condition(node.left) or is_condition(node.right))


def nested_conditional_expression(node):
    return isinstance(node, ast.IfExp) and ast.IfExp in (type(node.body), type(node.orelse))


def assignment_in_an_argument(node):
    return isinstance(node, ast.Call) and ast.NamedExpr in map(type, node.args)


@pytest.mark.parametrize(
    ("breaks_it", "example"),
    [
        (arithmetic_on_a_condition, "'s' * (n > 1)"),
        (nested_conditional_expression, "1 if a else 2 if b else 3"),
        (assignment_in_an_argument, "print(n := 1)"),
    ],
)
def test_no_source_has(breaks_it, example):
    assert any(map(breaks_it, ast.walk(ast.parse(example))))
    places = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path, tree in SOURCES.items()
        for node in ast.walk(tree)
        if breaks_it(node)
    ]
    assert places == []

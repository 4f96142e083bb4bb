"""The formulations of `onehot` as mathematics, for the report."""

Formulas = dict[str, str]

_ASSIGNMENT = {
    "minimise the cost of one one-hot vector for each group": "",
    "x, y, v, w: the vectors of an implication; i: a label": "",
}
_EACH_LABEL, _ONCE = "for all i", "once"
_ROWS = {
    "quadratic": {"Σᵢ xᵢyᵢ ≤ Σᵢ vᵢwᵢ": _ONCE},
    "product": {
        "Σᵢ αᵢ ≤ Σᵢ βᵢ": _ONCE,
        "αᵢ ≥ xᵢ + yᵢ − 1": _EACH_LABEL,
        "βᵢ ≤ vᵢ": _EACH_LABEL,
        "βᵢ ≤ wᵢ": _EACH_LABEL,
        "0 ≤ αᵢ, βᵢ ≤ 1": _EACH_LABEL,
    },
    "beta": {"xᵢ + yᵢ − 1 ≤ Σⱼ βⱼ": _EACH_LABEL, "0 ≤ βᵢ ≤ 1": _EACH_LABEL},
    "two-flags": {
        "λ ≥ xᵢ + yᵢ − 1": _EACH_LABEL,
        "ξ ≥ vᵢ + wᵢ − 1": _EACH_LABEL,
        "λ ≤ ξ, with λ, ξ ∈ {0, 1}": _ONCE,
    },
    "one-flag": {
        "λ ≥ xᵢ + yᵢ − 1": _EACH_LABEL,
        "vᵢ − wᵢ ≤ 1 − λ": _EACH_LABEL,
        "0 ≤ λ ≤ 1": _ONCE,
    },
    "shared-flags": {
        "f(x, y) ≥ xᵢ + yᵢ − 1": _EACH_LABEL,
        "|vᵢ − wᵢ| ≤ 1 − f(v, w), as two rows": _EACH_LABEL,
        "0 ≤ f(x, y) ≤ f(v, w) ≤ 1, with one f for each pair of groups": _ONCE,
    },
}
"""By family, the rows of one implication that all its variants have."""
_ROWS_OF_LEVELS = {
    "full": ["αᵢ ≤ xᵢ", "αᵢ ≤ yᵢ", "βᵢ ≥ vᵢ + wᵢ − 1"],
    "separate": ["βᵢ ≤ vᵢ", "βᵢ ≤ wᵢ"],
    "aggregated": ["2βᵢ ≤ vᵢ + wᵢ"],
}
_NEW_VARIABLES = {
    "product": "α and β are",
    "beta": "β is",
    "one-flag": "λ is",
    "shared-flags": "f is",
}


def formulas(family: str, rows: str = "", linking: str = "", domain: str = "") -> Formulas:
    stated = _ASSIGNMENT | _ROWS[family]
    stated |= dict.fromkeys(_ROWS_OF_LEVELS.get(rows or linking, []), _EACH_LABEL)
    if domain == "binary":
        stated[f"{_NEW_VARIABLES[family]} integer"] = ""
    return stated

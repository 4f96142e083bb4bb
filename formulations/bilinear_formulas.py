"""The formulations of `bilinear` and `bilinear-max` as mathematics, for the report."""

Formulas = dict[str, str]

_EACH_PRODUCT, _EACH_ROW, _EACH_COLUMN = "for all i, j", "for all i", "for all j"
_POSITIVE, _NEGATIVE = "only where aᵢⱼ > 0", "only where aᵢⱼ < 0"
_SUMS = {
    "quadratic": "Σᵢⱼ aᵢⱼ xᵢ yⱼ",
    "mccormick": "Σᵢⱼ aᵢⱼ (4vᵢⱼ − 2pᵢ − 2qⱼ + 1)",
    "xor": "Σᵢⱼ aᵢⱼ (1 − 2vᵢⱼ)",
    "glover": "Σᵢ zᵢ",
    "patterns": "Σⱼ zⱼ",
}
"""By family, what stands for xᵀAy."""
_RELAXED_SCOPES = {
    "mccormick": {
        "vᵢⱼ ≤ pᵢ": _POSITIVE,
        "vᵢⱼ ≤ qⱼ": _POSITIVE,
        "vᵢⱼ ≥ pᵢ + qⱼ − 1": _NEGATIVE,
    },
    "xor": {
        "vᵢⱼ ≤ pᵢ + qⱼ": _NEGATIVE,
        "vᵢⱼ ≤ 2 − pᵢ − qⱼ": _NEGATIVE,
        "vᵢⱼ ≥ pᵢ − qⱼ": _POSITIVE,
        "vᵢⱼ ≥ qⱼ − pᵢ": _POSITIVE,
    },
}
"""By family, each row of a product, with the products for which `relaxed` keeps it."""
_PATTERNS = {
    "zⱼ ≤ (Aᵀx)ⱼ + 2Uⱼ(1 − qⱼ), with Uⱼ = Σᵢ |aᵢⱼ|": _EACH_COLUMN,
    "zⱼ ≤ −(Aᵀx)ⱼ + 2Uⱼqⱼ": _EACH_COLUMN,
    "Σₛ λₛ = 1 and Σₛ λₛsᵢ = xᵢ, over the sign patterns s of B, with λ ≥ 0": "for each block B",
    "zⱼ ≤ Σₛ λₛ |Σᵢ aᵢⱼsᵢ|, over the patterns of all blocks": _EACH_COLUMN,
}


def equation_formulas(family: str, **levels: str) -> Formulas:
    return {f"{_SUMS[family]} = b": ""} | _constraints(family, **levels)


def maximum_formulas(family: str, **levels: str) -> Formulas:
    return {f"maximise {_SUMS[family]}": ""} | _constraints(family, **levels)


def _constraints(family: str, symmetry: str, rows: str = "", domain: str = "") -> Formulas:
    formulas = {"xᵢ = 2pᵢ − 1, yⱼ = 2qⱼ − 1, with pᵢ, qⱼ ∈ {0, 1}": _EACH_PRODUCT}
    if family in _RELAXED_SCOPES:
        formulas |= _products(family, rows, domain)
    elif family == "glover":
        formulas |= _glover(rows, domain)
    elif family == "patterns":
        formulas |= _PATTERNS
    if symmetry == "broken":
        formulas["x₁ = 1"] = ""
    return formulas


def _products(family: str, rows: str, domain: str) -> Formulas:
    relaxed = _RELAXED_SCOPES[family]
    formulas = dict(relaxed) if rows == "relaxed" else dict.fromkeys(relaxed, _EACH_PRODUCT)
    formulas["0 ≤ vᵢⱼ ≤ 1"] = _EACH_PRODUCT
    if domain == "binary":
        formulas["vᵢⱼ is an integer"] = _EACH_PRODUCT
    return formulas


def _glover(rows: str, domain: str) -> Formulas:
    formulas = [
        "−Uᵢ ≤ zᵢ ≤ Uᵢ, with Uᵢ = Σⱼ |aᵢⱼ|",
        "zᵢ ≤ (Ay)ᵢ + 2Uᵢ(1 − pᵢ)",
        "zᵢ ≤ −(Ay)ᵢ + 2Uᵢpᵢ",
    ]
    if rows == "full":
        formulas += ["zᵢ ≥ (Ay)ᵢ − 2Uᵢ(1 − pᵢ)", "zᵢ ≥ −(Ay)ᵢ − 2Uᵢpᵢ"]
    if domain == "integer":
        formulas.append("zᵢ is an integer, with A scaled to integers")
    return dict.fromkeys(formulas, _EACH_ROW)

"""The questions that all built-in problems ask, since each has products of binary variables."""

PRODUCT_QUESTIONS = {
    "domain": "Should the variables that stand for products be {versus} or {level}?",
    "rows": "Must a product be bounded from both sides (full), or is one side enough (relaxed)?",
    "family": "Which way to write the products is faster, {versus} or {level}?",
}

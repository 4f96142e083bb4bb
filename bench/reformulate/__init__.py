"""Recipes: from a model to another that has the same optimum, and may solve faster."""

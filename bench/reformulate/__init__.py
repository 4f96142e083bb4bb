"""Recipes: from a model to another that has the same solutions, and may solve faster."""

"""What counts as a solution and as a better one, for answers and for the recipes' heuristics."""

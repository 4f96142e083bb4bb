"""From a study file to judged runs: the check, the grid, the race and their runner."""

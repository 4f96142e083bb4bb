"""Quick ways to a solution. Each has a limit on work, and none is trusted: the judge decides."""

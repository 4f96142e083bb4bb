"""Why a model is slow, infeasible or unbounded."""

"""The answers to a study's questions: the effect of each factor, and its causes."""

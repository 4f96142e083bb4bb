"""What is correct: one tolerance rule, for an answer, a formulation, and runs among themselves."""

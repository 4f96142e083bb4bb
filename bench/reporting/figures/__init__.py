"""The figures of a report, by what they show. `kinds` lists those that `plot` can draw."""

"""Run tasks outside the main process, under limits that are enforced from outside.

    pool ── sandbox ──pipe── worker (runs the task)
                └──lifeline── supervisor (the worker's parent: kills whatever is left)

Nothing here knows what a task does.
"""

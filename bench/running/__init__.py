"""From a study to judged runs: plan, resume, run, verify, cross-check."""

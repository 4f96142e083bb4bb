"""The blocks that a report is made of, and how they become text, Markdown, LaTeX and CSV."""

"""From results to sentences, figures and tables, and from those to HTML, Markdown and LaTeX."""

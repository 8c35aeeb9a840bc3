"""A table as text, CSV, Markdown, LaTeX or HTML."""

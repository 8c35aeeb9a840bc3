from analysis.formats.printing import described  # noqa: F401

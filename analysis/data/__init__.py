"""Rows of runs, read as configurations, scenarios and samples."""

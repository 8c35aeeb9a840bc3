"""Rows of runs, read as configurations, scenarios and samples.

The defaults of settings and the rule for the best bound are here, and the store asks for them too. So rows
from `pandas.read_parquet` give the same tables as those from `sweeps.load`.
"""

"""DataFrames in; tables, statistics, figures and reports out."""

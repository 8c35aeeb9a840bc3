"""The application: grids, executors, the Parquet store, tuning and the command line."""

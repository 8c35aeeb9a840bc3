"""From a table to positions."""

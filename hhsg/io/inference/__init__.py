"""From a table to positions.

A guess that moves a point needs evidence. A row that is left out goes through `Table.skip`, which warns or
refuses, and a table that is passed over is reported.
"""

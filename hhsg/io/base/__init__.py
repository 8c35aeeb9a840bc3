"""What the rest of `hhsg.io` shares: the table, the options, and what a name or a cell means."""

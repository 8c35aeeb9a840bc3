"""Before the search: the order in memory, a first cover, and the reductions."""

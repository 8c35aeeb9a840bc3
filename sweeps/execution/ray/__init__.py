"""Ray actors as workers, on a private Ray or on a cluster."""

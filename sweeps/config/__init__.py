"""From Hydra configs and overrides to a checked plan of runs."""

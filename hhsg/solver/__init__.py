"""The parts of the `search` and `exact` methods. docs/solver.md says how they fit together."""

"""The parts of the `search` and `exact` methods. docs/solver.md gives the outline.

`engine` chooses between `unicost`, which runs the stages for the plain problem, and `general`, which does
so for all others. Equal costs count as plain. The stages are in `presolve`, `bounds` and `local_search`, and
the tuned constants in `parameters` and `general_parameters`.
"""

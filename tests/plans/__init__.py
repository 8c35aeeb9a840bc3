"""Holds `solve`, `verify`, the plan files and a sweep's row to one naive model, on small random cases.

The model (model.py, lifetime.py) is written from the manual, and imports nothing from hhsg.
HHSG_PLANS=500 gives each test that many cases in place of the usual few. A test's name and number
fix its case, and a failure shows the commands that ran, whose files stay in pytest's temporary folder.

To add a rule, give it a field and an entry of `RULES` in model.py, a function in `RULE_DRAWS` of
cases.py, and its flag in `rule_values` of files.py.
"""

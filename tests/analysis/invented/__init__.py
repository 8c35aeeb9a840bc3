"""Holds every kind of table, the report's headline and a study's holdout to one naive model.

The model (model.py, suites.py, inference.py) is written from docs/reports.md, and imports nothing from the
product. It counts in fractions, so its ties are exact, while the product gets floats with rounding errors.
A comment that starts with "Unwritten" marks a rule that the manual leaves open, and that follows the product.

HHSG_TABLES=200 gives each test that many cases in place of the usual few. A test's name and number fix its
case, and a failure prints the case and the table.

To add a kind of table, give it a check and an entry of `CHECKS` in kinds.py. To add something that can happen
to a sweep, give it a function and an entry of `TWISTS` in cases.py.
"""

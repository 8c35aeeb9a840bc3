"""The one comparison of methods. Tables, figures, claims, the report and a study's verdict only format it.

An *entry* is one method's result in one setting, and a *contest* holds the entries that are rivals.
`compare` decides who competes, on which fields, and in what order, and each contest gives its tests.
"""

from analysis.comparison.contest import Contest
from analysis.comparison.entries import Entry
from analysis.comparison.model import Comparison, compare

__all__ = ["Comparison", "Contest", "Entry", "compare"]

"""The paper's tables, from runs to a DataFrame. `analysis.render` prints one and marks its best entries."""

from analysis.tables.energy import lifetime
from analysis.tables.instances import suite
from analysis.tables.inventory import failures, parameters
from analysis.tables.means import averages, stability
from analysis.tables.side_by_side import comparison, hilbert_sudoku

__all__ = [
    "averages",
    "comparison",
    "failures",
    "hilbert_sudoku",
    "lifetime",
    "parameters",
    "stability",
    "suite",
]

"""The paper's tables, from runs to a DataFrame. `analysis.render` prints one and marks its best entries."""

from analysis.tables.energy import lifetime
from analysis.tables.instances import suite
from analysis.tables.inventory import failures, parameters
from analysis.tables.means import averages, comparison, hilbert_sudoku, stability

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

"""Generated networks on a square field with the sink in its centre."""

import math

import numpy as np

from hhsg.base.arrays import Floats
from hhsg.base.settings import Count, Positive, Seed, checked
from hhsg.model.network import Network


def uniform(nodes: Count, radius: Positive, side: Positive = 200.0, field_seed: Seed = 0) -> Network:
    """The paper's field: sensors scattered uniformly.

    Parameters
    ----------
    nodes, radius
        The number of sensors, and the range of a site.
    side
        Of the square.
    field_seed
        Chooses the field.
    """
    return _on_square(_generator(nodes, side, field_seed).uniform(0, side, (nodes, 2)), radius, side)


def clustered(
    nodes: Count,
    radius: Positive,
    side: Positive = 200.0,
    field_seed: Seed = 0,
    clusters: Count = 5,
    spread: Positive = 0.08,
) -> Network:
    """Gaussian clusters at uniform centres.

    Parameters
    ----------
    nodes, radius, side, field_seed
        As for `uniform`.
    clusters
        How many there are.
    spread
        Their standard deviation, as a share of the side.
    """
    rng = _generator(nodes, side, field_seed)
    centres = rng.uniform(0, side, (checked("clusters", clusters, Count), 2))
    offsets = rng.normal(0, checked("spread", spread, Positive) * side, (nodes, 2))
    points = centres[rng.integers(clusters, size=nodes)] + offsets
    # Mirrored at the borders: clipping would pile nodes up there.
    return _on_square(side - np.abs(points % (2 * side) - side), radius, side)


def grid(nodes: Count, radius: Positive, side: Positive = 200.0) -> Network:
    """The cell centres of the smallest square grid that holds `nodes`, row by row.

    Parameters
    ----------
    nodes, radius, side
        As for `uniform`.
    """
    per_row = math.isqrt(checked("nodes", nodes, Count) - 1) + 1
    row, column = np.divmod(np.arange(nodes), per_row)
    spacing = checked("side", side, Positive) / per_row
    return _on_square((np.column_stack([column, row]) + 0.5) * spacing, radius, side)


def _generator(nodes: int, side: float, field_seed: int) -> np.random.Generator:
    checked("nodes", nodes, Count)
    checked("side", side, Positive)
    return np.random.default_rng(checked("field_seed", field_seed, Seed))


def _on_square(points: Floats, radius: float, side: float) -> Network:
    return Network(points, radius, field=(0.0, 0.0, side, side))

"""A benchmark instance, which says who covers whom and has no coordinates."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.model.network import Network


@dataclass(eq=False)
class Benchmark:
    """A network, a few words on its format, and the candidates' costs unless all are 1."""

    network: Network
    description: str
    cost: Floats | None = None


def incidence(sensors: Ints, sites: Ints, shape: tuple[int, int]) -> Any:
    """The sensors × sites matrix that is true at the given pairs."""
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(sensors), np.bool_), (sensors, sites)), shape=shape)

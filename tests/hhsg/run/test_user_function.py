from collections import namedtuple

import numba

from hhsg import Network
from hhsg.run.user_function import call

Links = namedtuple("Links", "weight neighbours")


def test_a_compiled_networks_neighbours_hide_no_field_of_that_name():
    network = Network([(0, 0), (10, 0), (50, 0)], 10)
    assert call(numba.njit(lambda network: len(network.neighbours(0))), network) == 2
    assert numba.njit(lambda links: links.neighbours + 1)(Links(0.5, 3)) == 4

"""What a problem leaves for a solver to choose, and the way back from that choice to a plan.

Forbidden places have no links here. A required place has paid for its cheapest type already, so any other
type there costs only the difference, and is no further site.
"""

from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Floats, Ints
from hhsg.model.coverage import Coverage
from hhsg.model.immutable import Immutable, derived


@dataclass(eq=False)
class Demand(Immutable):
    """The sensors that still need a site, and can get all they need.

    The columns of `coverage` are the candidates. Under capacity the existing sites follow them, at no cost.
    """

    coverage: Coverage
    sensors: Ints  # their rows in the network
    n_candidates: int
    need: Ints
    weight: Floats
    load: Floats
    cost: Floats
    counted: Floats  # 1 for a column that adds to the number of sites, and else 0
    place: Ints  # of each column; a plan has at most one column of a place
    capacity: Floats | None
    covered: float  # the weight that existing and prepaid sites serve already
    required: float | None  # the weight that these sensors must add; None if each of them must be covered
    max_cost: float  # the greatest sum of `cost` that the check accepts
    max_sites: float
    prepaid: Ints  # the cheapest candidate of each required place
    prepaid_cost: float

    @derived
    def shares_places(self) -> bool:
        """Whether a place has several candidates."""
        return bool((self.place[1:] == self.place[:-1]).any())

    def plan(self, chosen: Ints) -> Ints:
        """The sites to build for the candidates that a solver chose.

        Where each sensor needs one site and no capacity binds, a solver may choose several at a place. The
        one that reaches most then does all that the others do.
        """
        if not len(self.prepaid) and not self.shares_places:
            return chosen

        reach = np.diff(self.coverage.site_ptr)[chosen]
        by_preference = np.concatenate([chosen[np.lexsort((self.cost[chosen], -reach))], self.prepaid])
        _, firsts = np.unique(self.place[by_preference], return_index=True)
        return by_preference[firsts]


def beyond(links: Coverage, built: Ints, place: Ints) -> Coverage:
    """The links that add to what the candidates `built` reach from their places."""
    sites = links.link_sites
    pairs = place[sites] * links.n_sensors + links.site_sensors
    return links.of_links(~np.isin(pairs, pairs[np.isin(sites, built)]))

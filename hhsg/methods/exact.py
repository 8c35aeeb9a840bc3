"""The set cover as an integer program for HiGHS. Not in the paper."""

import math

import numpy as np

from hhsg._arrays import Ints
from hhsg.budget import Budget
from hhsg.methods import search
from hhsg.network import Network
from hhsg.settings import Count


def run(network: Network, rng: np.random.Generator, budget: Budget, *, threads: Count = 1) -> Ints:
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    sites, demand = search.run(network, rng, budget), network.demand
    if len(sites) <= budget.lower_bound or budget.exhausted:
        return sites
    ones = np.ones(demand.n_candidates)
    matrix = csr_array(
        (np.ones(len(demand.sensor_sites)), demand.sensor_sites, demand.sensor_ptr),
        (demand.n_sensors, len(ones)),
    )
    options = {"time_limit": max(budget.seconds_left, 0.001), "mip_rel_gap": 0}
    found = milp(ones, constraints=LinearConstraint(matrix, 1), integrality=ones, options=options)
    if found.x is None or found.fun > len(sites):
        return sites
    budget.lower_bound = max(budget.lower_bound, math.ceil(max(found.mip_dual_bound, 0) - 1e-6))
    return np.flatnonzero(found.x > 0.5)

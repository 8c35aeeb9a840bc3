"""Reductions, then a first cover. Not in the paper."""

import math

import numpy as np

from hhsg._arrays import Ints
from hhsg.budget import Budget
from hhsg.network import Network
from hhsg.settings import Count
from hhsg.solver import construct, dual, graph


def run(network: Network, rng: np.random.Generator, budget: Budget, *, threads: Count = 1) -> Ints:
    demand = network.demand
    whole = graph.build(demand, rng.permutation(demand.n_sensors), np.arange(demand.n_candidates))
    chosen = np.zeros(whole.size, np.bool_)
    budget.spend(construct.sweep(whole, chosen, np.zeros(whole.size, np.int32), budget.dct_left))
    if budget.dct_left > 204 * whole.links:
        state, price = dual.begin(whole), np.zeros(whole.size)
        dual.iterate(whole, state, 100, 0.3)
        dual.certify(whole, state.value, price)
        budget.spend(204 * whole.links)
        budget.lower_bound = math.ceil(price[: whole.sensors].sum() - dual.SLACK)
    return np.flatnonzero(chosen[whole.sensors :])

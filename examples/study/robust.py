import numpy as np
from backup import share


def fitness(network, sites, weight: float = 0.02):
    """Few sites first. One site is worth 1 / weight points of backup."""
    return -len(sites) + weight * share(network, sites)


def move_site(network, bits, rng):
    """A mutation that moves one site to a neighbour."""
    if bits.any():
        site = rng.choice(np.flatnonzero(bits))
        bits[site] = False
        bits[rng.choice(network.neighbours(site))] = True
    return bits

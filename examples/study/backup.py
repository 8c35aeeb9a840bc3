import numpy as np


def share(network, sites):
    """The percentage of sensors that have a second site in range."""
    in_range = np.zeros(network.nodes)
    for site in sites:
        in_range[network.neighbours(site)] += 1
    return 100 * np.mean(in_range >= 2)

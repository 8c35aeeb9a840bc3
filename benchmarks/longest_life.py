"""How near `longest_life` comes to its bound, and that bound to the LP's optimum by HiGHS.

python benchmarks/longest_life.py [--fields 8] [--large]
"""

import argparse
import resource
import time

import numpy as np
import scipy
from scipy.spatial.distance import cdist

import hhsg
from hhsg.energy import Radio, longest_life

RADII = {100: 40, 200: 30, 300: 25, 400: 20}
# Radius or reach, and the field's side. The last two have the density of the paper's 400 nodes.
LARGE = ((10, 200), (60, 200), (np.inf, 200), (20, 447), (60, 447))


def lp_bound(network: hhsg.Network, radio: Radio, reach: float, max_sites: int | None = None) -> float:
    """The LP of docs/energy.md. Its columns are the hops' rounds, each node's as a site, and the life."""
    bits = radio.packet_bits * radio.packets

    def sending(metres: np.ndarray) -> np.ndarray:
        return bits * (
            radio.electronics + np.maximum(radio.free_space * metres**2, radio.multipath * metres**4)
        )

    lengths = cdist(network.positions, network.positions)
    uplink = sending(network.sink_distances)
    as_site = uplink + bits * radio.aggregation
    usable = (lengths <= reach) & ~np.eye(network.nodes, dtype=bool)
    if max_sites is None:
        usable &= sending(lengths) < as_site[:, None]
    sensor, site = np.nonzero(usable)

    nodes = scipy.sparse.eye_array(network.nodes, format="csr")
    sends, receives = nodes[sensor].T, nodes[site].T
    per_member = bits * (radio.electronics + radio.aggregation)
    ones = np.ones((network.nodes, 1))
    blocks = [
        [sends * sending(lengths[usable]) + receives * per_member, nodes * as_site, 0 * ones],
        [scipy.sparse.eye_array(len(sensor)), -receives.T, None],
        [None, ones.T, [[-(max_sites or network.nodes)]]],
    ]
    change = (uplink / bits + radio.electronics) * radio.control_bits
    scale = np.concatenate([np.full(network.nodes, 1 / per_member), np.ones(len(sensor) + 1)])
    most = np.concatenate([radio.battery - change, np.zeros(len(sensor) + 1)])
    rows = scipy.sparse.diags_array(scale) @ scipy.sparse.block_array(blocks)
    served = scipy.sparse.hstack([sends, nodes, -ones])

    life = np.append(np.zeros(rows.shape[1] - 1), -1)
    return -scipy.optimize.linprog(life, rows, most * scale, served, 0 * as_site, method="highs-ipm").fun


def paper_sizes(fields: int) -> None:
    print("nodes  reach  mean gap %  worst gap %  bound over LP %  longest s")
    for nodes, radius in RADII.items():
        for reach in (radius, 60):
            gaps, excesses, seconds = [], [], []
            for field in range(fields):
                network = hhsg.fields.uniform(nodes, radius, field_seed=field)
                start = time.perf_counter()
                life = longest_life(network, reach=reach)
                seconds.append(time.perf_counter() - start)
                gaps.append(100 * (1 - life.first_death / life.bound))
                excesses.append(100 * (life.bound / lp_bound(network, Radio(), reach) - 1))
            figures = f"{np.mean(gaps):12.1f}{max(gaps):13.1f}{max(excesses):17.2f}{max(seconds):11.1f}"
            print(f"{nodes:5}{reach:7}{figures}", flush=True)


def fixed_placements(fields: int) -> None:
    print("nodes  sites  hhsg's life  best fixed  bound  longest s")
    radio = Radio(site_battery=0.5)
    for nodes, radius in RADII.items():
        rows = []
        for field in range(fields):
            network = hhsg.fields.uniform(nodes, radius, field_seed=field)
            sites = hhsg.solve(network, "hhsg").sites
            start = time.perf_counter()
            life = longest_life(network, max_sites=len(sites), max_phases=1)
            seconds = time.perf_counter() - start
            papers = hhsg.energy.three_tier(network, sites, radio).first_death
            rows.append((len(sites), papers, life.first_death, life.bound, seconds))
        means = "{:7.1f}{:13.0f}{:12.0f}{:7.0f}".format(*np.mean(rows, axis=0))
        print(f"{nodes:5}{means}{np.max(rows, axis=0)[-1]:11.1f}", flush=True)


def large() -> None:
    print("reach  side  life  bound  gap %  seconds  peak GB so far")
    for reach, side in LARGE:
        start = time.perf_counter()
        life = longest_life(hhsg.fields.uniform(2000, 10, side), reach=reach, time_limit=60)
        seconds = time.perf_counter() - start
        gap = 100 * (1 - life.first_death / life.bound)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        figures = f"{life.first_death:6.0f}{life.bound:7.0f}{gap:7.1f}{seconds:9.1f}{peak:16.2f}"
        print(f"{reach:5}{side:6}{figures}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=8)
    parser.add_argument("--large", action="store_true", help="2,000 nodes, in place of the paper's sizes")
    args = parser.parse_args()
    longest_life(hhsg.fields.uniform(10, 300), max_sites=3, max_phases=1)  # compiles
    if args.large:
        large()
    else:
        paper_sizes(args.fields)
        fixed_placements(args.fields)


if __name__ == "__main__":
    main()

"""The findings of `hhsg verify`."""

import argparse
import logging

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.cli import output
from hhsg.io.base.table import counted, listing
from hhsg.io.base.units import show_length
from hhsg.io.inputs import Inputs
from hhsg.io.site_lists import SiteList
from hhsg.model.network import Network
from hhsg.planning.feasibility import shortfall
from hhsg.run.verification import assign, assign_to_points, nearest

logger = logging.getLogger(__name__)

_SAME_PLACE = 0.01  # of the radius: allows for another tool's rounding of coordinates


def check_plan(args: argparse.Namespace, inputs: Inputs, network: Network, sites: SiteList) -> int:
    places = sites.places
    found = assign(network, sites.numbers) if places is None else assign_to_points(network, places.positions)
    missed = found.uncovered[np.argsort(-found.distance[found.uncovered], kind="stable")]
    excused = len(np.intersect1d(missed, shortfall(network).sensors)) if args.allow_uncovered else 0
    strays = _off_candidates(network, sites)
    stray_words = listing([places.name(site) for site in strays]) if places else ""
    misplaced = len(strays) if inputs.candidates else 0
    valid = len(missed) == excused and not misplaced
    n_sites = len(sites.numbers) if places is None else int((~sites.built).sum())
    farthest = float(found.distance.max())
    if len(strays) and not misplaced:
        logger.info("not at any sensor's position: %s.", stray_words)
    if places and n_sites >= network.nodes > 1 and network.candidates is None:
        logger.warning(
            "%s has a site for every sensor. If only some rows are sites, mark them in a column is_site.",
            args.plan,
        )

    if args.json:
        record = {
            "valid": valid,
            "n_sites": n_sites,
            "farthest": farthest if np.isfinite(farthest) else None,
            "uncovered": output.sensor_records(inputs, missed, found.distance[missed]),
            "misplaced": misplaced,
        }
        output.print_json(output.network_record(inputs, network.nodes, network.radius) | record)
        return int(not valid)
    noun = "sensor" if network.has_positions else "node"
    within = f" within {show_length(network.radius, inputs.unit)}" if network.has_positions else ""
    built = " and the existing ones" if network.existing is not None or (places and sites.built.any()) else ""
    print(
        f"The plan {'holds' if valid else 'fails'}: {network.nodes - len(missed):,} of "
        f"{counted(network.nodes, noun)} covered{within} by {counted(n_sites, 'site')}{built}."
    )
    if network.has_positions and np.isfinite(farthest):
        far = show_length(farthest, inputs.unit, round_up=True)
        print(f"The farthest sensor is {far} from its nearest site.")
    if misplaced:
        print(f"{counted(misplaced, 'site')} where there is no candidate: {stray_words}.")
    if len(missed):
        excuse = f", {excused:,} of them with no candidate in range" if excused else ""
        print(f"\n{counted(len(missed), f'uncovered {noun}')}{excuse}:")
        print(output.sensor_table(inputs, missed, found.distance[missed], "nearest site"))
    return int(not valid)


def _off_candidates(network: Network, sites: SiteList) -> Ints:
    """The new sites that stand where `solve` could not have put them."""
    if sites.places is None:
        return np.empty(0, np.int64)
    allowed = np.concatenate(
        [network.site_positions, *([] if network.existing is None else [network.existing])]
    )
    away = nearest(sites.places.positions, allowed, network.geographic)[1]
    return np.flatnonzero((away > _SAME_PLACE * network.radius) & ~sites.built)

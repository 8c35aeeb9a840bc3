"""Three tiers as the manual describes them, a round at a time."""

import math
from dataclasses import dataclass

from . import model

BITS = 4000
ELECTRONICS = 50e-9
FREE_SPACE = 10e-12
MULTIPATH = 0.0013e-12
AGGREGATION = 5e-9


@dataclass(frozen=True)
class Lifetime:
    energy_per_round: float
    first_death: float
    half_lost: float


def sending(metres):
    if metres < math.sqrt(FREE_SPACE / MULTIPATH):
        return BITS * (ELECTRONICS + FREE_SPACE * metres**2)
    return BITS * (ELECTRONICS + MULTIPATH * metres**4)


def round_costs(problem, assignment, sink):
    """The joules that each node spends in one round."""
    costs = [0.0] * len(problem.sensors)

    for sensor, sites in enumerate(assignment):
        for site in sites:
            costs[site] += BITS * AGGREGATION
            if site != sensor:
                costs[sensor] += sending(problem.distances[sensor][site])
                costs[site] += BITS * ELECTRONICS

    for site in set().union(*assignment):
        costs[site] += sending(problem.sites[site].place.metres_to(sink))

    return costs


def replace_site(problem, assignment, dead_site, living_sites):
    for sensor in model.sensors_on(dead_site, assignment):
        assignment[sensor].remove(dead_site)

        for site in problem.in_range(sensor, living_sites):
            carried = model.load_on(problem, site, assignment)
            if site not in assignment[sensor] and problem.has_room(site, sensor, carried):
                assignment[sensor].append(site)
                break


def simulate(problem, plan, assignment, sink, battery, site_battery):
    """`site_battery` is infinite for mains power."""
    assignment = [list(sites) for sites in assignment]
    nodes = range(len(problem.sensors))
    energy = [site_battery if node in plan else battery for node in nodes]
    living_sites = set(plan)

    if not any(assignment):
        return Lifetime(energy_per_round=0, first_death=math.nan, half_lost=0)

    energy_per_round = sum(round_costs(problem, assignment, sink))
    first_death = math.inf
    half_lost = math.inf
    rounds = 0

    while True:
        if 2 * assignment.count([]) >= len(nodes):
            half_lost = min(half_lost, rounds)

        costs = round_costs(problem, assignment, sink)
        if all(costs[node] == 0 or energy[node] == math.inf for node in nodes):
            return Lifetime(energy_per_round, first_death, half_lost)

        dying = [node for node in nodes if energy[node] < costs[node]]
        if dying:
            first_death = min(first_death, rounds)
            living_sites -= set(dying)
            bury(problem, assignment, dying, living_sites)
        else:
            energy = [energy[node] - costs[node] for node in nodes]
            rounds += 1


def bury(problem, assignment, dying, living_sites):
    for node in dying:
        assignment[node] = []
    for node in dying:
        replace_site(problem, assignment, node, living_sites)

"""LEACH (Heinzelman, Chandrakasan and Balakrishnan, HICSS 2000): heads elect themselves in every round."""

import numpy as np

from hhsg.base.arrays import Bools, Floats, Ints
from hhsg.base.jit import kernel
from hhsg.base.settings import Seed, checked
from hhsg.lifetime.common import Lifetime, costs_on, points_of, sending, square_distance
from hhsg.lifetime.radio import Costs, Radio
from hhsg.model.network import Network

# A share of 1%. Longer epochs differ little from the next, and each costs a simulation.
_ALL_EPOCHS_UP_TO = 100
_LONGEST_EPOCH = 10**6  # that of the least `head_share`


def leach(network: Network, radio: Radio | None = None, *, seed: int = 0) -> Lifetime:
    """The lifetime of a network under LEACH, in one random sequence of elections.

    In each round about `radio.head_share` of the nodes become heads, each node once in an epoch of
    1 / share rounds. The others send to the nearest head, however far. A head merges what it receives and
    sends one packet to the sink. In a round with no head, every node sends to the sink. Elections are free.

    If the share is "best", it is the one whose first death comes last in this sequence of elections.

    Parameters
    ----------
    network : Network
        It needs coordinates. Its radius plays no part.
    radio : Radio, optional
        The energy model's constants. Every node has `radio.battery`.
    seed : int
        The seed of the elections.

    Returns
    -------
    Lifetime
    """
    radio = radio or Radio()
    seed = checked("seed", seed, Seed)
    points = np.array(points_of(network))
    costs = costs_on(network, radio)

    def live(epoch: int, deaths: int) -> Lifetime:
        rng = np.random.default_rng(seed)
        history = _live(points, costs, network.sink_distances, radio.battery, epoch, deaths, rng)
        return Lifetime(network.nodes, *history, head_share=1 / epoch)

    if radio.head_share == "best":
        epoch = max(_epochs(network.nodes), key=lambda epoch: live(epoch, 1).first_death)
    else:
        epoch = round(1 / radio.head_share)
    return live(epoch, network.nodes)


def _epochs(nodes: int) -> list[int]:
    """Those that "best" tries. The longest are all but direct transmission, which wins on a small field."""
    epochs = list(range(1, _ALL_EPOCHS_UP_TO + 1))
    while epochs[-1] < _LONGEST_EPOCH:
        factor = 1.1 if epochs[-1] < nodes else 2  # beyond the number of nodes, most rounds have no head
        epochs.append(min(round(factor * epochs[-1]), _LONGEST_EPOCH))
    return epochs


@kernel
def _live(
    points: Floats,
    costs: Costs,
    to_sink: Floats,
    battery: float,
    epoch: int,
    deaths: int,
    rng: np.random.Generator,
) -> tuple[Floats, Ints, float]:
    """Round by round, until so many `deaths`. Returns a `Lifetime`'s rounds, connected and energy."""
    nodes = len(points)
    energy = np.full(nodes, battery)
    alive = np.ones(nodes, np.bool_)
    eligible = np.ones(nodes, np.bool_)

    rounds = np.zeros(nodes + 1)
    connected = np.full(nodes + 1, nodes)
    steps = 0
    energy_per_round = 0.0

    now = 0
    while connected[steps] > nodes - deaths:
        is_head = _elect(eligible, now % epoch, epoch, rng)

        living = connected[steps]
        while True:  # a head that cannot pay dies before the round, and its sensors join other heads
            drain = round_costs(points, costs, to_sink, alive, np.flatnonzero(is_head & alive))
            if living == nodes and now == 0:
                energy_per_round = drain.sum()
            elif living == nodes:
                energy_per_round = (nodes * battery - energy.sum()) / now

            spent = alive & (energy < drain * (1 - 1e-9))
            if not spent.any():
                break
            alive &= ~spent
            living -= spent.sum()

        if living < connected[steps]:
            steps += 1
            rounds[steps] = now
            connected[steps] = living

        energy -= drain
        now += 1

    return rounds[: steps + 1], connected[: steps + 1], energy_per_round


@kernel
def _elect(eligible: Bools, round_in_epoch: int, epoch: int, rng: np.random.Generator) -> Bools:
    """Marks this round's heads, which are then not `eligible` until the next epoch."""
    if round_in_epoch == 0:
        eligible[:] = True

    # The paper's threshold p / (1 − p·(round mod 1/p)), for p = 1 / epoch.
    is_head = eligible & (rng.random(len(eligible)) * (epoch - round_in_epoch) < 1)
    eligible &= ~is_head
    return is_head


@kernel
def round_costs(points: Floats, costs: Costs, to_sink: Floats, alive: Bools, heads: Ints) -> Floats:
    """What each node pays for one round in which every living node sends to the nearest of `heads`."""
    drain = np.zeros(len(points))
    is_head = np.zeros(len(points), np.bool_)
    is_head[heads] = True
    for head in heads:
        drain[head] = costs.aggregation + sending(costs, to_sink[head])

    for node in range(len(points)):
        if not alive[node] or is_head[node]:
            continue

        nearest = -1
        least_square = np.inf
        for head in heads:
            square = square_distance(points, node, head)
            if square < least_square:
                nearest = head
                least_square = square

        if nearest < 0:
            drain[node] = sending(costs, to_sink[node])
        else:
            drain[node] = sending(costs, np.sqrt(least_square))
            drain[nearest] += costs.electronics + costs.aggregation

    return drain

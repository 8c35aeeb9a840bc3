"""The state of a local search, with the worth of every swap kept up to date.

Each chosen site stands in a slot. `loss[slot]` is the weight that it alone covers, `gain[site]` the uncovered
weight in range of a site, and `shared[site, slot]` the part of the slot's loss in range of the site. Putting
the site in the slot then raises the uncovered weight by loss - shared - gain.

Weights are multiples of UNIT, and a loss carries its slot in the bits below. So one minimum over a row, which
the compiler turns into vector instructions, gives both the best slot for a site and its worth.
"""

from typing import Any, NamedTuple

import numpy as np

from hhsg.base.arrays import Ints
from hhsg.base.jit import kernel
from hhsg.solver.graph import INNER, Graph, indices, row, width

UNIT = 256  # also the most slots
LANES = 32  # slots come in multiples of this, so that the vector loop has no remainder
EMPTY = 1 << 29  # added to the loss of a slot that is not to be picked; no sum of weights comes near it
_NONE = np.int32(0)


class Swaps(NamedTuple):
    site: Ints  # by slot; 0 for none
    loss: Ints
    shared: Ints
    gain: Ints
    weight: Ints
    covers: Ints  # a sensor's chosen sites; 1 for a site that is chosen
    owner: Ints  # the exclusive or of their slots, which is the slot if there is just one
    uncovered: Ints  # the uncovered sensors
    place: Ints  # of a sensor in `uncovered`
    sizes: Ints  # of `uncovered`, and of a row of `shared`


def allocate(vertices: int, cells: int) -> Swaps:
    loss, shared, gain, weight, covers = (np.zeros(n, np.int32) for n in (UNIT, cells, *[vertices] * 3))
    owner, uncovered, place = (indices(vertices) for _ in range(3))
    return Swaps(
        indices(UNIT), loss, shared, gain, weight, covers, owner, uncovered, place, np.zeros(2, np.int64)
    )


@kernel(**INNER)
def load(graph: Graph, state: Swaps, cover: Ints, size: int) -> int:
    """Starts from `cover[:size]` and the weights in `state`. Returns the look-ups, as the others here do."""
    slots = (size + LANES - 1) // LANES * LANES
    state.sizes[0], state.sizes[1] = 0, slots
    for cell in range(np.uint64(slots * (len(graph.ptr) - 1 - graph.sensors))):
        state.shared[cell] = 0
    for vertex in range(len(graph.ptr) - 1):
        state.gain[vertex] = state.covers[vertex] = state.owner[vertex] = 0
    for slot in range(slots):
        state.site[slot], state.loss[slot] = 0, slot + EMPTY
    spent = 0
    for slot in range(size):
        site = cover[slot]
        state.site[slot], state.loss[slot], state.covers[site] = site, slot, 1
        spent += width(graph.ptr, site)
        for p in row(graph.ptr, site):
            state.covers[graph.adj[p]] += 1
            state.owner[graph.adj[p]] ^= slot
    for sensor in range(graph.sensors):
        if state.covers[sensor] == 1:
            spent += _credit(
                graph, state, np.uint32(sensor), state.owner[sensor], state.weight[sensor], _NONE
            )
    return spent


@kernel(**INNER)
def best_slot(graph: Graph, state: Swaps, site: Any) -> int:
    """The least of loss - shared over the slots, with that slot in its low bits."""
    slots = np.uint64(state.sizes[1])
    start = np.uint64(site - graph.sensors) * slots
    least = np.int32(2 * EMPTY)
    for slot in range(slots):
        least = min(least, np.int32(state.loss[slot] - state.shared[start + slot]))
    return int(least)


@kernel(**INNER)
def replace(graph: Graph, state: Swaps, slot: Any, new: Any) -> int:
    """Puts the site `new` in a slot that holds another, or empties the slot if `new` is 0.

    The sensors that both sites cover see no change, and near sites share most of them.
    """
    ptr, adj, _ = graph
    covers, owner, uncovered, place, sizes = (
        state.covers,
        state.owner,
        state.uncovered,
        state.place,
        state.sizes,
    )
    old = state.site[slot]
    state.site[slot], covers[old] = new, 0
    spent = width(ptr, old)
    for p in row(ptr, old):
        covers[adj[p]] ^= EMPTY  # marks the sensor
    if new:
        covers[new] = 1
        spent += width(ptr, new)
        for p in row(ptr, new):
            sensor = adj[p]
            before = covers[sensor]
            if before >= EMPTY:
                covers[sensor] = before ^ EMPTY
                continue
            if before == 0:
                spent += _credit(graph, state, sensor, slot, state.weight[sensor], state.weight[sensor])
                sizes[0] -= 1
                last = uncovered[sizes[0]]
                uncovered[place[sensor]], place[last] = last, place[sensor]
            elif before == 1:
                spent += _credit(graph, state, sensor, owner[sensor], np.int32(-state.weight[sensor]), _NONE)
            covers[sensor] = before + 1
            owner[sensor] ^= slot
    else:
        state.loss[slot] += EMPTY
    for p in row(ptr, old):
        sensor = adj[p]
        if covers[sensor] < EMPTY:
            continue
        after = covers[sensor] - EMPTY - 1
        covers[sensor] = after
        owner[sensor] ^= slot
        if after == 0:
            minus = np.int32(-state.weight[sensor])
            spent += _credit(graph, state, sensor, slot, minus, minus)
            uncovered[sizes[0]], place[sensor] = sensor, sizes[0]
            sizes[0] += 1
        elif after == 1:
            spent += _credit(graph, state, sensor, owner[sensor], state.weight[sensor], _NONE)
    return spent


@kernel(**INNER)
def raise_weights(graph: Graph, state: Swaps, ceiling: int) -> int:
    """Makes every uncovered sensor count for more."""
    spent = 0
    for i in range(state.sizes[0]):
        sensor = state.uncovered[i]
        if state.weight[sensor] < ceiling:
            state.weight[sensor] += UNIT
            spent += width(graph.ptr, sensor)
            for p in row(graph.ptr, sensor):
                state.gain[graph.adj[p]] += UNIT
    return spent


@kernel(**INNER)
def _credit(graph: Graph, state: Swaps, sensor: Any, slot: Any, weight: Any, from_gain: Any) -> int:
    """Adds `weight` to what a slot alone covers, and takes `from_gain` off what is uncovered."""
    state.loss[slot] += weight
    slots = state.sizes[1]
    start = np.int64(slot) - graph.sensors * slots
    for p in row(graph.ptr, sensor):
        site = graph.adj[p]
        state.shared[np.uint64(start + site * slots)] += weight
        if from_gain:
            state.gain[site] -= from_gain
    return width(graph.ptr, sensor)

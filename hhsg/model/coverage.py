"""Who covers whom: one sparse sensors × candidates relation, stored in both directions."""

from dataclasses import dataclass

import numpy as np

from hhsg.base.arrays import Bools, Ints, frozen
from hhsg.base.jit import kernel
from hhsg.model.immutable import Immutable


@dataclass(eq=False)
class Coverage(Immutable):
    """Compressed rows (int64 offsets, int32 members, each row ascending).

    Candidate `j` covers `site_sensors[site_ptr[j]:site_ptr[j + 1]]`, and sensor `i` is in range of
    `sensor_sites[sensor_ptr[i]:sensor_ptr[i + 1]]`. Where the sensors are the candidates, both directions
    are the same arrays and every node covers itself.
    """

    site_ptr: Ints
    site_sensors: Ints
    sensor_ptr: Ints
    sensor_sites: Ints

    @property
    def n_sensors(self) -> int:
        return len(self.sensor_ptr) - 1

    @property
    def n_candidates(self) -> int:
        return len(self.site_ptr) - 1

    @property
    def link_sites(self) -> Ints:
        """The candidate of each entry of `site_sensors`."""
        return np.repeat(np.arange(self.n_candidates), np.diff(self.site_ptr))

    def sensors_of(self, site: int) -> Ints:
        return self.site_sensors[self.site_ptr[site] : self.site_ptr[site + 1]]

    def sites_of(self, sensor: int) -> Ints:
        return self.sensor_sites[self.sensor_ptr[sensor] : self.sensor_ptr[sensor + 1]]

    def restricted(self, sensors: Bools) -> "Coverage":
        """The relation for the marked sensors alone, renumbered. Candidates keep their numbers."""
        degree = np.diff(self.sensor_ptr)
        sensor_ptr = np.concatenate([[0], np.cumsum(degree[sensors])]).astype(np.int64)
        sensor_sites = self.sensor_sites[np.repeat(sensors, degree)]

        site_ptr, site_sensors = transpose(sensor_ptr, sensor_sites, self.n_candidates)
        return Coverage(site_ptr, site_sensors, sensor_ptr, sensor_sites)

    def of_candidates(self, kept: Bools) -> "Coverage":
        """The relation in which only the marked candidates cover anything. All keep their numbers."""
        return self.of_links(np.repeat(kept, np.diff(self.site_ptr)))

    def of_links(self, kept: Bools) -> "Coverage":
        """The relation with the marked entries of `site_sensors` alone."""
        site_ptr = np.append(0, np.cumsum(kept))[self.site_ptr]
        return by_site(site_ptr, self.site_sensors[kept], self.n_sensors)

    def beside(self, other: "Coverage") -> "Coverage":
        """The same sensors, with the candidates of `other` numbered on from these."""
        site_ptr = np.concatenate([self.site_ptr, other.site_ptr[1:] + self.site_ptr[-1]])
        site_sensors = np.concatenate([self.site_sensors, other.site_sensors])
        return by_site(site_ptr, site_sensors, self.n_sensors)


def by_site(ptr: Ints, members: Ints, sensors: int) -> Coverage:
    """From each candidate's sensors, ascending."""
    site_ptr = ptr.astype(np.int64)
    site_sensors = members.astype(np.int32)
    sensor_ptr, sensor_sites = transpose(site_ptr, site_sensors, sensors)
    return Coverage(site_ptr, site_sensors, sensor_ptr, sensor_sites)


def interleaved(relations: list[Coverage]) -> Coverage:
    """Candidate 0 of each relation in turn, then candidate 1 of each, and so on."""
    sites = [each.link_sites * len(relations) + turn for turn, each in enumerate(relations)]
    pairs = np.column_stack(
        [np.concatenate(sites), np.concatenate([each.site_sensors for each in relations])]
    )
    ptr, members = rows_of_pairs(frozen(pairs), relations[0].n_candidates * len(relations), False)
    return by_site(ptr, members, relations[0].n_sensors)


def from_links(nodes: int, links: Ints) -> Coverage:
    """Closed neighbourhoods from distinct undirected links, none from a node to itself."""
    pairs = frozen(np.ascontiguousarray(links, np.int64))
    ptr, members = rows_of_pairs(pairs, nodes, True)
    ptr, members = transpose(ptr, members, nodes)  # the relation is symmetric, so this only sorts the rows
    return Coverage(ptr, members, ptr, members)


@kernel
def rows_of_pairs(pairs: Ints, rows: int, closed: bool) -> tuple[Ints, Ints]:
    """Groups pairs by their first member; `closed` adds each reverse pair and each (i, i)."""
    ptr = np.zeros(rows + 1, np.int64)
    for pair in range(len(pairs)):
        ptr[pairs[pair, 0] + 1] += 1
        if closed:
            ptr[pairs[pair, 1] + 1] += 1
    if closed:
        ptr[1:] += 1
    for row in range(rows):
        ptr[row + 1] += ptr[row]

    members = np.empty(ptr[rows], np.int32)
    next_slot = ptr[:rows].copy()
    for pair in range(len(pairs)):
        first = pairs[pair, 0]
        second = pairs[pair, 1]
        members[next_slot[first]] = second
        next_slot[first] += 1
        if closed:
            members[next_slot[second]] = first
            next_slot[second] += 1
    if closed:
        for row in range(rows):
            members[next_slot[row]] = row

    return ptr, members


@kernel
def transpose(ptr: Ints, members: Ints, columns: int) -> tuple[Ints, Ints]:
    """The same relation by column, with every row ascending."""
    column_ptr = np.zeros(columns + 1, np.int64)
    for column in members:
        column_ptr[column + 1] += 1
    for column in range(columns):
        column_ptr[column + 1] += column_ptr[column]

    column_members = np.empty(len(members), np.int32)
    next_slot = column_ptr[:columns].copy()
    for row in range(len(ptr) - 1):
        for link in range(ptr[row], ptr[row + 1]):
            column = members[link]
            column_members[next_slot[column]] = row
            next_slot[column] += 1

    return column_ptr, column_members

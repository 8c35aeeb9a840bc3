"""The nodes of a cluster: which of them can take jobs, and which have workers."""

from collections import Counter
from collections.abc import Set

from sweeps.execution.ray.launch import Cluster


class Roster:
    """A node is known, here and in a row's `node`, by its name and the start of Ray's id for it.

    Parameters
    ----------
    cluster, cpus_per_worker
        The nodes, and what a worker needs of one.
    excluded
        The nodes that get no jobs. Its owner adds to it.
    """

    def __init__(self, cluster: Cluster, cpus_per_worker: int, excluded: Set[str]) -> None:
        self._cluster, self._cpus_per_worker, self._excluded = cluster, cpus_per_worker, excluded
        self._ids: dict[str, str] = {}  # of the nodes that have had a worker
        self._workers: Counter[str] = Counter()  # by id
        self._joined: set[str] = set()  # the ids of all that were ever in the cluster
        self._given_up: set[str] = set()  # ids
        self._expects_more = cluster.nodes > 1

    def add_worker(self, name: str, node_id: str) -> str:
        """Returns its node."""
        node = f"{name}/{node_id[:8]}"
        if self._ids.setdefault(node, node_id) != node_id:  # the ids of Ray's fake nodes start alike
            self._ids[node := f"{name}/{node_id}"] = node_id
        self._workers[node_id] += 1
        self._given_up.discard(node_id)
        return node

    def remove_worker(self, node: str) -> None:
        """For one that was released or lost."""
        self._workers[self._ids[node]] -= 1

    def name_of(self, node: str) -> str:
        """With the id only where another live node has the same name."""
        name = node.partition("/")[0]
        others = (other for other, key in self._ids.items() if other != node and key in self._cluster.cpus)
        return node if any(other.partition("/")[0] == name for other in others) else name

    def ids_of(self, nodes: Set[str]) -> list[str]:
        """Ray's ids."""
        return sorted(self._ids[node] for node in nodes if node in self._ids)

    def room(self) -> int:
        """The number of workers that the nodes can hold."""
        self._joined.update(self._cluster.cpus)
        if len(self._joined) > self._cluster.nodes:  # the head is one more
            self._expects_more = False
        return sum(self._cluster.cpus[key] // self._cpus_per_worker for key in self._usable(frozenset()))

    def has_worker_besides(self, nodes: Set[str]) -> bool:
        """Whether a worker has started on another node."""
        avoided = self.ids_of(self._excluded | nodes)
        return any(count and key not in avoided for key, count in self._workers.items())

    def has_node_besides(self, nodes: Set[str]) -> bool:
        """Whether another node can take a job, or one of a SLURM job's is still starting."""
        if self._expects_more or self.has_worker_besides(nodes):
            return True
        return bool(self._usable(nodes) - self._given_up)

    def give_up_on_nodes_without_workers(self) -> None:
        """No worker has come there in time: other work holds them, or they never joined."""
        self._expects_more = False
        self._given_up.update(key for key in self._cluster.cpus if not self._workers[key])

    def _usable(self, besides: Set[str]) -> set[str]:
        large_enough = {key for key, cpus in self._cluster.cpus.items() if cpus >= self._cpus_per_worker}
        return large_enough.difference(self.ids_of(self._excluded | besides))

"""Ray actors as workers: each holds one batch at a time, and their number follows the backlog."""

import contextlib
import itertools
import logging
import math
import pickle
import time
from collections.abc import Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hhsg.base.errors import InputError
from sweeps.config.executor import ExecutorConfig
from sweeps.execution.backlog import Backlog
from sweeps.execution.health import NodeHealth
from sweeps.execution.messages import Batch, Job, Limits
from sweeps.execution.ray.identity import installed
from sweeps.execution.ray.launch import Cluster
from sweeps.execution.ray.roster import Roster
from sweeps.execution.sandbox.fork_server import Preload
from sweeps.execution.transfer import Sender

_STEP = 0.25  # seconds between two looks at the worker count, the signals and the store
_WORK_PER_WORKER = 10.0  # seconds of backlog that justify asking an autoscaler for one more worker
_LEAST_GROWTH = 32  # workers asked for beyond the cluster's size, or as many again as it holds
_LINGER = 5.0  # seconds for which spare workers stay: a study's next round comes sooner
_SAY_WAITING, _SAY_AGAIN = 10.0, 60.0  # seconds without any worker
_HEAD_LATE, _HEAD_LOST = 8.0, 45.0  # seconds of silence; at 60, Ray ends its driver's process
_MAX_FALSE_STARTS = 20
# Times executor.patience, while nodes are pending. They may be too small or stuck, so the wait must end.
_MOST_PATIENCES = 20
_RESUME = "What had finished is saved. To go on, run the same command again."

_log = logging.getLogger(__name__)


@dataclass
class _Worker:
    node: str = ""  # known once it has started
    jobs: list[Job] = field(default_factory=list)
    sender: Sender = field(default_factory=Sender)


class _ExtraWorker(NamedTuple):
    """One that was asked for because a failed job needs a node that has no worker."""

    number: int
    since: float


class RayPool:
    """Hands batches to a connected cluster. A lost worker is replaced, and its jobs are tried again."""

    def __init__(
        self, cluster: Cluster, config: ExecutorConfig, limits: Limits, preload: Preload, health: NodeHealth
    ) -> None:
        self._cluster, self._config, self._health = cluster, config, health
        self._roster = Roster(cluster, config.cpus_per_worker, health.excluded)
        health.has_node_besides = self._roster.has_node_besides
        health.name_of = self._roster.name_of
        self._extra: _ExtraWorker | None = None
        self._setup = (installed(), pickle.dumps((limits, preload)))
        self._numbers = itertools.count()
        self._workers: dict[int, _Worker] = {}
        self._idle: list[int] = []
        self._running = self._false_starts = 0  # the workers that have started, and those that could not
        self._room = 0  # the workers that the cluster can hold
        self._has_fitted = False
        self._warned: dict[str, float] = {}
        self._silence = 0.0
        now = time.monotonic()
        self._looked = self._needed = self._staffed = self._reported = now
        self._say_at, self._ask_at = _SAY_WAITING, config.patience

    def step(self, backlog: Backlog) -> None:
        """Hand out work and take in what finishes, for a moment."""
        now = time.monotonic()
        self._check_head(now)
        self._check_waiting(now)
        self._resize(backlog, now)
        self._reach_other_nodes(now)
        backlog.review()
        self._assign(backlog)
        until = time.monotonic() + _STEP
        while backlog.unfinished and not backlog.halted and (event := self._event(until)):
            self._handle(*event, backlog)
            self._assign(backlog)

    def collect(self, backlog: Backlog) -> None:
        """Take in what has finished, and hand out nothing more."""
        busy = {number: worker for number, worker in self._workers.items() if worker.jobs}
        until = time.monotonic() + 3
        with contextlib.suppress(ConnectionError):
            while busy and (event := self._event(until)):
                name, number, payload = event
                if name != "cluster" and (worker := busy.pop(number, None)) and name == "work":
                    backlog.settle(worker.jobs, pickle.loads(payload), worker.node)

    def abandon(self) -> None:
        """Kill the jobs under way, with their workers."""
        for number in [number for number, worker in self._workers.items() if worker.jobs]:
            self._release(number)

    def _event(self, until: float) -> tuple[str, int, Any] | None:
        left = until - time.monotonic()
        try:
            return self._cluster.pipe.recv() if left > 0 and self._cluster.pipe.poll(left) else None
        except (EOFError, OSError):
            raise ConnectionError(f"the connection to Ray has ended. {_RESUME}") from None

    def _send(self, name: str, number: int, payload: Any = None) -> None:
        with contextlib.suppress(OSError):  # the next read tells
            self._cluster.pipe.send((name, number, payload))

    def _give(self, number: int, batch: Batch | None) -> None:
        self._send("work", number, self._workers[number].sender.dumps(batch))

    def _assign(self, backlog: Backlog) -> None:
        if self._health.excluded:
            for number in [n for n in self._idle if self._workers[n].node in self._health.excluded]:
                self._release(number)

        passed_over: list[int] = []
        without_work: set[str] = set()  # nodes
        while self._idle and backlog.has_work:
            if self._running - len(self._idle) - len(passed_over) == self._config.workers:
                break  # there is an extra worker
            number = self._idle.pop()
            worker = self._workers[number]
            if worker.node not in without_work:
                batch = backlog.take(max(self._running, min(len(self._workers), self._room)), worker.node)
                worker.jobs = batch.jobs
            if worker.jobs:
                self._give(number, batch)
            else:
                without_work.add(worker.node)
                passed_over.append(number)
        self._idle[:0] = passed_over

    def _handle(self, name: str, number: int, payload: Any, backlog: Backlog) -> None:
        if name == "cluster":
            if self._silence >= _HEAD_LATE:
                _log.info("Ray's head answers again.")
            self._cluster.cpus = payload[1]
            self._silence = 0.0
        elif name == "refused":
            raise ConnectionError(f"the connection to Ray has ended: {payload} {_RESUME}")
        elif (worker := self._workers.get(number)) is None:  # it was released meanwhile
            return
        elif name == "start":
            self._admit(number, *payload)
        elif name == "lost":
            self._lose(backlog, number, *payload)
        else:
            report = pickle.loads(payload)
            if report.ended:
                self._idle.append(number)
            else:
                self._give(number, None)
            worker.jobs = backlog.settle(worker.jobs, report, worker.node)
            if report.outcomes:
                self._reported = time.monotonic()

    def _admit(self, number: int, name: str, node_id: str, software: str) -> None:
        node = self._roster.add_worker(name, node_id)
        if software != installed():
            raise InputError(
                f"the worker on node {node} has {software}, and this driver has {installed()}. "
                "Install the same version on every node."
            )
        self._workers[number].node, self._false_starts = node, 0
        self._running += 1
        self._idle.append(number)

    def _lose(self, backlog: Backlog, number: int, kind: str, details: str) -> None:
        worker = self._release(number)
        if not worker.node:
            self._false_starts += 1
            if self._false_starts > _MAX_FALSE_STARTS + self._room and not self._running:
                raise OSError(f"Ray cannot start a worker: {details}")
            return
        if time.monotonic() - self._warned.get(worker.node, -math.inf) > _SAY_WAITING:
            self._warned[worker.node] = time.monotonic()  # a lost node may have held a hundred workers
            _log.warning(
                "lost a worker on node %s; its runs are tried again.", self._roster.name_of(worker.node)
            )
        cause = "out of memory" if kind == "OutOfMemoryError" else "worker lost"
        backlog.lose(worker.jobs, f"{cause}: {kind}", worker.node)

    def _release(self, number: int) -> _Worker:
        self._send("stop", number)
        if number in self._idle:
            self._idle.remove(number)
        if node := self._workers[number].node:
            self._running -= 1
            self._roster.remove_worker(node)
        return self._workers.pop(number)

    def _resize(self, backlog: Backlog, now: float) -> None:
        """An autoscaler adds nodes only for actors that wait, and removes only nodes that hold none."""
        self._room = self._roster.room()
        most = self._config.workers or self._room
        if not self._config.workers and not self._cluster.own:
            # While no run ends, each takes at least as long as the wait. Before the first, guess a second.
            waited = now - self._reported if self._running else 0.0
            seconds = backlog.unfinished * max(backlog.mean_seconds or 1.0, waited)
            ceiling = self._room + max(self._room, _LEAST_GROWTH)
            most = max(most, min(math.ceil(seconds / _WORK_PER_WORKER), ceiling))
        spare = len(self._workers) - min(most, backlog.unfinished)
        if spare <= 0 or self._extra:
            self._needed = now
        for _ in range(-spare):
            self._start_worker(frozenset())
        if now - self._needed > _LINGER and not self._cluster.own:
            waiting = [number for number, worker in reversed(self._workers.items()) if not worker.node]
            for number in [*waiting, *self._idle][:spare]:
                self._release(number)

    def _start_worker(self, not_on: Set[str]) -> int:
        number = next(self._numbers)
        self._workers[number] = _Worker()
        avoided = self._roster.ids_of(self._health.excluded | not_on)
        self._send("start", number, (self._config.cpus_per_worker, self._setup, avoided))
        return number

    def _reach_other_nodes(self, now: float) -> None:
        """A few workers may all be on one node, and a failed job needs another."""
        unserved = [
            nodes for nodes in self._health.nodes_to_avoid() if not self._roster.has_worker_besides(nodes)
        ]
        if self._extra is None:
            if unserved:
                self._extra = _ExtraWorker(self._start_worker(unserved[0]), now)
            return

        worker = self._workers.get(self._extra.number)
        if worker and worker.node:
            self._extra = None
        elif not unserved or now - self._extra.since > self._config.patience:
            if unserved:
                self._roster.give_up_on_nodes_without_workers()
            if worker:
                self._release(self._extra.number)
            self._extra = None

    def _check_head(self, now: float) -> None:
        # A step counts for a second at most: the time in which this process stood still is not the head's.
        before, self._silence = self._silence, self._silence + min(now - self._looked, 1.0)
        self._looked = now
        if before < _HEAD_LATE <= self._silence:
            _log.warning(
                "Ray's head at %s does not answer. Finished runs are being saved; waiting up to %.0f s more.",
                self._cluster.head,
                _HEAD_LOST - _HEAD_LATE,
            )
        if self._silence >= _HEAD_LOST:
            raise ConnectionError(f"lost Ray's head at {self._cluster.head}. {_RESUME}")

    def _check_waiting(self, now: float) -> None:
        """Say what no worker has started for, and refuse what nothing will ever provide."""
        wanted, largest = self._config.cpus_per_worker, max(self._cluster.cpus.values(), default=0)
        self._has_fitted |= largest >= wanted
        if self._running or self._silence >= _HEAD_LATE:
            self._staffed, self._say_at = now, _SAY_WAITING
            return
        self._reported, waited = now, now - self._staffed
        if self._cluster.nodes_ended():
            raise ConnectionError(f"Ray has ended on every node of the job. {_RESUME}")
        if self._cluster.own and self._health.excluded and not self._room and waited >= self._config.patience:
            raise ConnectionError(f"the job has no sound node left. {_RESUME}")
        lack = (
            f"no node of the cluster has executor.cpus_per_worker={wanted} CPUs (the largest has {largest})"
        )
        if not self._has_fitted and waited >= self._ask_at:
            self._ask_at = waited + self._config.patience
            stalled = waited >= _MOST_PATIENCES * self._config.patience and not self._cluster.own
            if stalled or self._cluster.nodes_coming() is False:
                outlook = f"none has come in {waited:.0f} s" if stalled else "none is being started"
                raise InputError(
                    f"{lack}, and {outlook}. Add such a node or ask for fewer CPUs; "
                    f"executor.patience={self._config.patience:g} is how many seconds a sweep waits for one."
                )
        if waited >= self._say_at:
            self._say_at = waited + _SAY_AGAIN
            busy = "Ray has not started a worker yet; other work may hold the cluster's CPUs"
            if self._cluster.own:
                _log.info("Waiting for Ray's workers to start.")
            else:
                _log.warning("waiting: %s.", busy if largest >= wanted else lack)

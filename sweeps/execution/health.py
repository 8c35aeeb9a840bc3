"""Tells a fault of a node from a fault of a job, by trying a failed job on another node.

A failure stands once the job has failed on three nodes, or on all. A node whose failed jobs succeed elsewhere
is excluded. Settings that only ever fail, and alike on those nodes, are soon tried no more than once.
"""

import logging
import re
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Set
from dataclasses import dataclass, field
from typing import NamedTuple

from sweeps.execution.messages import Job, Outcome

_MOST_NODES = 3  # that a job fails on. More would see through more bad nodes at once, and cost more timeouts.
_STRIKES = 3  # failures in a row that succeed elsewhere. Fewer would exclude a node for a flaky method.
_SUSPECTS_PAUSE = 1.0  # seconds between the jobs of a node that only fails: it would take most of the work

_log = logging.getLogger(__name__)


class Attempt(NamedTuple):
    """A job's failure on one node. `serial` counts all outcomes, and so gives their order."""

    node: str
    outcome: Outcome
    serial: int


@dataclass
class Failure:
    """A job that has failed on each node that tried it."""

    job: Job
    attempts: list[Attempt] = field(default_factory=list)


class _Symptom(NamedTuple):
    """What failures with one cause have in common. With no `settings` it holds for the whole method."""

    method: Hashable
    error: str
    settings: str | None


class Verdicts(NamedTuple):
    """The failures that stand, each with the attempt to store, and the jobs that an excluded node failed."""

    failed: list[tuple[Job, Attempt]]
    to_redo: list[Job]


class NodeHealth:
    """What one command's outcomes say about the nodes.

    Attributes
    ----------
    excluded
        The nodes that get no more jobs.
    has_node_besides
        Tells whether some node that is not among those given can take a job, now or soon.
    name_of
        A node's name for messages.
    """

    def __init__(self) -> None:
        self.excluded: set[str] = set()
        self.has_node_besides: Callable[[Set[str]], bool] = lambda nodes: False
        self.name_of: Callable[[str], str] = str
        self._serial = 0
        self._waiting: dict[tuple[_Symptom, frozenset[str]], list[Failure]] = {}  # by the nodes tried, too
        self._retried: dict[int, Failure] = {}  # by id(job)
        self._shown_on: defaultdict[_Symptom, Counter[str]] = defaultdict(Counter)  # how often, by node
        self._working: set[str] = set()  # the settings that have succeeded somewhere
        self._balance: Counter[str] = Counter()  # a node's successes less its failures
        self._failures_in_a_row: Counter[str] = Counter()
        self._last_success: dict[tuple[str, Hashable], int] = {}  # by node and method
        self._strikes: defaultdict[tuple[str, Hashable], list[int]] = defaultdict(list)
        self._recovered: Counter[str] = Counter()  # by node, its failed jobs that succeeded elsewhere
        self._next_job_at: dict[str, float] = {}

    @property
    def has_waiting(self) -> bool:
        """Whether some failed job waits for another node."""
        return bool(self._waiting)

    def succeeded(self, job: Job, node: str) -> None:
        """Notes a success, which counts against the nodes where the job had failed."""
        self._serial += 1
        self._balance[node] += 1
        self._failures_in_a_row[node] = 0
        self._last_success[node, _method(job)] = self._serial
        self._working.add(_settings(job))
        if failure := self._retried.pop(id(job), None):
            for attempt in failure.attempts:
                self._strike(job, attempt)

    def failed(self, job: Job, outcome: Outcome, node: str) -> None:
        """Notes a failure. It waits for `verdicts`."""
        self._serial += 1
        self._balance[node] -= 1
        self._failures_in_a_row[node] += 1
        failure = self._retried.pop(id(job), None) or Failure(job)
        failure.attempts.append(Attempt(node, outcome, self._serial))
        symptom = _symptom(job, outcome)
        for shown in (symptom, symptom._replace(settings=None)):
            self._shown_on[shown][node] += 1

        tried = frozenset(attempt.node for attempt in failure.attempts)
        self._waiting.setdefault((symptom, tried), []).append(failure)

    def verdicts(self) -> Verdicts:
        """Takes out the failures that wait for no other node."""
        found = Verdicts([], [])
        for symptom, tried in list(self._waiting):
            witnesses = tried - self.excluded
            if not witnesses:
                found.to_redo.extend(failure.job for failure in self._waiting.pop((symptom, tried)))
            elif self._are_enough(tried) or self._is_hopeless(symptom):
                for failure in self._waiting.pop((symptom, tried)):
                    found.failed.append((failure.job, max(failure.attempts, key=self._trust)))
        return found

    def retry_for(self, node: str) -> Job | None:
        """A failed job that this node should try."""
        for key, failures in self._waiting.items():
            if node not in self._nodes_to_avoid(*key):
                failure = failures.pop(0)
                if not failures:
                    del self._waiting[key]
                self._retried[id(failure.job)] = failure
                return failure.job
        return None

    def nodes_to_avoid(self) -> list[set[str]]:
        """For each kind of waiting failure, the nodes that should not try it."""
        return [self._nodes_to_avoid(*key) for key in self._waiting]

    def is_suspect(self, node: str) -> bool:
        """Whether the node's latest jobs have all failed, and no other node has had its say."""
        if self._failures_in_a_row[node] < _STRIKES:
            return False
        return any(failures for (_, tried), failures in self._waiting.items() if node in tried)

    def take_turn(self, node: str) -> bool:
        """Whether a suspect node may have a new job now."""
        now = time.monotonic()
        if now < self._next_job_at.get(node, 0.0):
            return False
        self._next_job_at[node] = now + _SUSPECTS_PAUSE
        return True

    def forget_jobs(self) -> None:
        """For jobs that were abandoned."""
        self._waiting.clear()
        self._retried.clear()

    def report(self) -> None:
        """Names the nodes that had faults, but too few to be excluded."""
        for node, count in self._recovered.items():
            if node not in self.excluded:
                _log.warning(
                    "%d of the jobs that failed on node %s succeeded on another.", count, self.name_of(node)
                )

    def _are_enough(self, nodes: Set[str]) -> bool:
        """Whether what happens on all of these nodes is no fault of theirs."""
        return len(nodes - self.excluded) >= _MOST_NODES or not self.has_node_besides(nodes)

    def _is_hopeless(self, symptom: _Symptom) -> bool:
        """One run that fails everywhere says nothing of a node's other failures, so it takes several."""
        if symptom.settings in self._working:
            return False
        nodes = {node for node, count in self._shown_on[symptom].items() if count >= _STRIKES}
        return bool(nodes - self.excluded) and self._are_enough(nodes)

    def _nodes_to_avoid(self, symptom: _Symptom, tried: Set[str]) -> set[str]:
        """Several nodes may be bad. One that has failed other jobs of the method so is the last choice."""
        doubtful = {*self._shown_on[symptom._replace(settings=None)], *tried}
        return doubtful if self.has_node_besides(doubtful) else set(tried)

    def _trust(self, attempt: Attempt) -> tuple[bool, int]:
        """Where the errors differ, the sounder node's is the job's own."""
        return attempt.node not in self.excluded, self._balance[attempt.node]

    def _strike(self, job: Job, attempt: Attempt) -> None:
        self._recovered[attempt.node] += 1
        key = attempt.node, _method(job)
        since = self._last_success.get(key, 0)
        self._strikes[key] = [serial for serial in (*self._strikes[key], attempt.serial) if serial > since]
        if len(self._strikes[key]) < _STRIKES or attempt.node in self.excluded:
            return
        if self.has_node_besides({attempt.node}):
            self.excluded.add(attempt.node)
            _log.warning(
                "node %s fails runs that succeed elsewhere. It gets no more, and its runs are redone. "
                "Its error: %s",
                self.name_of(attempt.node),
                attempt.outcome.error,
            )


def _method(job: Job) -> Hashable:
    return job.kind, job.config.method.label if job.kind == "run" else ""


def _settings(job: Job) -> str:
    """With the network's size, on which a timeout or a lack of memory depends."""
    return f"{job.kind} {job.config.method.id} {job.config.network.nodes}"


def _symptom(job: Job, outcome: Outcome) -> _Symptom:
    """Numbers are left out of the error, since they may differ from seed to seed."""
    return _Symptom(_method(job), re.sub(r"\d+", "", outcome.error or ""), _settings(job))

"""The jobs still to do: batched by measured duration, and retried when a worker or a node is at fault."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator

from sweeps.execution.health import NodeHealth
from sweeps.execution.messages import Batch, Job, Outcome, Report

_MIN_SECONDS = 0.25  # of a batch: long enough to hide a round trip, short enough to lose little in a crash
_BATCHES_PER_SECOND = 100  # over all workers: with many of them, longer batches keep the driver free
_MAX_BATCH = 2000

Finish = Callable[[Job, Outcome, str], None]


class Backlog:
    """Draws on `jobs` lazily.

    Parameters
    ----------
    jobs, count
        The jobs and their number.
    retries
        Further tries for a job whose worker is lost.
    finish
        Called exactly once for each job, with its outcome and its node.
    health
        Judges the failures.
    doubt
        Called before `finish` with each failure, which may yet turn out to be a node's fault.
    """

    def __init__(
        self,
        jobs: Iterator[Job],
        count: int,
        retries: int,
        finish: Finish,
        health: NodeHealth | None = None,
        doubt: Finish = lambda job, outcome, node: None,
    ) -> None:
        self.health = health or NodeHealth()
        self._doubt = doubt
        self.unfinished = self.unassigned = count
        self.durations: dict[Hashable, float] = {}
        self.halted = False  # once set, pools hand out nothing more
        self.mean_seconds: float | None = None  # of the latest jobs
        self._jobs, self._retries, self._finish = jobs, retries, finish
        self._again: deque[Job] = deque()
        self._losses: Counter[int] = Counter()  # by id(job), since a payload need not be hashable

    @property
    def has_work(self) -> bool:
        """Whether some node may get a job."""
        return bool(self.unassigned or self.health.has_waiting) and not self.halted

    def take(self, workers: int, node: str = "") -> Batch:
        """The next batch, which is empty if there is nothing for this node.

        Batches shrink toward the end, so that the workers finish together.
        """
        target = max(_MIN_SECONDS, workers / _BATCHES_PER_SECOND)
        if retry := self.health.retry_for(node):
            return Batch([retry], target)
        most = min(max(self.unassigned // (2 * workers), 1), _MAX_BATCH)
        if self.health.is_suspect(node):
            most = 1 if self.health.take_turn(node) else 0

        batch: list[Job] = []
        seconds = 0.0
        while self.unassigned and len(batch) < most and seconds < target:
            job = self._again.popleft() if self._again else next(self._jobs)
            suspect = id(job) in self._losses
            if suspect and batch:  # it runs alone, so that another loss is held against it only
                self._again.appendleft(job)
                break
            batch.append(job)
            self.unassigned -= 1
            seconds += target if suspect else self.durations.get(_likeness(job), target)
        return Batch(batch, target)

    def settle(self, batch: list[Job], report: Report, node: str) -> list[Job]:
        """Takes in a report on `batch`, and returns the jobs that the worker still holds."""
        for job, outcome in zip(batch, report.outcomes, strict=False):
            if outcome.status == "killed":
                self.lose([job], outcome.error or "", node)
                continue
            self.mean_seconds = 0.95 * (self.mean_seconds or outcome.seconds) + 0.05 * outcome.seconds
            if outcome.status == "ok":  # a broken method fails fast, and must not earn large batches by it
                key = _likeness(job)
                self.durations[key] = 0.7 * self.durations.get(key, outcome.seconds) + 0.3 * outcome.seconds
            self._ended(job, outcome, node)
        rest = batch[len(report.outcomes) :]
        if not report.ended:
            return rest
        self._put_back(rest)
        return []

    def lose(self, jobs: list[Job], reason: str, node: str) -> None:
        """For jobs whose worker or node went away. Only one that was alone there can fail for it."""
        for job in reversed(jobs):
            self._losses[id(job)] += 1
            if len(jobs) == 1 and self._losses[id(job)] > self._retries:
                self._ended(job, Outcome("failed", f"{reason} ({self._losses[id(job)]} tries)", {}, 0), node)
            else:
                self._put_back([job])

    def review(self) -> None:
        """Finishes the failed jobs that no other node will try, and puts back those of an excluded node."""
        failed, to_redo = self.health.verdicts()
        for job, attempt in failed:
            self._done(job, attempt.outcome, attempt.node)
        for job in to_redo:
            self._losses.pop(id(job), None)
        self._put_back(to_redo)

    def _ended(self, job: Job, outcome: Outcome, node: str) -> None:
        if outcome.status == "ok":
            self.health.succeeded(job, node)
            self._done(job, outcome, node)
        else:
            self.health.failed(job, outcome, node)
            self._doubt(job, outcome, node)
        if self.health.has_waiting:
            self.review()

    def _put_back(self, jobs: list[Job]) -> None:
        self._again.extendleft(reversed(jobs))
        self.unassigned += len(jobs)

    def _done(self, job: Job, outcome: Outcome, node: str) -> None:
        self.unfinished -= 1
        self._losses.pop(id(job), None)
        self._finish(job, outcome, node)


def _likeness(job: Job) -> Hashable:
    """Jobs that are likely to take equally long. A wrong guess costs little: a slow batch is cut short."""
    method = job.config.method.target if job.kind == "run" else ""
    return job.kind, method, job.config.network.values.get("nodes")

"""The one entry to execution: runs a stream of jobs on whichever workers the config asks for."""

import itertools
import logging
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, closing
from typing import Any, Protocol

from hhsg.base.errors import InputError
from sweeps.config.executor import ExecutorConfig
from sweeps.execution.backlog import Backlog, Finish
from sweeps.execution.health import NodeHealth
from sweeps.execution.inline import InProcessPool, SandboxPool, wants_this_process
from sweeps.execution.messages import Job, Limits, Outcome
from sweeps.execution.progress import Progress
from sweeps.execution.ray.launch import Cluster
from sweeps.execution.ray.pool import RayPool
from sweeps.execution.sandbox.fork_server import Preload
from sweeps.execution.sandbox.supervisor import Supervisor
from sweeps.execution.signals import StopRequest

_log = logging.getLogger(__name__)


class TooManyFailuresError(ChildProcessError):
    """As many runs have failed as `executor.max_failures` allows."""


class OutOfTimeError(Exception):
    """`Executor.is_late` was true, so the jobs left were abandoned."""


class _Pool(Protocol):
    def step(self, backlog: Backlog) -> None:
        """Hand out work and take in what finishes, for a moment."""

    def collect(self, backlog: Backlog) -> None:
        """Take in what has finished, and hand out nothing more."""

    def abandon(self) -> None:
        """End the jobs under way, so that another backlog can begin."""


class Executor(ExitStack):
    """Workers start when the first job needs them, serve every call of `run`, and end with the block.

    Parameters
    ----------
    config, stop
        Where jobs run, and the signals that end them.
    news
        Is kept up to date with the progress, as JSON values.

    Attributes
    ----------
    is_late
        If it is set before the first job, `run` ends as soon as it is true.
    observe
        Is shown each job and its outcome.
    """

    def __init__(self, config: ExecutorConfig, stop: StopRequest, news: dict[str, Any]) -> None:
        super().__init__()
        self.is_late: Callable[[], bool] | None = None
        self.observe: Callable[[Job, Outcome], None] = lambda job, outcome: None
        self._config, self._stop, self._news = config, stop, news
        self._health = NodeHealth()
        self.callback(self._health.report)
        self._pool: _Pool | None = None
        self._durations: dict[Hashable, float] = {}
        self._failures = 0
        self._failed_methods: set[str] = set()

    def run(
        self,
        jobs: Iterator[Job],
        count: int,
        finish: Finish,
        *,
        kernels: tuple[str, ...] = (),
        unit: str | None = None,
        tick: Callable[[], None] = lambda: None,
        doubt: Finish = lambda job, outcome, node: None,
        is_failure: Callable[[Job, Outcome], bool] = lambda job, outcome: outcome.status != "ok",
    ) -> None:
        """Do the jobs, in any order.

        Parameters
        ----------
        jobs, count
            The jobs, drawn as they are needed, and their number.
        finish
            Called once for each job, with its outcome and its node's name.
        kernels
            What new workers load before their first job: the argument of `jobs.load_kernels`.
        unit
            The word for a job in progress lines. None shows no progress.
        tick
            Called about once a second or more often, between two calls of `finish`: the time to save.
        doubt
            Called before `finish` with each failure, which may yet turn out to be a node's fault.
        is_failure
            Whether an outcome is reported as a failure, and counts toward `executor.max_failures`.

        Raises
        ------
        Stopped
            After Ctrl-C or SIGTERM.
        OutOfTimeError
            Once `is_late` is true.
        OSError
            If the cluster is lost, or `executor.max_failures` is reached.
        """
        self._stop.check()
        if not count:
            return
        self._check()
        first = next(jobs)
        with Progress(count, unit, lambda state: self._news.update(progress=state)) as progress:

            def note(job: Job, outcome: Outcome, node: str) -> None:
                self.observe(job, outcome)
                failed = is_failure(job, outcome)
                if failed and job.kind == "run":
                    if backlog.halted:
                        return  # it was under way when the limit was reached
                    self._note_failure(job, outcome)
                    backlog.halted = self._failures == self._config.max_failures
                finish(job, outcome, node)
                self._news["last_result"] = time.time()
                progress.advance(failed=failed, took=outcome.seconds)

            def note_doubt(job: Job, outcome: Outcome, node: str) -> None:
                if not backlog.halted:
                    doubt(job, outcome, node)

            all_jobs = itertools.chain([first], jobs)
            backlog = Backlog(all_jobs, count, self._config.retries, note, self._health, note_doubt)
            backlog.durations = self._durations
            try:
                if self._pool is None:
                    self._pool = self._open(kernels, None if first.kind == "run" else backlog)
                pool = self._pool
                while backlog.unfinished:
                    if self._stop.number or backlog.halted:
                        pool.collect(backlog)
                        break
                    if self.is_late and self.is_late():
                        pool.abandon()
                        self._health.forget_jobs()
                        raise OutOfTimeError
                    pool.step(backlog)
                    self._news["excluded"] = sorted(map(self._health.name_of, self._health.excluded))
                    tick()
                    progress.show()
            except OSError:
                self._stop.check()  # a scheduler signals Ray's processes too, and that is no fault
                raise
        if backlog.halted:
            raise TooManyFailuresError(
                f"stopped at executor.max_failures={self._failures}. What had finished is saved. "
                "Correct the fault shown above, and run the same command again."
            )
        if backlog.unfinished:
            self._stop.check()

    def _check(self) -> None:
        self._stop.check()
        if self.is_late and self.is_late():
            raise OutOfTimeError

    def _open(self, kernels: tuple[str, ...], meanwhile: Backlog | None) -> _Pool:
        """While a private Ray starts, one worker of the driver's own begins on the jobs `meanwhile`."""
        config = self._config
        limits, preload = Limits(config.timeout, config.memory_gb), Preload(kernels, config.cpus_per_worker)
        if config.submits:
            raise InputError("executor=slurm submits a command. Inside a job, add executor.submit=false.")
        if config.kind == "inline":
            has_limits = any(limits) or self.is_late is not None  # a process cannot enforce them on itself
            if not has_limits and wants_this_process():
                return self.enter_context(closing(InProcessPool(self._stop)))
            return self.enter_context(closing(SandboxPool(Supervisor(limits, preload, interactive=True))))
        cluster = self.enter_context(Cluster(config, preload))
        if meanwhile and cluster.fork_server:
            with closing(SandboxPool(Supervisor(limits, preload, cluster.fork_server))) as own:
                while own.busy or (meanwhile.unassigned and not cluster.pipe.poll()):
                    self._check()
                    own.step(meanwhile)
        cluster.connect(self._check)
        return RayPool(cluster, config, limits, preload, self._health)

    def _note_failure(self, job: Job, outcome: Outcome) -> None:
        self._failures += 1
        if (method := job.config.method.label) not in self._failed_methods:
            self._failed_methods.add(method)
            details = (outcome.traceback or outcome.error or "").rstrip()
            _log.warning("the first failed run of method %s, with seed %d:\n%s", method, job.seed, details)

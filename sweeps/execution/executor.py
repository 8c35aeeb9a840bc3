"""The one entry to execution: runs a stream of jobs on whichever workers the config asks for."""

import contextlib
import itertools
import logging
from collections.abc import Callable, Hashable, Iterator

from sweeps.config.executor import ExecutorConfig
from sweeps.execution.backlog import Backlog
from sweeps.execution.messages import Job, Outcome
from sweeps.execution.pools import Pool, open_pool
from sweeps.execution.progress import Progress
from sweeps.execution.signals import StopRequest

_log = logging.getLogger(__name__)


class TooManyFailuresError(ChildProcessError):
    """As many runs have failed as `executor.max_failures` allows."""


class Executor(contextlib.ExitStack):
    """Workers start when the first job needs them, serve every call of `run`, and end with the block."""

    def __init__(self, config: ExecutorConfig, stop: StopRequest) -> None:
        super().__init__()
        self._config, self._stop = config, stop
        self._pool: Pool | None = None
        self._durations: dict[Hashable, float] = {}
        self._failures = 0
        self._failed_methods: set[str] = set()

    def run(
        self,
        jobs: Iterator[Job],
        count: int,
        finish: Callable[[Job, Outcome, str], None],
        *,
        kernels: tuple[str, ...] = (),
        unit: str | None = None,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        """Does the jobs, in any order.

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

        Raises
        ------
        Stopped
            After Ctrl-C or SIGTERM.
        OSError
            If the cluster is lost, or `executor.max_failures` is reached.
        """
        self._stop.check()
        if not count:
            return
        first = next(jobs)
        with Progress(count, unit) as progress:

            def note(job: Job, outcome: Outcome, node: str) -> None:
                if outcome.status != "ok" and job.kind == "run":
                    if self._failures == self._config.max_failures:
                        return  # it was under way when the limit was reached
                    self._note_failure(job, outcome)
                finish(job, outcome, node)
                progress.advance(failed=outcome.status != "ok")

            backlog = Backlog(itertools.chain([first], jobs), count, self._config.retries, note)
            backlog.durations = self._durations
            if self._pool is None:
                meanwhile = None if first.kind == "run" else backlog
                self._pool = self.enter_context(open_pool(self._config, kernels, self._stop, meanwhile))
            while backlog.unfinished:
                if self._stop.number or self._failures == self._config.max_failures:
                    self._pool.collect(backlog)
                    break
                self._pool.step(backlog)
                tick()
                progress.show()
        self._stop.check()
        if self._failures == self._config.max_failures:
            raise TooManyFailuresError(
                f"stopped at executor.max_failures={self._failures}. What had finished is saved. "
                "Correct the fault shown above, and run the same command again."
            )

    def _note_failure(self, job: Job, outcome: Outcome) -> None:
        self._failures += 1
        if (method := job.config.method.label) not in self._failed_methods:
            self._failed_methods.add(method)
            details = (outcome.traceback or outcome.error or "").rstrip()
            _log.warning("the first failed run of method %s, with seed %d:\n%s", method, job.seed, details)

"""From plans to stored rows, for sweeps and studies: skip what is done, find each network's facts, run."""

import contextlib
import logging
from collections.abc import Callable, Hashable, Iterator
from functools import lru_cache
from typing import Any

from hhsg import __version__
from hhsg.methods import BUILTINS, target_of
from sweeps.config.executor import ExecutorConfig
from sweeps.execution.backlog import Backlog
from sweeps.execution.messages import Job, Kind, Outcome
from sweeps.execution.pools import Pool, open_pool
from sweeps.execution.progress import Progress
from sweeps.execution.signals import Stopped, StopRequest
from sweeps.specs import Config, Schedule, digest
from sweeps.store.folder import Folder
from sweeps.store.writer import Store, open_store

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def open_campaign(
    folder: Folder, executor: ExecutorConfig, command: str, remember: tuple[str, ...] = ()
) -> Iterator["Campaign"]:
    try:
        with (
            StopRequest() as stop,
            open_store(folder, command, remember) as store,
            contextlib.ExitStack() as stack,
        ):
            yield Campaign(store, stop, executor, stack)
    except Stopped:
        _log.info(
            "Stopped. What had finished is saved in %s. To go on, run the same command again:",
            folder.address(),
        )
        _log.info("  %s", command)
        raise


class Campaign:
    """Workers start when the first job needs them, and serve every plan after it."""

    def __init__(
        self, store: Store, stop: StopRequest, executor: ExecutorConfig, stack: contextlib.ExitStack
    ) -> None:
        self.store, self.stop = store, stop
        self.failures = 0
        self._executor, self._stack = executor, stack
        self._kernels: tuple[str, ...] = ()
        self._pool: Pool | None = None
        self._durations: dict[Hashable, float] = {}
        self._unknown: set[str] = set()  # facts that failed; the next command tries them again
        self._shared = lru_cache(maxsize=4096)(self._shared_columns)

    def pending(self, plan: Schedule) -> Schedule:
        """Registers `plan`, and returns the part of it that has no successful row."""
        self.store.register(plan)
        left = (
            (c, tuple(seed for seed in seeds if c.run_id(seed) not in self.store.done)) for c, seeds in plan
        )
        return [(config, seeds) for config, seeds in left if seeds]

    def run(self, pending: Schedule, quiet: bool = False) -> None:
        """Gives every run of `pending` a row."""
        self._kernels = _kernels_of(pending)
        facts = {
            fact_id: Job(kind, config)
            for config, _ in pending
            for kind, fact_id in _facts_of(config)
            if fact_id not in self.store.facts and fact_id not in self._unknown
        }
        self._work(
            iter(facts.values()), len(facts), self._keep_fact, None if quiet else "bounds and baselines"
        )
        jobs = (Job("run", c, seed, self._shared(c)["dct_limit"]) for c, seeds in pending for seed in seeds)
        self._work(jobs, sum(len(seeds) for _, seeds in pending), self._keep_run, None if quiet else "runs")

    def _work(
        self, jobs: Iterator[Job], count: int, keep: Callable[[Job, Outcome, str], None], unit: str | None
    ) -> None:
        self.stop.check()
        if not count:
            return
        with Progress(count, unit) as progress:

            def finish(job: Job, outcome: Outcome, node: str) -> None:
                keep(job, outcome, node)
                progress.advance(failed=outcome.status != "ok")

            backlog = Backlog(jobs, count, self._executor.retries, finish)
            backlog.durations = self._durations
            if self._pool is None:
                meanwhile = backlog if keep == self._keep_fact else None
                self._pool = self._stack.enter_context(
                    open_pool(self._executor, self._kernels, self.stop, meanwhile)
                )
            while backlog.unfinished:
                if self.stop.number:
                    self._pool.collect(backlog)
                    self.store.save()  # before Ray is shut down, which a second signal may cut short
                    self.stop.check()
                self._pool.step(backlog)
                self.store.save_if_due()
                progress.show()

    def _keep_fact(self, job: Job, outcome: Outcome, _node: str) -> None:
        fact_id, network = dict(_facts_of(job.config))[job.kind], job.config.network
        if outcome.status == "ok":
            self.store.add_fact(fact_id, network.id, job.kind, outcome.values)
        else:
            self._unknown.add(fact_id)
            _log.warning(
                "no %s for network %s %s: %s", job.kind, network.label, network.values, outcome.error
            )

    def _keep_run(self, job: Job, outcome: Outcome, node: str) -> None:
        shared = self._shared(job.config)
        if job.config.conditions.budget["dct"] is not None and job.dct_limit is None:
            outcome = Outcome("failed", "the DCT of the method that budget.dct names is not known", {}, 0)
        self.failures += outcome.status != "ok"
        ids = {"run_id": job.config.run_id(job.seed), "seed": job.seed, "node": node}
        self.store.add_run(
            {**shared, **ids, "status": outcome.status, "error": outcome.error, **outcome.values}
        )

    def _shared_columns(self, config: Config) -> dict[str, Any]:
        limit = config.conditions.budget["dct"]
        columns = {**self.store.label_of(config), "hhsg_version": __version__}
        columns["dct_limit"] = limit if isinstance(limit, int) else None
        for _, fact_id in _facts_of(config):
            columns.update(self.store.facts.get(fact_id, {}))
        return columns


def _kernels_of(plan: Schedule) -> tuple[str, ...]:
    targets = {config.method.target for config, _ in plan}
    if any(config.conditions.bound for config, _ in plan):
        targets.add(target_of("search"))
    names = [name for name in BUILTINS if target_of(name) in targets]
    return (*names, "energy") if any(config.conditions.energy for config, _ in plan) else tuple(names)


def _facts_of(config: Config) -> Iterator[tuple[Kind, str]]:
    network, conditions = config.network.id, config.conditions
    if conditions.bound:
        yield "bound", f"bound-{network}"
    if conditions.energy:
        sensors = {
            key: value
            for key, value in conditions.energy.items()
            if key not in ("site_battery", "aggregation")
        }
        yield "two_tier", f"two_tier-{digest(network, sensors)}"
    if isinstance(reference := conditions.budget["dct"], str):
        yield "reference_dct", f"dct-{reference}-{network}"

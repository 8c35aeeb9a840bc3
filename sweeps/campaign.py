"""From plans to stored rows, for sweeps and studies: skip what is done, find the facts, run, and measure."""

import contextlib
import logging
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache

from hhsg import __version__
from hhsg.base.commit import current_commit
from hhsg.base.errors import unknown
from hhsg.methods import BUILTINS, target_of
from sweeps.command import Command
from sweeps.config.executor import ExecutorConfig
from sweeps.config.selection import Selection
from sweeps.execution.executor import Executor, OutOfTimeError
from sweeps.execution.messages import Job, Outcome
from sweeps.execution.signals import Stopped, StopRequest
from sweeps.specs import Config, MetricSpec, NetworkSpec, Schedule, run_id
from sweeps.store.contents import facts, measurements
from sweeps.store.contents.measurements import Measurement
from sweeps.store.folder import Folder
from sweeps.store.writer import Store, Unmeasured, open_store

_MEASURED_AT_ONCE = 50_000  # runs whose sites are in memory; workers idle briefly between two such lots

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def open_campaign(
    folder: Folder,
    executor: ExecutorConfig,
    command: Command,
    remember: tuple[str, ...] = (),
    metrics: Sequence[MetricSpec] = (),
    redo: Selection | None = None,
) -> Iterator["Campaign"]:
    """Locks a folder for one command.

    Parameters
    ----------
    folder, executor
        Where rows go, and where runs are done.
    command
        For the manifest, and for saying how to go on.
    remember
        The columns that `store.done` has for each run.
    metrics
        The user's metrics. Every successful run in the folder gets them.
    redo
        The stored runs and metrics to set aside first.
    """
    described = {metric.name: measurements.description(metric) for metric in metrics}
    computed = [*facts.revisions("run"), *described]
    for name in () if redo is None else redo.metrics:
        if name not in computed:
            raise unknown("metric to redo (yours must be in metrics=[...] too):", name, computed)
    stop = StopRequest()
    folder.stop_waiting_if(lambda: bool(stop.number))
    try:
        with (
            stop,
            open_store(folder, str(command), remember, described) as store,
            Executor(executor, stop, store.lease.news) as workers,
        ):
            store.plan.keep_code(metric.function for metric in metrics)
            campaign = Campaign(store, stop, workers, metrics)
            if redo is not None:
                campaign.redo(redo)
            try:
                yield campaign
            finally:
                store.save()  # before Ray is shut down, which a second signal may cut short
            campaign.report_metrics()
    except Stopped:
        _log.info(
            "Stopped. What had finished is saved in %s. To go on, run the same command again:",
            folder.address(),
        )
        _log.info("  %s", command)
        raise


class Campaign:
    """Fills one folder. A fact or a metric that fails is left empty, and the next command tries it again.

    Attributes
    ----------
    failures
        The number of runs that have failed so far.
    refused
        The reason for each configuration that its method has refused, by id. See `run`.
    """

    def __init__(
        self, store: Store, stop: StopRequest, executor: Executor, metrics: Sequence[MetricSpec]
    ) -> None:
        self.store = store
        self.stop = stop
        self.failures = 0
        self.refused: dict[str, str] = {}
        self.executor = executor
        self._refusable: Collection[str] = ()
        self._metrics = {metric.name: metric for metric in metrics}
        self._configs: dict[str, Config] = {}
        self._kernels: tuple[str, ...] = ()
        self._tried: set[tuple[str, str]] = set()  # a fact's or a run's id, and a column that failed for it
        self._metric_errors: dict[str, Counter[str]] = {}
        now = measurements.current({})
        self._revisions = cache(lambda *names: measurements.as_text({name: now[name] for name in names}))

    def redo(self, selection: Selection) -> int:
        """Sets aside the folder's runs that match, which stay planned. Returns their number."""
        if selection.metrics:
            self.store.forget(selection.metrics)
        chosen = selection.run_ids(self.store.redoable())
        if count := self.store.set_aside(chosen, "stale"):
            _log.info(
                "--redo %s: %d rows are now in %s.", selection, count, self.store.folder.address("stale")
            )
        return count

    def pending(self, plan: Schedule) -> Schedule:
        """Registers `plan`, and returns the part of it that has no successful row."""
        self.store.register(plan)
        self._configs.update((config.id, config) for config, _ in plan)
        left = (
            (c, tuple(seed for seed in seeds if c.run_id(seed) not in self.store.done)) for c, seeds in plan
        )
        return [(config, seeds) for config, seeds in left if seeds]

    def withdraw(self, plan: Schedule) -> None:
        """Takes the runs of `plan` that have no successful row out of the folder's plan."""
        self._withdraw([(config.id, seed) for config, seeds in plan for seed in seeds])

    def withdraw_others(self, first_seed: int) -> None:
        """As `withdraw`, for the configurations that this command has not asked for, from this seed on."""
        others = [row for key, row in self.store.plan.rows.items() if key not in self._configs]
        runs = [(row["config_id"], seed) for row in others for seed in row["seeds"] if seed >= first_seed]
        self._withdraw(runs)

    def run(self, pending: Schedule, quiet: bool = False, refusable: Collection[str] = ()) -> None:
        """Gives every run of `pending` a saved row, and every row of the folder its facts and metrics.

        A method may refuse the configurations with the ids `refusable`. That is no failure, and has no row.
        """
        self._refusable = refusable
        self._kernels = _kernels_of(pending)
        self._find_facts([config.id for config, _ in pending], quiet)
        jobs = (
            Job("run", config, seed, limit)
            for config, seeds in pending
            for limit in [self._dct_limit(config)]
            for seed in seeds
        )
        self._work(jobs, sum(len(seeds) for _, seeds in pending), self._keep_run, None if quiet else "runs")
        waiting: list[Unmeasured] = []
        for runs in self.store.unmeasured([*facts.revisions("run"), *self._metrics]):
            waiting += runs
            if len(waiting) >= _MEASURED_AT_ONCE:
                self._measure(waiting, quiet)
                waiting = []
        self._measure(waiting, quiet)

    def report_metrics(self) -> None:
        """Warns of the metrics that some successful runs lack."""
        failed_alike: dict[tuple[int, str], list[str]] = {}
        for name, errors in self._metric_errors.items():
            commonest = errors.most_common(1)[0][0]
            failed_alike.setdefault((errors.total(), commonest), []).append(name)
        for (count, error), names in failed_alike.items():
            _log.warning("metric %s failed on %d runs, which stay ok: %s", ", ".join(names), count, error)
        for name in self.store.metrics.keys() - self._metrics.keys():
            if count := sum(map(len, self.store.unmeasured([name]))):
                _log.warning("%d runs have no value for metric %s. Add it to metrics=[...].", count, name)

    def _withdraw(self, runs: list[tuple[str, int]]) -> None:
        """`runs` are pairs of a configuration's id and a seed."""
        if run_ids := {run_id(*run) for run in runs} - self.store.done.keys():
            self.store.set_aside(run_ids, "dropped")
            self.store.plan.remove(run_ids, {config_id for config_id, _ in runs})
            self.store.plan.save()

    def _find_facts(self, config_ids: Iterable[str], quiet: bool) -> None:
        store = self.store
        due = {}
        incomplete = store.incomplete & store.plan.rows.keys()
        for config_id in (*config_ids, *sorted(incomplete)):
            for fact in store.facts_of(config_id):
                if fact.id not in due and (names := self._untried(fact.id, store.facts.lacking(fact))):
                    due[fact.id] = config_id, fact, names
        configs = self._configs_of({config_id for config_id, _, _ in due.values()})
        jobs = [
            Job(f.kind, configs[c], payload=(names, f.id)) for c, f, names in due.values() if c in configs
        ]

        def keep(job: Job, outcome: Outcome, _node: str) -> None:
            self._keep_fact(due[job.payload[1]][1], job.config.network, _found(job, outcome))

        self._work(iter(jobs), len(jobs), keep, None if quiet else "bounds and baselines")
        if jobs and incomplete:
            store.spread_facts()

    def _measure(self, runs: list[Unmeasured], quiet: bool) -> None:
        configs = self._configs_of({run.config_id for run in runs})
        jobs = []
        for run in runs:
            names = self._untried(run.run_id, run.metrics) if run.config_id in configs else []
            if names and run.has_errors and configs[run.config_id].network.unit_lost:
                # The row is newer than its network, and waits for the unit. An older row is corrected as if
                # in metres, as it was stored, and its readers are warned.
                names = [name for name in names if name in self._metrics]
            # Built-in metrics share their simulations. A user's has a job to itself, since it may crash.
            groups: list[tuple[list[str], MetricSpec | None]]
            groups = [([name for name in names if name not in self._metrics], None)]
            groups += [([name], self._metrics[name]) for name in names if name in self._metrics]
            jobs += [
                Job(
                    "metrics",
                    configs[run.config_id],
                    run.seed,
                    payload=(group, run.sites, run.assignment, own),
                )
                for group, own in groups
                if group
            ]
        self._work(iter(jobs), len(jobs), self._keep_metrics, None if quiet else "metrics")

    def _untried(self, owner: str, names: list[str]) -> list[str]:
        return [name for name in names if (owner, name) not in self._tried]

    def _configs_of(self, config_ids: Collection[str]) -> dict[str, Config]:
        known = {key: self._configs[key] for key in config_ids if key in self._configs}
        return known | self.store.configs([key for key in config_ids if key not in known])

    def _dct_limit(self, config: Config) -> int | None:
        if isinstance(limit := config.conditions.budget["dct"], str):
            return self.store.facts.known(self.store.facts_of(config.id)[-1]).get("dct_limit")
        return limit

    def _work(
        self, jobs: Iterator[Job], count: int, keep: Callable[[Job, Outcome, str], None], unit: str | None
    ) -> None:
        try:
            self.executor.run(
                jobs,
                count,
                keep,
                kernels=self._kernels,
                unit=unit,
                tick=self.store.save_if_due,
                doubt=self._keep_for_now,
                is_failure=self._is_failure,
            )
        except OutOfTimeError:
            self.store.save()
            raise
        self.store.save()

    def _is_failure(self, job: Job, outcome: Outcome) -> bool:
        refused = outcome.refused and job.kind == "run" and job.config.id in self._refusable
        return outcome.status != "ok" and not refused

    def _keep_for_now(self, job: Job, outcome: Outcome, node: str) -> None:
        """A failed run has its row while it waits for another node, whose result then replaces it."""
        if job.kind == "run" and self._is_failure(job, outcome):
            self._add_row(job, outcome, node)

    def _keep_metrics(self, job: Job, outcome: Outcome, _node: str) -> None:
        key = job.config.run_id(job.seed)
        found = _found(job, outcome)
        self.store.add_measurement(key, found)
        self._note_errors(key, found)

    def _keep_fact(self, fact: facts.Fact, network: NetworkSpec, found: Measurement) -> None:
        self._tried.update((fact.id, name) for name in found.errors)
        if found.values:
            self.store.facts.add(fact, found.values)
        for error in set(found.errors.values()):
            names = ", ".join(name for name in found.errors if found.errors[name] == error)
            _log.warning("no %s for network %s %s: %s", names, network.label, network.values, error)

    def _keep_run(self, job: Job, outcome: Outcome, node: str) -> None:
        if self._is_failure(job, outcome):
            self.failures += 1
        elif outcome.status != "ok":
            self.refused[job.config.id] = outcome.error or ""
            return
        self._add_row(job, outcome, node)

    def _add_row(self, job: Job, outcome: Outcome, node: str) -> None:
        row = dict(outcome.values)
        key = job.config.run_id(job.seed)
        if outcome.status == "ok":
            found = _found(job, outcome)
            row |= found.values
            row["revisions"] = self._revisions("run_bound", *found.values)
            if found.errors:
                row["metric_errors"] = measurements.as_text(found.errors)
                self._note_errors(key, found)
        row |= {"run_id": key, "config_id": job.config.id, "seed": job.seed, "dct_limit": job.dct_limit}
        row |= {"status": outcome.status, "error": outcome.error, "node": node}
        row |= {"hhsg_version": __version__, "hhsg_commit": current_commit()}
        self.store.add_run(row)

    def _note_errors(self, key: str, found: Measurement) -> None:
        for name, error in found.errors.items():
            self._tried.add((key, name))
            self._metric_errors.setdefault(name, Counter())[error] += 1


def _found(job: Job, outcome: Outcome) -> Measurement:
    if outcome.status != "ok":
        return Measurement({}, dict.fromkeys(job.payload[0], outcome.error or ""))
    return Measurement(outcome.values["metrics"], outcome.values.get("errors", {}))


def _kernels_of(plan: Schedule) -> tuple[str, ...]:
    targets = {config.method.target for config, _ in plan}
    if any(config.conditions.bound for config, _ in plan):
        targets.add(target_of("search"))
    names = [name for name in BUILTINS if target_of(name) in targets]
    return (*names, "energy") if any(config.conditions.energy for config, _ in plan) else tuple(names)

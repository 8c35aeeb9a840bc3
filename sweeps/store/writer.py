"""The driver's side of a result folder: what is planned, what is done, and what has gone stale."""

import contextlib
import itertools
import json
import logging
import math
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hhsg.base.errors import InputError
from hhsg.model.objective import OBJECTIVES
from hhsg.model.units import metres_in
from hhsg.run.metrics import METRICS
from sweeps.specs import Config, NetworkSpec, Schedule, Values, networks, run_id
from sweeps.store import edits, schema
from sweeps.store.contents import measurements, migration
from sweeps.store.contents.facts import Fact, Facts, best_known, facts_of
from sweeps.store.contents.manifest import entry_for, note_commands
from sweeps.store.contents.measurements import Described, Measurement
from sweeps.store.contents.outdated import Outdated
from sweeps.store.contents.plan import Plan, configs_of
from sweeps.store.contents.staleness import Current
from sweeps.store.folder import Folder
from sweeps.store.lock import Lease, exclusive
from sweeps.store.ownership import check_for_results
from sweeps.store.parts import Parts, distinct, with_column

_SAVE_EVERY = 1.0  # seconds of finished work that a kill may lose
# In S3 each save adds a version, and every few saves a file. Longer pauses mean fewer, and a kill loses more.
_S3_PAUSE_SHARE = 0.02  # of the time that the command has run
_S3_LONGEST_PAUSE = 60.0
_S3_REWRITTEN_PER_ROW = 8  # before the longest pause is over, old rows uploaded again for each new one
_NETWORK_CHUNK = 500_000  # nodes whose positions are held before they are written

_log = logging.getLogger(__name__)


class Unmeasured(NamedTuple):
    """A stored run, and the metrics that it lacks."""

    run_id: str
    config_id: str
    seed: int
    sites: np.ndarray
    assignment: np.ndarray | None
    metrics: list[str]
    has_errors: bool


@contextlib.contextmanager
def open_store(
    folder: Folder, command: str | None, remember: tuple[str, ...] = (), metrics: Described | None = None
) -> Iterator["Store"]:
    """Locks the folder and brings it up to date, and saves what has finished however the block ends.

    `command` is noted as one that fills the folder. The other parameters are those of `Store`.
    """
    if taken := (metrics or {}).keys() & {*schema.RUNS.names, *METRICS, *(m.alias for m in METRICS.values())}:
        raise InputError(f"results already use the name {min(taken)!r}. Give your metric another.")
    check_for_results(folder)  # before the lock, which is a file too
    with exclusive(folder) as lease:
        note_commands(folder, [entry_for(command)] if command else [])
        store = Store(folder, remember, metrics or {}, lease)
        try:
            yield store
        finally:
            store.save()
        store.done.clear()  # the store is in a cycle, and its ids would otherwise stay while tables are made
        store.runs.home.clear()


class Store:
    """A locked folder.

    Attributes
    ----------
    done
        Maps the id of each saved, successful run to its values in the columns `remember`.
    metrics
        The users' metrics that the folder has. Those given replace the stored ones of their names.
    incomplete
        The ids of the configurations whose rows lack a fact.
    lease
        The folder's lock, which also tells readers how far the command is.
    """

    def __init__(self, folder: Folder, remember: tuple[str, ...], metrics: Described, lease: Lease) -> None:
        self.lease = lease
        self.folder, self.plan, self.facts, self.metrics = folder, Plan(folder), Facts(), dict(metrics)
        self.done: dict[str, tuple[Any, ...]] = {}
        self.incomplete: set[str] = set()
        self._remember = remember
        self._revisions: dict[str, list[str | None]] = {}  # by file, those that its successful runs have
        self._older_solves: dict[str, list[Values]] = {}  # by file
        self._unplanned: set[str] = set()
        self._new_runs: dict[str, dict[str, Any]] = {}
        self._measured: dict[str, list[Measurement]] = {}
        self._units: dict[str, str | None] = {}  # by network
        self._outdated = Outdated(folder)
        self.networks = Parts(folder, "networks", schema.NETWORKS, visit=self._note_units)
        self._facts = Parts(folder, "facts", schema.FACTS, self._read_facts)
        self.runs = Parts(folder, "runs", schema.runs(), self._up_to_date, self._note_runs)
        self._unplanned.clear()
        self.plan.save()
        self._opened = self._saved = time.monotonic()
        self._rewritten = 0  # the old rows that the last save wrote again
        if self.facts.has_dct_limits():  # few folders have any, and the check parses every configuration
            self._retire_outdated_limits()

    @property
    def rescaled(self) -> list[str]:
        """The ids of the networks whose stored unit is not the metre."""
        return [key for key, unit in self._units.items() if unit and metres_in(unit) != 1]

    def register(self, plan: Schedule) -> None:
        """Stores all that it takes to repeat the plan's runs.

        The rows that its code and files outdate are set aside, and those that they fit again come back.
        """
        self.save()
        specs = {config.network.id: config.network for config, _ in plan}.values()
        self.update_units(specs)
        # A file that was edited into a copy of another has old rows of its own.
        named = (one for config, _ in plan for one in (config, *config.aliases))
        current = Current(named, self.plan.users, self.plan.origins)
        self._outdated.compare_with(current)
        for key in edits.retire(self.folder, self.plan, self.runs, self._outdated, current):
            self.done.pop(key, None)
        self.plan.note_origins(current.origins)
        for config, seeds in plan:
            self.plan.add(config.columns(), seeds, config.network.source)
            self.plan.keep_code(config.code_specs())
        self._keep_networks(specs)
        self.plan.save()
        edits.restore(self.folder, self.plan, self.runs, self._outdated, plan)
        self._retire_older_solves({config.id for config, _ in plan})
        self._keep_best_known(specs)

    def update_units(self, specs: Iterable[NetworkSpec]) -> None:
        """A unit is no part of an id, so the stored networks of a file or a generator may have another."""
        stored_from: dict[str | None, set[str]] = {}
        for row in self.redoable():
            stored_from.setdefault(row["source"], set()).add(row["network_id"])

        units: dict[str, str] = {}
        rescaled: dict[str, set[str]] = {}  # ids by the words for their file
        for spec in (spec for spec in specs if spec.stored and not spec.from_folder):
            own = stored_from.get(spec.source, set()) if spec.source else {spec.id}
            for key in {*own, spec.id} & self._units.keys():
                other_size = metres_in(self._units[key]) != metres_in(spec.unit)
                if other_size and key not in own and self._units[key] is not None:
                    raise InputError(
                        f"{spec.label} holds the numbers of a network in {self.folder.address()}, in another "
                        "unit. Give network.radius a unit, or choose another --out."
                    )
                if other_size:
                    rescaled.setdefault(f"{spec.label} is in {spec.unit or 'm'}", set()).add(key)
                if other_size or self._units[key] is None:
                    units[key] = spec.unit or ""

        for words, ids in rescaled.items():
            _log.warning("%s, so its lifetimes are computed again.", words)
            self._clear_energy(ids)
        if units:  # last, so that after a kill all this is done again
            self.networks.edit(lambda table: _with_units(table, units), self.networks.by_file(units))

    def set_aside(self, run_ids: Iterable[str], directory: str) -> int:
        """Moves these runs' rows to another directory for good, and returns how many there were."""
        self.save()
        run_ids = set(run_ids)
        if not run_ids:
            return 0
        self._outdated.strike(run_ids)
        self._outdated.hold_back(self.plan.rows.values(), run_ids)
        stored = [key for key in sorted(run_ids) if key in self.runs.home]
        self.runs.copy(stored, directory)
        self.runs.remove(stored)
        for key in stored:
            self.done.pop(key, None)
        return len(stored)

    def redoable(self) -> list[dict[str, Any]]:
        """Rows as in the plan, for the planned runs and those that undoing an edit would bring back."""
        return [*self.plan.rows.values(), *(entry.row for entry in self._outdated.entries)]

    def facts_of(self, config_id: str) -> list[Fact]:
        """The facts that a planned configuration needs."""
        return _facts_of(self.plan.rows[config_id])

    def configs(self, config_ids: Collection[str]) -> dict[str, Config]:
        """Planned configurations with their stored networks, and with no code. Lost networks are left out."""
        return configs_of(self.folder, [self.plan.rows[key] for key in config_ids], lambda version: {})

    def unmeasured(self, names: Collection[str]) -> Iterator[list[Unmeasured]]:
        """A file at a time: the successful runs that lack some of these metrics."""
        wanted = {
            name: revision for name, revision in measurements.current(self.metrics).items() if name in names
        }
        for file, texts in list(self._revisions.items()):
            if lacking := {text: some for text in texts if (some := measurements.lacking(text, wanted))}:
                table = self.runs.read(file)
                table = table.filter(pc.equal(table["status"], "ok"))
                columns = [table[name].to_pylist() for name in ("run_id", "config_id", "seed", "revisions")]
                plans = table["sites"].to_numpy(), table["assignment"].to_numpy()
                rows = zip(*columns, *plans, table["metric_errors"].is_valid().to_pylist(), strict=True)
                yield [
                    Unmeasured._make([*ids, sites, assignment, lacking[text], has_errors])
                    for *ids, text, sites, assignment, has_errors in rows
                    if text in lacking
                ]

    def forget(self, names: Collection[str]) -> None:
        """Clears these metrics' values, so that they are computed again."""
        self._clear(lambda table: measurements.without_outdated(table, dict.fromkeys(names, "")))

    def add_run(self, row: dict[str, Any]) -> None:
        """Takes a run's own columns and its `config_id`. The shared ones are added when it is saved."""
        self._new_runs[row["run_id"]] = row

    def add_measurement(self, run_id: str, measurement: Measurement) -> None:
        """For a saved run."""
        self._measured.setdefault(run_id, []).append(measurement)

    def spread_facts(self) -> None:
        """Copies the facts into the stored rows."""
        self.save()
        self.incomplete.clear()
        self.runs.edit(self._up_to_date)

    def save_if_due(self) -> None:
        """Saves about once a second. In S3 the pauses grow, so that uploads keep in step with the rows."""
        now = time.monotonic()
        pause = _SAVE_EVERY
        if not self.folder.local:
            pause = min(max(pause, _S3_PAUSE_SHARE * (now - self._opened)), _S3_LONGEST_PAUSE)
            if self._unsaved_rows() * _S3_REWRITTEN_PER_ROW < self._rewritten:
                pause = _S3_LONGEST_PAUSE
        if now - self._saved >= pause:
            self.save()

    def save(self) -> None:
        """Writes what was added. Facts come first, so that no row has one that the folder lacks."""
        if not (self.facts.unsaved or self._new_runs or self._measured):
            return
        self._facts.put(list(self.facts.unsaved.values()))
        self.facts.unsaved.clear()
        written_if_appended = self.runs.rows_written + self._unsaved_rows()
        self.runs.put(list(self._new_runs.values()))
        self._new_runs = {}
        wanted = measurements.current(self.metrics)
        files = self.runs.by_file(self._measured)
        self.runs.edit(lambda table: measurements.with_measurements(table, self._measured, wanted), files)
        self._measured = {}
        self._rewritten = self.runs.rows_written - written_if_appended
        self._saved = time.monotonic()

    def _unsaved_rows(self) -> int:
        return len(self._new_runs) + len(self._measured)

    def _retire_outdated_limits(self) -> None:
        """Unlike other facts, a DCT limit has shaped its runs."""
        limited = [row for row in self.redoable() if any(map(self._is_outdated_limit, _facts_of(row)))]
        run_ids = (run_id(row["config_id"], seed) for row in limited for seed in row["seeds"])
        edits.say_stale(self.folder, "the method that budget.dct names", self.set_aside(run_ids, "stale"))

    def _retire_older_solves(self, config_ids: Collection[str]) -> None:
        rows = itertools.chain.from_iterable(self._older_solves.values())
        run_ids = [row["run_id"] for row in rows if row["config_id"] in config_ids]
        edits.say_stale(self.folder, "the solver for problems with rules", self.set_aside(run_ids, "stale"))

    def _is_outdated_limit(self, fact: Fact) -> bool:
        return fact.kind == "reference_dct" and self.facts.outdated(fact)

    def _clear(self, change: Callable[[pa.Table], pa.Table]) -> None:
        """Applies `change`, which clears values of metrics, also to the rows that may come back."""
        self._outdated.edit(change)
        self.runs.edit(change)

    def _read_facts(self, table: pa.Table) -> pa.Table:
        table = migration.upgraded_facts(table, self.plan.rows.values())
        table = migration.without_older_baselines(table, self.rescaled)
        self.facts.read(table)
        return table

    def _up_to_date(self, table: pa.Table) -> pa.Table:
        """Rows of runs/ in this format, with today's facts and no metric of another revision."""
        self.metrics = measurements.described(table) | self.metrics
        table = migration.upgraded_runs(table, measurements.runs_schema(self.metrics))
        table = migration.carried_over(table, self.rescaled)
        table = measurements.without_outdated(table, measurements.current(self.metrics))
        config_ids, places = distinct(table["config_id"])
        self._unplanned.update(key for key in config_ids if key not in self.plan.rows)
        if self._unplanned:  # the plan was lost
            self._replan(table.filter(pc.is_in(table["config_id"], pa.array(self._unplanned))))
        shared = pa.Table.from_pylist(list(map(self._shared, config_ids)), schema.shared_fields()).take(
            places
        )
        columns = dict(zip(shared.column_names, shared.columns, strict=True))
        for name, values in (columns | {"bound": _tighter(table, columns["bound"])}).items():
            table = with_column(table, name, values)
        return table

    def _replan(self, table: pa.Table) -> None:
        seeds = table.group_by("config_id", use_threads=False).aggregate([("seed", "list")])
        firsts = table.take(pc.index_in(seeds["config_id"], table["config_id"]))
        labels = firsts.select([name for name, _ in schema.CONFIG_FIELDS]).to_pylist()
        for columns, some in zip(labels, seeds["seed_list"].to_pylist(), strict=True):
            self.plan.add(columns, sorted(some), None)

    def _shared(self, config_id: str) -> dict[str, Any]:
        row = self.plan.rows[config_id]
        values, network_id = json.loads(row["config"]), row["network_id"]
        limits = {
            "time_limit": values["budget.time_limit"],
            "evaluation_limit": values.get("budget.evaluations"),
        }
        columns = row | limits | self.facts.known(best_known(network_id))
        for fact in facts_of(network_id, values):
            columns |= (known := self.facts.known(fact))
            if len(known) < len(fact.wanted):
                self.incomplete.add(config_id)
        return columns

    def _note_runs(self, file: str, table: pa.Table) -> None:
        ok = pc.equal(table["status"], "ok")
        columns = (table[name].filter(ok).to_pylist() for name in ("run_id", *self._remember))
        self.done.update((row[0], row[1:]) for row in zip(*columns, strict=True))
        self._revisions[file] = table["revisions"].filter(ok).unique().to_pylist()
        self._older_solves[file] = migration.older_solves(table)

    def _note_units(self, _file: str, table: pa.Table) -> None:
        self._units.update(zip(table["network_id"].to_pylist(), table["unit"].to_pylist(), strict=True))

    def _clear_energy(self, network_ids: Collection[str]) -> None:
        """Of these networks and their runs: all that may rest on the unit, a user's metrics too."""
        rows = [row for row in self.redoable() if row["network_id"] in network_ids]
        for fact in itertools.chain.from_iterable(map(_facts_of, rows)):
            if fact.kind == "baselines":
                self.facts.forget(fact)
        self.spread_facts()

        names = [name for name, metric in METRICS.items() if metric.radio and metric.scope == "run"]
        names += self.metrics
        marked = pa.array(network_ids, pa.string())
        self._clear(lambda table: measurements.cleared(table, names, pc.is_in(table["network_id"], marked)))

    def _keep_networks(self, specs: Iterable[NetworkSpec]) -> None:
        rows: list[dict[str, Any]] = []
        nodes = 0
        for spec in specs:
            if spec.id not in self.networks.home:
                rows.append({**networks.row(spec), "network_id": spec.id})
                if (nodes := nodes + spec.nodes) > _NETWORK_CHUNK:
                    self.networks.put(rows)
                    rows, nodes = [], 0
        self.networks.put(rows)

    def _keep_best_known(self, specs: Iterable[NetworkSpec]) -> None:
        given: Mapping[str, Values] = {
            spec.id: {"best_known": None if math.isnan(spec.best_known) else spec.best_known}
            for spec in specs
            if spec.best_known is not None
        }
        if changed := [key for key, found in given.items() if self.facts.known(best_known(key)) != found]:
            for key in changed:
                self.facts.add(best_known(key), given[key])
            self.spread_facts()


def _facts_of(row: Values) -> list[Fact]:
    return list(facts_of(row["network_id"], json.loads(row["config"])))


def _with_units(networks: pa.Table, units: Mapping[str, str]) -> pa.Table:
    rows = networks.select(["network_id", "unit"]).to_pylist()
    return with_column(
        networks, "unit", pa.array([units.get(row["network_id"], row["unit"]) for row in rows], pa.string())
    )


def _tighter(table: pa.Table, bound: pa.ChunkedArray) -> pa.ChunkedArray:
    """Per row, the better of its network's bound and its own."""
    higher = pc.is_in(
        table["objective"], pa.array([n for n, o in OBJECTIVES.items() if o.sign < 0], pa.string())
    )
    both = bound, table["run_bound"]
    return pc.if_else(higher, pc.min_element_wise(*both), pc.max_element_wise(*both))

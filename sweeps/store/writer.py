"""The driver's side of a result folder: what is planned, what is done, and what has gone stale."""

import contextlib
import json
import logging
import time
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from hhsg.base.errors import InputError
from sweeps import networks
from sweeps.specs import Config, Schedule, Values, run_id
from sweeps.store import schema
from sweeps.store.folder import Folder
from sweeps.store.lock import exclusive
from sweeps.store.manifest import note_command, read_manifest
from sweeps.store.parts import Parts, encode, read_table

_SAVE_EVERY = 1.0  # seconds
_NETWORK_CHUNK = 500_000  # nodes whose positions are held before they are written
_CONFIG_COLUMNS = [name for name, _ in schema.CONFIG_FIELDS]

_log = logging.getLogger(__name__)


@contextlib.contextmanager
def open_store(folder: Folder, command: str, remember: tuple[str, ...] = ()) -> Iterator["Store"]:
    """Locks the folder, and saves what has finished however the block ends."""
    with exclusive(folder):
        if read_manifest(folder, repair=True) is None:
            for directory in ("runs", "networks", "facts"):
                if foreign := [file for file in folder.files(directory) if not file.startswith("part-")]:
                    other = folder.address(f"{directory}/{foreign[0]}")
                    raise InputError(f"{other} is not a result of hhsg. Choose another --out.")
        note_command(folder, command)
        store = Store(folder, remember)
        try:
            yield store
        finally:
            store.save()


class Store:
    """`done` maps the id of each successful run to its values in the columns `remember`."""

    def __init__(self, folder: Folder, remember: tuple[str, ...]) -> None:
        self.folder = folder
        self.done: dict[str, tuple[Any, ...]] = {}
        self.facts: dict[str, Values] = {}
        self._remember = remember
        stored_plan = read_table(folder, "plan.parquet", schema.PLAN, repair=True)
        self._plan = {row["config_id"]: row for row in (stored_plan.to_pylist() if stored_plan else ())}
        self._plan_lost = stored_plan is None
        self._runs = Parts(folder, "runs", schema.RUNS, self._note_runs)
        self._networks = Parts(folder, "networks", schema.NETWORKS)
        self._facts = Parts(folder, "facts", schema.FACTS, self._note_facts)
        self._new_runs: list[dict[str, Any]] = []
        self._new_facts: list[dict[str, Any]] = []
        self._saved = time.monotonic()

    def register(self, plan: Schedule) -> None:
        """Stores all that it takes to redo the plan's runs, and retires the rows that it outdates."""
        changed = self._retire([config for config, _ in plan]) or self._plan_lost
        for config, seeds in plan:
            old = self._plan.get(config.id) or {**config.columns(), "seeds": []}
            all_seeds = old["seeds"] if set(seeds) <= set(old["seeds"]) else sorted({*old["seeds"], *seeds})
            self._plan[config.id] = {**old, "seeds": all_seeds, "source": config.network.source}
            changed |= self._plan[config.id] != old
        self._keep_networks(plan)
        for method in {config.method.version: config.method for config, _ in plan}.values():
            bundle = {path: source.decode("utf-8", "surrogateescape") for path, source in method.code.items()}
            if bundle and self.folder.read(name := f"code/{method.version}.json") is None:
                self.folder.write(name, json.dumps(bundle).encode())
        if changed:
            self.folder.write(
                "plan.parquet", encode(pa.Table.from_pylist(list(self._plan.values()), schema.PLAN))
            )
            self._plan_lost = False

    def label_of(self, config: Config) -> Values:
        """A registered configuration's columns, with the labels under which this folder first saw it."""
        return {name: self._plan[config.id][name] for name in _CONFIG_COLUMNS}

    def add_run(self, row: dict[str, Any]) -> None:
        self._new_runs.append(row)
        if row["status"] == "ok":
            self.done[row["run_id"]] = tuple(row.get(name) for name in self._remember)

    def add_fact(self, fact_id: str, network_id: str, kind: str, values: Values) -> None:
        self.facts[fact_id] = values
        row = {"fact_id": fact_id, "network_id": network_id, "kind": kind, "values": json.dumps(values)}
        self._new_facts.append(row)

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved >= _SAVE_EVERY:
            self.save()

    def save(self) -> None:
        if self._new_facts or self._new_runs:
            self._facts.put(self._new_facts)
            self._new_facts = []
            self._runs.put(self._new_runs)
            self._new_runs = []
            self._saved = time.monotonic()

    def _note_runs(self, table: pa.Table) -> None:
        columns = (table[name].to_pylist() for name in ("run_id", "status", *self._remember))
        self.done.update((row[0], row[2:]) for row in zip(*columns, strict=True) if row[1] == "ok")
        if self._plan_lost:
            for row in table.select([*_CONFIG_COLUMNS, "seed"]).to_pylist():
                seed = row.pop("seed")
                self._plan.setdefault(row["config_id"], {**row, "seeds": [], "source": None})["seeds"].append(
                    seed
                )

    def _note_facts(self, table: pa.Table) -> None:
        self.facts.update((row["fact_id"], json.loads(row["values"])) for row in table.to_pylist())

    def _keep_networks(self, plan: Schedule) -> None:
        rows, nodes = [], 0
        for spec in {config.network.id: config.network for config, _ in plan}.values():
            if spec.id not in self._networks.home:
                row = spec.stored or networks.to_row(networks.build(spec), spec.values["side"])
                rows.append({"network_id": spec.id, **row})
                if (nodes := nodes + row["nodes"]) > _NETWORK_CHUNK:
                    self._networks.put(rows)
                    rows, nodes = [], 0
        self._networks.put(rows)

    def _retire(self, configs: list[Config]) -> bool:
        """Moves to stale/ the rows made before these methods or position files were edited."""
        versions = {config.method.target: config.method.version for config in configs}
        digests = {c.network.source: c.network.values["digest"] for c in configs if c.network.source}
        stale: dict[str, str] = {}
        for config_id, row in self._plan.items():
            values = json.loads(row["config"])
            if versions.get(values["method.target"], values["method.version"]) != values["method.version"]:
                stale[config_id] = f"method {row['method']}"
            elif row["source"] in digests and digests[row["source"]] != values["network.digest"]:
                stale[config_id] = row["network"]
        planned = (run_id(config_id, seed) for config_id in stale for seed in self._plan[config_id]["seeds"])
        rows = [key for key in planned if key in self._runs.home]
        self._runs.remove(rows, keep_in="stale")
        for key in rows:
            self.done.pop(key, None)
        for config_id in stale:
            del self._plan[config_id]
        if rows:
            what, where = " and ".join(sorted(set(stale.values()))), self.folder.address("stale")
            _log.warning("%s changed, so %d rows are stale. They are now in %s.", what, len(rows), where)
        return bool(stale)

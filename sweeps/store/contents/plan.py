"""plan.parquet and code/: every run that was asked for, and all that it takes to repeat one."""

import io
import json
import zipfile
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hhsg.base.errors import InputError
from sweeps.specs import CodeSpec, Config, Files, ReadCode, Values, fingerprints, run_id
from sweeps.store import schema
from sweeps.store.contents.staleness import Origins, Users
from sweeps.store.folder import Folder
from sweeps.store.parts import conform, encode, find_rows, read_table

PLAN_FILE = "plan.parquet"
_ORIGINS = b"hhsg.origins"  # in its metadata


def read_plan(folder: Folder) -> pa.Table:
    """Empty if the folder has none."""
    return conform(_stored_plan(folder, repair=False), schema.PLAN)


def _stored_plan(folder: Folder, repair: bool) -> pa.Table:
    table = read_table(folder, PLAN_FILE, repair)
    if table is None:
        return schema.PLAN.empty_table()
    if "config_id" not in table.column_names:
        raise InputError(f"{folder.address(PLAN_FILE)} is not a result of hhsg. Move it out of the folder.")
    return table


def stored_versions(folder: Folder) -> set[str]:
    """Those that code/ has files of."""
    return {name.rpartition(".")[0] for name in folder.files("code")}


def read_code(folder: Folder, version: str) -> Files:
    """The user's source and data files of this version; none for built-in code."""
    try:
        if (data := folder.read(f"code/{version}.zip")) is not None:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return {path: archive.read(path) for path in archive.namelist()}
        texts = json.loads(folder.read(f"code/{version}.json") or "{}")  # as format 1 wrote it
    except (zipfile.BadZipFile, ValueError):
        raise InputError(
            f"{folder.address(f'code/{version}')} is damaged. Delete it, and sweep again."
        ) from None
    return {path: text.encode("utf-8", "surrogateescape") for path, text in texts.items()}


def configs_of(folder: Folder, rows: Sequence[Values], code: ReadCode) -> dict[str, Config]:
    """The rows' configurations by id, with their stored networks. Those of lost networks are left out."""
    if not rows:
        return {}
    wanted = pa.array({row["network_id"] for row in rows}, pa.string())
    found = find_rows(folder, "networks", "network_id", lambda ids: pc.is_in(ids, wanted))
    networks = {row["network_id"]: row for row in found}
    return {
        row["config_id"]: Config.from_values(json.loads(row["config"]), networks[row["network_id"]], code)
        for row in rows
        if row["network_id"] in networks
    }


class Plan:
    """The writing side.

    Attributes
    ----------
    rows
        Each configuration's columns and seeds, by its id.
    users
        The ids of the configurations, by their fingerprints.
    origins
        Where the users' code was last read from.
    """

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._changed = False
        self._code = stored_versions(folder)
        self.rows: dict[str, dict[str, Any]] = {}
        self.users: Users[str] = Users()
        table = _stored_plan(folder, repair=True)
        noted = json.loads((table.schema.metadata or {}).get(_ORIGINS, b"[]"))
        self.origins: Origins = {(what, option): origin for what, option, origin in noted}
        for row in conform(table, schema.PLAN).to_pylist():
            self.add(row, row["seeds"], row["source"])
        self._changed = False

    def add(self, columns: Values, seeds: Collection[int], source: str | None) -> None:
        """Plans these seeds too. A configuration keeps the labels under which the folder first saw it."""
        config_id = columns["config_id"]
        old = self.rows.get(config_id)
        row = dict(old or {name: columns[name] for name, _ in schema.CONFIG_FIELDS} | {"seeds": list(seeds)})
        if old and not set(seeds) <= set(old["seeds"]):
            row["seeds"] = sorted({*old["seeds"], *seeds})
        row["source"] = source or row.get("source")
        if not old or row["source"] != old["source"]:
            self.users.add(config_id, fingerprints(json.loads(columns["config"]), source))
        self.rows[config_id] = row
        self._changed |= row != old

    def remove(self, run_ids: Collection[str], among: Collection[str] | None = None) -> None:
        """Takes these runs out. It is quicker if the ids of their configurations are given as `among`."""
        for config_id in [key for key in self.rows if among is None or key in among]:
            row = self.rows[config_id]
            row["seeds"] = [seed for seed in row["seeds"] if run_id(config_id, seed) not in run_ids]
            if not row["seeds"]:
                del self.rows[config_id]
        self.users.keep(self.rows)
        self._changed = True

    def run_ids(self, config_ids: Iterable[str]) -> list[str]:
        """The planned runs of these configurations."""
        return [run_id(config_id, seed) for config_id in config_ids for seed in self.rows[config_id]["seeds"]]

    def note_origins(self, origins: Origins) -> None:
        """Notes where a sweep read its code from."""
        known = {key: folder for key, folder in (self.origins | origins).items() if folder}
        self._changed |= known != self.origins
        self.origins = known

    def keep_code(self, specs: Iterable[CodeSpec]) -> None:
        """Stores the users' files that the folder lacks."""
        for spec in specs:
            if spec.code and spec.version not in self._code:
                with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
                    for path in sorted(spec.code):  # with no date, so that equal files give equal bytes
                        archive.writestr(zipfile.ZipInfo(path), spec.code[path], zipfile.ZIP_DEFLATED)
                self._folder.write(f"code/{spec.version}.zip", data.getvalue())
                self._code.add(spec.version)

    def save(self) -> None:
        """Writes the plan, if it has changed."""
        if self._changed:
            origins = json.dumps([[*key, origin] for key, origin in self.origins.items()])
            columns = schema.PLAN.with_metadata({_ORIGINS: origins})
            self._folder.write(PLAN_FILE, encode(pa.Table.from_pylist(list(self.rows.values()), columns)))
            self._changed = False

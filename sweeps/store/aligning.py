"""Gives the same code the same version in folders that are joined, where it differs in comments alone.

A version is part of the ids, so one run would otherwise stand twice in a table.
"""

import copy
import json
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pyarrow as pa

from sweeps.specs import CodeSpec, Config, Values, parts_of, run_id
from sweeps.store.backends import Backend
from sweeps.store.contents import measurements
from sweeps.store.contents.facts import best_known, facts_of
from sweeps.store.contents.plan import PLAN_FILE, read_plan
from sweeps.store.folder import Folder
from sweeps.store.parts import decode, encode, with_column
from sweeps.store.versions import StoredCode
from sweeps.user_code.comments import is_same_code

Versions = Mapping[tuple[str, str], str]  # by a target and its stored version, the one to read in its place


def aligned(folders: Sequence[Folder]) -> tuple[Folder, ...]:
    """The folders, each read with the versions of the first one that has the same code."""
    earlier: dict[str, dict[str, StoredCode]] = {}  # by target and version
    views = []
    for folder in folders:
        code = StoredCode(folder)
        renamed = {}
        for target, own in code.in_use.items():
            known = earlier.setdefault(target, {})
            free = {version: home for version, home in known.items() if version not in own}
            for version in sorted(own - known.keys()):
                if same := _same_as(version, code, free):
                    renamed[target, version] = same
                    del free[same]  # two of one folder's configurations must not become one
                else:
                    known[version] = code
        views.append(_view(folder, renamed) if renamed else folder)
    return tuple(views)


def _same_as(version: str, code: StoredCode, others: Mapping[str, StoredCode]) -> str | None:
    """Either bundle may be the newer one, which says more about itself."""
    for other, home in others.items():
        if is_same_code(version, code.files(version), other, partial(home.files, other)):
            return other
        if is_same_code(other, home.files(other), version, partial(code.files, version)):
            return other
    return None


def _view(folder: Folder, versions: Versions) -> Folder:
    view = copy.copy(folder)
    view.backend = _Renaming(folder, versions)
    return view


class _Renaming:
    """A `Backend` that gives a folder's tables with other versions, and the ids that follow from those."""

    def __init__(self, folder: Folder, versions: Versions) -> None:
        self._backend: Backend = folder.backend
        self._versions = versions
        self._texts: dict[str, dict[str, str]] = {
            "config": {},
            "config_id": {},
            "network_id": {},
            "fact_id": {},
        }
        for row in read_plan(folder).to_pylist():
            self._rename_configuration(row)

    def get(self, name: str) -> tuple[bytes | None, str]:
        data, version = self._backend.get(name)
        if data is None or name.partition("/")[0] not in (PLAN_FILE, "runs", "networks", "facts"):
            return data, version
        try:
            table = decode(data)
        except (pa.ArrowException, OSError, ValueError):  # the reader says that it is damaged
            return data, version
        return encode(self._renamed(table)), version

    def put(self, name: str, data: bytes, expected: str) -> str:
        raise OSError("it is open for reading only")

    def delete(self, name: str) -> None:
        raise OSError("it is open for reading only")

    def _rename_configuration(self, row: Values) -> None:
        old = json.loads(row["config"])
        values = self._with_versions(old)
        if values == old:
            return
        config = Config.from_values(values, None, lambda _: {})
        self._texts["config"][row["config"]] = json.dumps(values)
        self._texts["config_id"][row["config_id"]] = config.id
        self._texts["network_id"][row["network_id"]] = config.network.id
        before = (best_known(row["network_id"]), *facts_of(row["network_id"], old))
        after = (best_known(config.network.id), *facts_of(config.network.id, values))
        self._texts["fact_id"].update((was.id, now.id) for was, now in zip(before, after, strict=True))

    def _with_versions(self, values: Values) -> dict[str, Any]:
        renamed = dict(values)
        for part in parts_of(values):
            renamed[f"{part.role}.version"] = self._versions.get((part.target, part.version), part.version)
        return renamed

    def _renamed(self, table: pa.Table) -> pa.Table:
        for column, texts in self._texts.items():
            if column in table.column_names:
                table = _mapped(table, column, texts)
        if "run_id" not in table.column_names:
            return table
        runs = zip(table["config_id"].to_pylist(), table["seed"].to_pylist(), strict=True)
        table = with_column(table, "run_id", pa.array([run_id(*run) for run in runs], pa.string()))
        return self._with_metrics(table)

    def _with_metrics(self, table: pa.Table) -> pa.Table:
        metrics = measurements.described(table)
        for name, metric in list(metrics.items()):
            if "function" not in metric:
                continue
            function = self._with_versions(metric["function"])
            revision = CodeSpec.from_values("metric", function, lambda _: {}).id
            texts = {
                text: measurements.as_text(json.loads(text) | {name: revision}) or ""
                for text in table["revisions"].drop_null().unique().to_pylist()
                if not measurements.lacking(text, {name: metric["revision"]})
            }
            table = _mapped(table, "revisions", texts)
            metrics[name] = {**metric, "function": function, "revision": revision}
        return table.replace_schema_metadata(measurements.runs_schema(metrics).metadata)

    def list(self, directory: str) -> list[str]:
        return self._backend.list(directory)


def _mapped(table: pa.Table, column: str, texts: Mapping[str, str]) -> pa.Table:
    values = [texts.get(text, text) for text in table[column].to_pylist()]
    return with_column(table, column, pa.array(values, pa.string()))

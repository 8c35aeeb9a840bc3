"""The reading side of result folders. It takes no lock and changes nothing."""

import json
import logging
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hhsg.base.errors import InputError
from hhsg.model.objective import OBJECTIVES
from hhsg.run.metrics import METRICS
from sweeps.namesakes import our_analysis
from sweeps.specs import Values, digest, run_id, section
from sweeps.specs.defaults import added_defaults
from sweeps.store import schema
from sweeps.store.conflicts import joinable
from sweeps.store.contents import measurements, migration
from sweeps.store.contents.manifest import read_manifest
from sweeps.store.contents.plan import read_plan
from sweeps.store.corrections import Corrections, outdated_rows
from sweeps.store.folder import Folder
from sweeps.store.ownership import are_trials, is_summary
from sweeps.store.parts import conform, read_parts, read_table

_OUTDATED = "_outdated"  # a column that only helps to choose between two rows of one run

_log = logging.getLogger(__name__)


def load(folder: str | Path, *more: str | Path) -> "Results":
    """Opens the folders of sweeps or studies, on disk or in S3, as one set of results."""
    return Results(*map(Folder, (folder, *more)))


class Results:
    """What result folders hold. Each part is read when it is first asked for.

    Attributes
    ----------
    folder
        The first folder.
    commands : list of str
        The commands that wrote to the folders.
    versions : dict
        The packages' versions at the last of them.

    Raises
    ------
    InputError
        If a folder holds no results, or two folders contradict each other.
    """

    def __init__(self, folder: Folder, *more: Folder) -> None:
        self.folder, self.folders = folder, (folder, *more)
        self._metrics: dict[str, Values] = {}
        self._warnings: list[str] = []
        commands: list[Values] = []
        for one in self.folders:
            manifest = read_manifest(one)
            if manifest is None and not one.files("runs"):
                raise InputError(
                    f"{one.address()} holds no results. Give the --out folder of a sweep or study."
                )
            commands += manifest["commands"] if manifest else []
        self.commands: list[str] = list(dict.fromkeys(entry["command"] for entry in commands))
        self.versions: dict[str, str] = commands[-1]["versions"] if commands else {}
        if more:
            self.folders = joinable(self.folders)

    def __repr__(self) -> str:
        return f"Results({', '.join(repr(folder.address()) for folder in self.folders)})"

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row per run, with status "missing" where a planned run has none yet.

        Every row has the best bound that any run proved on its network. `attrs["metrics"]` describes the
        users' metrics.
        """
        runs = self._frame(lambda table: table, None)
        return runs.assign(config=runs["config"].map(_with_defaults(runs["config"].unique())).astype("str"))

    @cached_property
    def networks(self) -> pd.DataFrame:
        """One row per network, with its positions."""
        parts = (table for one in self.folders for _, table in read_parts(one, "networks", "network_id"))
        table = _joined([schema.NETWORKS.empty_table(), *(conform(part, schema.NETWORKS) for part in parts)])
        return table.to_pandas().drop_duplicates("network_id", ignore_index=True)

    @cached_property
    def trials(self) -> pd.DataFrame | None:
        """A study's trials. None for a sweep, and for several folders."""
        table = read_table(self.folder, "trials.parquet") if len(self.folders) == 1 else None
        if table is None or not are_trials(table.column_names):
            return None
        trials = table.to_pandas()
        trials.attrs = json.loads((table.schema.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
        return trials

    @cached_property
    def summary(self) -> dict[str, Any] | None:
        """A study's conclusions. None for a sweep, and for several folders."""
        data = self.folder.read("summary.json") if len(self.folders) == 1 else None
        if data is None:
            return None
        try:
            summary = json.loads(data)
        except ValueError:
            raise InputError(
                f"{self.folder.address('summary.json')} is damaged. Run the study again."
            ) from None
        if not is_summary(summary):
            return None

        from analysis import held_out  # slow to import

        return held_out.corrected(summary, self.brief()) if held_out.is_outdated(summary) else summary

    def brief(self, only: Collection[str] | None = None) -> pd.DataFrame:
        """`runs` in little memory: no sites or curves, and `config` as a category.

        Parameters
        ----------
        only
            The ids of the runs wanted, if not all.
        """
        return self._brief(only, ())

    @our_analysis()
    def tables(self, only: Collection[str] | None = None) -> str:
        """The tables that a sweep prints at its end. A notebook shows them as HTML.

        Parameters
        ----------
        only
            The ids of the runs wanted, if not all.
        """
        from analysis import text_summary  # slow to import

        # What these tables never show would be most of a large sweep's memory.
        unused = ["error", "metric_errors", "run_bound", "node", "hhsg_version"]
        configs = (text for one in self.folders for text in read_plan(one)["config"].to_pylist())
        unused += ["config_id"] * (len(self.folders) == 1)
        if len({digest(section("energy", json.loads(text))) for text in configs}) == 1:
            unused += [name for name, metric in METRICS.items() if metric.radio]
        return text_summary(self._brief(only, unused).drop(columns="run_id"))

    def _repr_html_(self) -> str:
        return self.tables()._repr_html_()  # type: ignore[attr-defined]

    def _brief(self, only: Collection[str] | None, unused: Collection[str]) -> pd.DataFrame:
        def shrink(table: pa.Table) -> pa.Table:
            scalars = (field.name for field in table.schema if not pa.types.is_list(field.type))
            table = table.select([name for name in scalars if name != "revisions" and name not in unused])
            at = table.schema.get_field_index("config")
            return table.set_column(at, "config", table["config"].dictionary_encode())

        runs = self._frame(shrink, only)
        config = runs["config"].cat.remove_unused_categories()
        config = config.cat.rename_categories(_with_defaults(config.cat.categories))
        runs["config"] = config.cat.set_categories(sorted(config.cat.categories))
        return runs

    def _frame(self, shrink: Callable[[pa.Table], pa.Table], only: Collection[str] | None) -> pd.DataFrame:
        table, rows = self._planned(shrink)
        if only is not None:
            rows = rows.filter(pc.is_in(table["run_id"], pa.array(only, pa.string())).take(rows))
        columns = dict(zip(table.column_names, table.columns, strict=True)) | _best_bounds(table)
        if len(self.folders) > 1:
            columns |= _shared_between_folders(table, self._metrics)
        del table  # each column is then freed as soon as pandas has it
        series = {}
        for name in list(columns):
            series[name] = columns.pop(name).take(rows).to_pandas()
            pa.default_memory_pool().release_unused()  # or the process keeps both copies
        runs = pd.DataFrame(series, copy=False)
        runs.attrs = measurements.attrs(self._metrics)
        if self._warnings:
            runs.attrs["warnings"] = list(self._warnings)
        return runs

    def _planned(self, shrink: Callable[[pa.Table], pa.Table]) -> tuple[pa.Table, pa.Array]:
        """The stored and the missing rows, and the number of one row per run, in the order of the plan."""
        # The plan is read first, so that a run which a sweep adds meanwhile does not count as missing.
        plan = _joined([read_plan(folder) for folder in self.folders])
        table = _joined([shrink(part) for part in self._stored()])
        owner, seeds = pc.list_parent_indices(plan["seeds"]), pc.list_flatten(plan["seeds"])
        planned = zip(plan["config_id"].to_pylist(), plan["seeds"], strict=True)
        ids = pa.array((run_id(key, seed) for key, some in planned for seed in some.as_py()), pa.string())
        pa.default_memory_pool().release_unused()
        places = pc.index_in(table["run_id"], ids)
        absent = np.ones(len(ids), np.bool_)
        absent[places.drop_null().to_numpy()] = False
        numbers = np.flatnonzero(absent)
        missing = shrink(plan.drop_columns(["seeds", "source"])).take(owner.take(numbers))
        for name, column in (("run_id", ids), ("seed", seeds), ("status", pa.repeat("missing", len(ids)))):
            missing = missing.append_column(name, column.take(numbers))
        # A run that two folders plan has the first of its places.
        later = (
            pc.index_in(ids.take(numbers), ids) if len(self.folders) > 1 else pa.array(numbers, pa.int32())
        )
        table = _joined([table, missing])
        rows = _one_per_run(table, pa.chunked_array([places.combine_chunks(), later]))
        return table.drop_columns(_OUTDATED), rows

    def _stored(self) -> Iterator[pa.Table]:
        yield schema.runs().append(pa.field(_OUTDATED, pa.bool_())).empty_table()
        for folder in self.folders:
            corrections = Corrections(folder)
            for _, table in read_parts(folder, "runs", "run_id"):
                self._metrics = measurements.described(table) | self._metrics
                table = migration.upgraded_runs(table, measurements.runs_schema(self._metrics))
                corrections.see(table)
                # A sweep may be halfway through clearing an edited metric.
                own = {name: metric["revision"] for name, metric in self._metrics.items()}
                yield measurements.without_outdated(table, own).append_column(_OUTDATED, outdated_rows(table))
            for warning in corrections.due():
                if warning not in self._warnings:
                    self._warnings.append(warning)
                    _log.warning("%s", warning)


def _joined(tables: list[pa.Table]) -> pa.Table:
    return pa.concat_tables(tables, promote_options="default")


def _one_per_run(table: pa.Table, places: pa.ChunkedArray) -> pa.Array:
    """Row numbers by their places in the plan, however the workers finished.

    A result beats a failure, and a corrected one an outdated one.
    """
    # Rows that the plan lacks come last.
    unplanned = pc.if_else(places.is_null(), table["run_id"], None).combine_chunks().dictionary_encode()
    key = pc.coalesce(places, pc.add(unplanned.indices, (pc.max(places).as_py() or 0) + 1)).to_numpy()
    order = np.lexsort(
        (table[_OUTDATED].fill_null(False).to_numpy(), pc.not_equal(table["status"], "ok").to_numpy(), key)
    )
    return pa.array(order[np.diff(key[order], prepend=-1) > 0])


def _best_bounds(table: pa.Table) -> dict[str, Any]:
    """The columns that hold for a whole network, from all that its rows have proven and found."""
    extremes = [(name, end) for name in ("bound", "value", "optimal_value") for end in ("min", "max")]
    groups = table.group_by("network_id").aggregate([*extremes, ("objective", "max"), ("best_known", "max")])
    rows = []
    for network in groups.to_pylist():
        name = network["objective_max"]
        objective = OBJECTIVES[name or "sites"]
        best, tightest = ("min", "max") if objective.sign > 0 else ("max", "min")
        bound, value = network[f"bound_{tightest}"], network[f"value_{best}"]
        optimum = network["optimal_value_min"]
        if optimum is None and None not in (bound, value) and objective.attains(value, bound):
            optimum = value
        row = {
            "objective": name,
            "best_known": network["best_known_max"],
            "bound": bound,
            "optimal_value": optimum,
        }
        rows.append(row | ({"lower_bound": bound, "optimum": optimum} if name == "sites" else {}))
    names = ("objective", "best_known", *(name for name, _ in schema.BOUND_FIELDS))
    places = pc.index_in(table["network_id"], groups["network_id"])
    found = {name: pa.array([row.get(name) for row in rows]).cast(table[name].type) for name in names}
    return {name: pc.coalesce(found[name].take(places), table[name]) for name in names}


def _shared_between_folders(table: pa.Table, metrics: Collection[str]) -> dict[str, Any]:
    """A configuration gets the labels that came first, and a run the metrics that any folder has for it."""
    first = pc.index_in(table["config_id"], table["config_id"])
    columns = {name: table[name].take(first) for name in ("method", "network", "config")}
    for name in metrics:
        known = table.select(["run_id", name]).drop_null()
        columns[name] = known[name].take(pc.index_in(table["run_id"], known["run_id"]))
    return columns


def _with_defaults(configs: Collection[str]) -> dict[str, str]:
    """A `config` leaves out newer settings at their defaults. They are put in where another one has them."""
    keys = {key for text in configs for key in json.loads(text)}
    completed = {}
    for text in configs:
        values = json.loads(text)
        lacking = keys - values.keys()
        added = (
            {key: value for key, value in added_defaults(values).items() if key in lacking} if lacking else {}
        )
        completed[text] = json.dumps(values | added) if added else text
    return completed

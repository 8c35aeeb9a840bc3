"""The reading side of result folders. It takes no lock and changes nothing."""

import json
import logging
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analysis.data.columns import BOUND_COLUMNS, best_bounds
from analysis.data.configs import Column, full_text, parse, read_configs
from analysis.data.identity import common_names, method_ids
from hhsg.base.errors import InputError
from hhsg.run.metrics import METRICS
from sweeps.namesakes import our_analysis
from sweeps.specs import Values, digest, run_id, section
from sweeps.store import schema
from sweeps.store.conflicts import joinable
from sweeps.store.contents import measurements, migration
from sweeps.store.contents.manifest import read_manifest
from sweeps.store.contents.plan import read_plan
from sweeps.store.corrections import Corrections, MixedAssignments
from sweeps.store.folder import Folder
from sweeps.store.ownership import are_trials, is_summary
from sweeps.store.parts import conform, read_parts, read_table

if TYPE_CHECKING:
    from analysis.tables.summary import Summary

# Columns that only help to make one row of the several that a run may have.
_OUTDATED, _PLAN_ID = "_outdated", "_plan_id"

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
        The packages' versions at the last of them, and hhsg's ``commit`` where it is known.

    Raises
    ------
    InputError
        If a folder holds no results, or two folders contradict each other.
    """

    def __init__(self, folder: Folder, *more: Folder) -> None:
        self.folder = folder
        self.folders = (folder, *more)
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

        Every row has all its settings in `config`, and the best bound that any run proved on its network.
        `method_id` and `network_id` say which rows have one method and one instance, whatever their names.
        `attrs["metrics"]` describes the users' metrics.
        """
        runs = self._frame(_with_encoded_config, None)
        for name in ("config", "method_id"):
            runs[name] = runs[name].cat.categories.array.take(runs[name].cat.codes.to_numpy())
        return runs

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

        with our_analysis():
            from analysis import held_out  # slow to import

            return held_out.corrected(summary, self.brief()) if held_out.is_outdated(summary) else summary

    def brief(self, only: Collection[str] | None = None) -> pd.DataFrame:
        """`runs` in little memory: no sites or curves, and `config` and `method_id` as categories.

        Parameters
        ----------
        only
            The ids of the runs wanted, if not all.
        """
        return self._brief(only, ())

    @our_analysis()
    def tables(self, only: Collection[str] | None = None) -> "Summary":
        """The tables that a sweep prints at its end. A notebook shows them as HTML.

        Parameters
        ----------
        only
            The ids of the runs wanted, if not all.
        """
        from analysis import text_summary  # slow to import

        # What these tables never show would be most of a large sweep's memory.
        unused = ["error", "run_bound", "node", "hhsg_version", "hhsg_commit"]
        if len(self.folders) == 1:
            unused.append("config_id")
        if not self._asks_for_lifetimes():
            unused += [name for name, metric in METRICS.items() if metric.radio]
        return text_summary(self._brief(only, unused).drop(columns="run_id"))

    def _repr_html_(self) -> str:
        return self.tables()._repr_html_()

    def _asks_for_lifetimes(self) -> bool:
        """Whether the radio varies, or has a scheme switched on that only the lifetime table shows."""
        texts = (text.as_py() for folder in self.folders for text in read_plan(folder)["config"])
        radios = {digest(radio): radio for radio in (section("energy", parse(text)) for text in texts)}
        return len(radios) != 1 or any(r.get("rotation_period") or r.get("longest") for r in radios.values())

    def _brief(self, only: Collection[str] | None, unused: Collection[str]) -> pd.DataFrame:
        def shrink(table: pa.Table) -> pa.Table:
            scalars = (field.name for field in table.schema if not pa.types.is_list(field.type))
            table = table.select([name for name in scalars if name != "revisions" and name not in unused])
            return _with_encoded_config(table)

        return self._frame(shrink, only)

    def _frame(self, shrink: Callable[[pa.Table], pa.Table], only: Collection[str] | None) -> pd.DataFrame:
        table, rows = self._planned(shrink)
        if only is not None:
            rows = rows.filter(pc.is_in(table["run_id"], pa.array(only, pa.string())).take(rows))
        columns = dict(zip(table.column_names, table.columns, strict=True)) | _shared_by_network(table)
        if len(self.folders) > 1:
            columns |= _shared_between_folders(table, self._metrics)
            columns.pop(_PLAN_ID, None)
        del table  # each column is then freed as soon as pandas has it
        series = {}
        for name in list(columns):
            series[name] = columns.pop(name).take(rows).to_pandas()
            pa.default_memory_pool().release_unused()  # or the process keeps both copies
        series |= _from_configs(series["config"])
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
        owner = pc.list_parent_indices(plan["seeds"])
        seeds = pc.list_flatten(plan["seeds"])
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
        assignments = MixedAssignments()
        for folder in self.folders:
            corrections = Corrections(folder)
            for _, table in read_parts(folder, "runs", "run_id"):
                self._metrics = measurements.described(table) | self._metrics
                table = migration.upgraded_runs(table, measurements.runs_schema(self._metrics))
                outdated = corrections.see(table)
                assignments.see(table)
                if len(self.folders) > 1:
                    table = table.append_column(_PLAN_ID, measurements.plan_ids(table))
                # A sweep may be halfway through clearing an edited metric.
                own = {name: metric["revision"] for name, metric in self._metrics.items()}
                yield measurements.without_outdated(table, own).append_column(_OUTDATED, outdated)
            self._warn(corrections.due())
        self._warn(assignments.due())

    def _warn(self, warnings: list[str]) -> None:
        for warning in warnings:
            if warning not in self._warnings:
                self._warnings.append(warning)
                _log.warning("%s", warning)


def _joined(tables: list[pa.Table]) -> pa.Table:
    return pa.concat_tables(tables, promote_options="default")


def _one_per_run(table: pa.Table, places: pa.ChunkedArray) -> pa.Array:
    """Row numbers by their places in the plan, however the workers finished.

    A corrected result comes first, then an outdated one, then a failure, and last the mark of a missing run.
    """
    # Rows that the plan lacks come last.
    unplanned = pc.if_else(places.is_null(), table["run_id"], None).combine_chunks().dictionary_encode()
    key = pc.coalesce(places, pc.add(unplanned.indices, (pc.max(places).as_py() or 0) + 1)).to_numpy()
    missing = pc.equal(table["status"], "missing").to_numpy()
    no_result = pc.not_equal(table["status"], "ok").to_numpy()
    outdated = table[_OUTDATED].fill_null(False).to_numpy()
    order = np.lexsort((outdated, no_result, missing, key))
    return pa.array(order[np.diff(key[order], prepend=-1) > 0])


def _with_encoded_config(table: pa.Table) -> pa.Table:
    """The seeds of a configuration then share one copy of its text."""
    place = table.schema.get_field_index("config")
    return table.set_column(place, "config", table["config"].dictionary_encode())


def _shared_by_network(table: pa.Table) -> dict[str, Any]:
    """The columns that hold for a whole network, from all that its rows have proven and found."""
    groups = table.group_by("network_id").aggregate([("objective", "max"), ("best_known", "max")])
    network = pc.index_in(table["network_id"], groups["network_id"])
    columns = {name: groups[f"{name}_max"].take(network) for name in ("objective", "best_known")}

    # A network on which no run has a result has no objective, and only the one bound in its rows.
    objective = groups["objective_max"].fill_null("sites").dictionary_encode().take(network)
    known = {name: table[name] for name in BOUND_COLUMNS} | {"network_id": network, "objective": objective}
    bounds = best_bounds(pa.table(known).to_pandas(split_blocks=True))
    bound = pa.array(bounds.bound, from_pandas=True)
    optimum = pa.array(bounds.optimum, from_pandas=True)

    counts_sites = pc.equal(columns["objective"], "sites")
    for name, whole_name, best in (("bound", "lower_bound", bound), ("optimal_value", "optimum", optimum)):
        columns[name] = pc.coalesce(best, table[name])
        whole = pc.if_else(counts_sites, best, None).cast(table[whole_name].type)
        columns[whole_name] = pc.coalesce(whole, table[whole_name])
    return columns


def _shared_between_folders(table: pa.Table, metrics: Collection[str]) -> dict[str, Any]:
    """A configuration gets the labels that came first, and a plan the metrics that any folder has for it."""
    first = pc.index_in(table["config_id"], table["config_id"])
    columns = {name: table[name].take(first) for name in ("method", "network", "config")}
    for name in metrics:
        known = table.select([_PLAN_ID, name]).drop_null()
        columns[name] = known[name].take(pc.index_in(table[_PLAN_ID], known[_PLAN_ID]))
    return columns


def _from_configs(config: pd.Series) -> dict[str, Any]:
    """Per run: all its settings, the names of its method and network, and its `method_id`.

    `config` is categorical. Its unused categories count too, so that names do not depend on the rows chosen.
    """
    if config.empty:
        return {"method_id": pd.Categorical([], pd.Index([], dtype="str"))}
    texts = config.cat.categories
    config_of = config.cat.codes.to_numpy()
    columns = read_configs(texts)

    def per_run(column: Column) -> Any:
        return pd.Categorical.from_codes(column.codes[config_of], pd.Index(column.values, dtype="str"))

    found = {name: per_run(common_names(columns, name)).astype("str") for name in ("method", "network")}
    found["method_id"] = per_run(method_ids(columns, texts)).remove_unused_categories()
    del columns

    # Sorted, since analysis takes the configurations in the order of their texts.
    used = np.unique(config_of)
    used = used[texts.argsort().argsort()[used].argsort()]
    full = pa.array((full_text(texts[code]) for code in used), pa.large_string())
    places = np.zeros(len(texts), np.int64)
    places[used] = np.arange(len(used))
    found["config"] = pd.Categorical.from_codes(places[config_of], pd.Index(full.to_pandas()))
    return found

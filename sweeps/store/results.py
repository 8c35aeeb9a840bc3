"""The reading side of a result folder. It takes no lock and changes nothing."""

import json
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hhsg.base.errors import InputError
from sweeps.specs import run_id
from sweeps.store import schema
from sweeps.store.folder import Folder
from sweeps.store.manifest import read_manifest
from sweeps.store.parts import read_parts, read_table


def load(folder: str | Path) -> "Results":
    """Opens the folder of a sweep or a study, on disk or in S3."""
    return Results(Folder(folder))


class Results:
    """Each part is read when it is first asked for."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        manifest = read_manifest(folder)
        if manifest is None and not folder.files("runs"):
            raise InputError(
                f"{folder.address()} holds no results. Give the --out folder of a sweep or study."
            )
        commands = manifest["commands"] if manifest else []
        self.commands: list[str] = list(dict.fromkeys(entry["command"] for entry in commands))
        self.versions: dict[str, str] = commands[-1]["versions"] if commands else {}

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The rows of runs/, and one with status "missing" for each planned run that has none."""
        return self._planned(lambda table: table, None)

    @cached_property
    def networks(self) -> pd.DataFrame:
        return pa.concat_tables(self._parts("networks", schema.NETWORKS)).to_pandas()

    @cached_property
    def trials(self) -> pd.DataFrame | None:
        table = read_table(self.folder, "trials.parquet", None)
        return None if table is None else table.to_pandas()

    @cached_property
    def summary(self) -> dict[str, Any] | None:
        data = self.folder.read("summary.json")
        try:
            return None if data is None else json.loads(data)
        except ValueError:
            raise InputError(
                f"{self.folder.address('summary.json')} is damaged. Run the study again."
            ) from None

    def brief(self, only: Collection[str] | None = None) -> pd.DataFrame:
        """`runs` in little memory, perhaps for some run ids only: no lists, and `config` as a category."""
        names = [field.name for field in schema.RUNS if not pa.types.is_list(field.type)]

        def shrink(table: pa.Table) -> pa.Table:
            table = table.select([name for name in names if name in table.column_names])
            at = table.schema.get_field_index("config")
            return table.set_column(at, "config", table["config"].dictionary_encode())

        runs = self._planned(shrink, only)
        return runs.assign(config=runs["config"].cat.set_categories(sorted(runs["config"].cat.categories)))

    def _planned(self, shrink: Callable[[pa.Table], pa.Table], only: Collection[str] | None) -> pd.DataFrame:
        stored = pa.concat_tables(map(shrink, self._parts("runs", schema.RUNS)))
        plan = read_table(self.folder, "plan.parquet", schema.PLAN) or schema.PLAN.empty_table()
        owner, seeds = pc.list_parent_indices(plan["seeds"]), pc.list_flatten(plan["seeds"])
        ids = pa.array(map(run_id, plan["config_id"].take(owner).to_pylist(), seeds.to_pylist()), pa.string())
        absent = pc.invert(pc.is_in(ids, stored["run_id"].combine_chunks()))
        missing = shrink(plan.drop_columns(["seeds", "source"])).take(owner.filter(absent))
        missing = missing.append_column("run_id", ids.filter(absent))
        missing = missing.append_column("seed", seeds.filter(absent))
        missing = missing.append_column("status", pa.repeat("missing", len(missing)))
        table = pa.concat_tables([stored, missing], promote_options="default")
        if only is not None:
            table = table.filter(pc.is_in(table["run_id"], pa.array(only, pa.string())))
        # In the order of the plan, whatever order the workers finished in.
        return table.take(pc.sort_indices(pc.index_in(table["run_id"], ids))).to_pandas()

    def _parts(self, directory: str, columns: pa.Schema) -> Iterator[pa.Table]:
        yield columns.empty_table()
        yield from (table for _, table in read_parts(self.folder, directory, columns))

"""The metrics of each run's sites: which a folder has, and which rows have them at their current revision."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from sweeps.specs import MetricSpec, Values
from sweeps.store import schema
from sweeps.store.contents.facts import BOUND_REVISION, revisions
from sweeps.store.folder import Folder
from sweeps.store.parts import distinct, schema_of, with_column

_METADATA = b"hhsg.metrics"

Described = Mapping[str, Values]  # by the name of a user's metric: what `description` gives


class Measurement(NamedTuple):
    """What some metrics gave for one run: a value, or a reason why there is none."""

    values: Values
    errors: Mapping[str, str]


def description(metric: MetricSpec) -> Values:
    """What the files of runs/ say of a user's metric. Earlier releases left out `function`."""
    return {
        "better": metric.better,
        "label": metric.label,
        "unit": metric.unit,
        "revision": metric.id,
        "function": metric.function.values("metric"),
    }


def described(table: pa.Table) -> dict[str, Values]:
    """The users' metrics among a file's columns."""
    return json.loads((table.schema.metadata or {}).get(_METADATA, b"{}"))


def described_in(folder: Folder) -> dict[str, Values]:
    """The users' metrics of a folder. The first file of runs/ has them all."""
    files = folder.files("runs")
    return described(schema_of(folder, f"runs/{files[0]}").empty_table()) if files else {}


def attrs(metrics: Described) -> dict[str, Any]:
    """The `attrs` of a DataFrame of runs."""
    return {
        "metrics": {
            name: {key: metrics[name][key] for key in ("better", "label", "unit")} for name in sorted(metrics)
        }
    }


def runs_schema(metrics: Described) -> pa.Schema:
    """The columns of runs/ with these metrics, which pandas then has in `attrs`."""
    metadata = {_METADATA: json.dumps(metrics, sort_keys=True), b"PANDAS_ATTRS": json.dumps(attrs(metrics))}
    return pa.schema([*schema.runs(), *((name, pa.float64()) for name in sorted(metrics))], metadata)


def current(metrics: Described) -> dict[str, Any]:
    """The revision of the built-in metrics, of these, and of a run's own bound, which can only be cleared."""
    own = {name: metric["revision"] for name, metric in metrics.items()}
    return revisions("run") | own | {"run_bound": BOUND_REVISION}


def plan_ids(table: pa.Table) -> pa.Array:
    """Equal for the rows that may share their metrics.

    Two folders can hold one run with the same sites and different assignments, and so with different loads.
    """
    ids = table["run_id"].to_pylist()
    for row, assignment in enumerate(table["assignment"].to_numpy()):
        if assignment is not None:
            ids[row] += hashlib.sha256(assignment.tobytes()).hexdigest()[:16]
    return pa.array(ids, pa.string())


def lacking(stored: str | None, wanted: Values) -> list[str]:
    """The metrics that a row with this `revisions` does not have at the revision wanted."""
    has = json.loads(stored or "{}")
    return [name for name, revision in wanted.items() if has.get(name) != revision]


def without_outdated(table: pa.Table, wanted: Values) -> pa.Table:
    """Clears the values of other revisions, so that a column never mixes two formulas."""
    texts, places = distinct(table["revisions"])
    has = [json.loads(text or "{}") for text in texts]
    for name, revision in wanted.items():
        if any(outdated := [one.get(name, revision) != revision for one in has]):
            table = with_column(table, name, pc.if_else(pa.array(outdated).take(places), None, table[name]))
    kept = [as_text({name: old for name, old in one.items() if wanted.get(name, old) == old}) for one in has]
    return with_column(table, "revisions", pa.array(kept, pa.string()).take(places))


def cleared(table: pa.Table, names: Collection[str], rows: Any) -> pa.Table:
    """The table without these metrics' values in the marked rows."""
    without = without_outdated(table, dict.fromkeys(names, ""))
    for name in {*names, "revisions"}.intersection(table.column_names):
        table = with_column(table, name, pc.if_else(rows, without[name], table[name]))
    return table


def with_measurements(
    table: pa.Table, found: Mapping[str, Iterable[Measurement]], wanted: Values
) -> pa.Table:
    """The table with what was found for its runs, by run id."""
    names = {name for some in found.values() for one in some for name in one.values}
    columns = {name: table[name].to_pylist() for name in (*names, "revisions", "metric_errors")}
    for row, run_id in enumerate(table["run_id"].to_pylist()):
        for values, errors in found.get(run_id, ()):
            for name, value in values.items():
                columns[name][row] = value
            has, failed = (json.loads(columns[name][row] or "{}") for name in ("revisions", "metric_errors"))
            columns["revisions"][row] = as_text(has | {name: wanted[name] for name in values})
            columns["metric_errors"][row] = as_text(
                {k: v for k, v in failed.items() if k not in values} | dict(errors)
            )
    for name, column in columns.items():
        table = with_column(table, name, pa.array(column, table[name].type))
    return table


def as_text(values: Values) -> str | None:
    """The content of `revisions` or `metric_errors`."""
    return json.dumps(values, sort_keys=True, separators=(",", ":")) if values else None

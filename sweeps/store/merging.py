"""Copies result folders into one. Doing it again changes nothing, so a killed merge can be repeated."""

import json
from collections.abc import Container, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from sweeps.specs import Values
from sweeps.store import schema
from sweeps.store.contents import facts, measurements, migration
from sweeps.store.contents.facts import best_known
from sweeps.store.contents.manifest import note_commands, read_manifest
from sweeps.store.contents.measurements import Measurement
from sweeps.store.contents.plan import read_plan
from sweeps.store.corrections import outdated_rows
from sweeps.store.folder import Folder
from sweeps.store.ownership import check_for_results
from sweeps.store.parts import conform, read_parts
from sweeps.store.results import Results
from sweeps.store.standalone import stored_facts
from sweeps.store.writer import Store, open_store


def merge(sources: Sequence[Folder], out: Folder) -> int:
    """Adds the sources' runs, networks, facts and code to `out`, and returns the number of its rows.

    A run that several folders have is kept once, and a result takes the place of a failure.

    Raises
    ------
    InputError
        If two of the folders conflict. Nothing is written then.
    """
    check_for_results(out)
    existing = [out] if out.files("runs") else []  # it comes first, and so keeps its ids
    sources = Results(*existing, *sources).folders[len(existing) :]  # this refuses conflicts
    metrics: dict[str, Values] = {}
    for folder in sources:
        for _, table in read_parts(folder, "runs", "run_id"):
            metrics = measurements.described(table) | metrics
            break  # the first file has them all
    with open_store(out, None, metrics=metrics) as store:
        for folder in sources:
            note_commands(out, (read_manifest(folder) or {}).get("commands", []))
            _copy_inputs(folder, store)
            _copy_runs(folder, store)
        store.spread_facts()
        return len(store.runs.home)


def _copy_inputs(folder: Folder, store: Store) -> None:
    for name in set(folder.files("code")) - set(store.folder.files("code")):
        store.folder.write(f"code/{name}", folder.read(f"code/{name}") or b"")
    for _, table in read_parts(folder, "networks", "network_id"):
        table = conform(table, schema.NETWORKS)  # one with a unit takes the place of an earlier release's
        store.networks.put(
            table.filter(pc.or_(_outside(table["network_id"], store.networks.home), table["unit"].is_valid()))
        )
    plan = read_plan(folder).to_pylist()
    for row in plan:
        store.plan.add(row, row["seeds"], store.plan.rows.get(row["config_id"], row)["source"])
    store.plan.save()
    theirs = stored_facts(folder, plan, store.rescaled)
    for row in plan:
        for fact in (best_known(row["network_id"]), *store.facts_of(row["config_id"])):
            known = theirs.known(fact)
            if found := {name: known[name] for name in store.facts.lacking(fact) if name in known}:
                store.facts.add(fact, found)
    store.save()


def _copy_runs(folder: Folder, store: Store) -> None:
    for _, stored in read_parts(folder, "runs", "run_id"):
        table = migration.upgraded_runs(stored, measurements.runs_schema(store.metrics))
        new = _outside(table["run_id"], store.done)
        store.runs.put(table.filter(new))

        shared = migration.carried_over(table.filter(pc.invert(new)), store.rescaled)
        for file, run_ids in store.runs.by_file(shared["run_id"].to_pylist()).items():
            ours = store.runs.read(file)
            theirs = shared.filter(pc.is_in(shared["run_id"], pa.array(run_ids)))
            same_plan = pc.is_in(measurements.plan_ids(theirs), measurements.plan_ids(ours))
            _copy_metrics(theirs.filter(same_plan), store)
            _replace_outdated(ours, theirs.filter(pc.invert(same_plan)), store)
        store.save()
    store.plan.save()


def _copy_metrics(theirs: pa.Table, store: Store) -> None:
    """The other folder may have a metric that this one lacks."""
    wanted = facts.revisions("run") | {name: metric["revision"] for name, metric in store.metrics.items()}
    for row in theirs.select(["run_id", "revisions", *wanted]).to_pylist():
        has = json.loads(row["revisions"] or "{}")
        if values := {name: row[name] for name, revision in wanted.items() if has.get(name) == revision}:
            store.add_measurement(row["run_id"], Measurement(values, {}))


def _replace_outdated(ours: pa.Table, theirs: pa.Table, store: Store) -> None:
    """A row with another assignment comes whole or not at all."""
    outdated_ids = ours["run_id"].filter(outdated_rows(ours))
    corrected = theirs.filter(pc.invert(outdated_rows(theirs)))
    corrected = corrected.filter(pc.is_in(corrected["run_id"], outdated_ids))
    store.runs.copy(corrected["run_id"].to_pylist(), "duplicates")
    store.runs.put(corrected)


def _outside(keys: pa.ChunkedArray, known: Container[str]) -> pa.Array:
    return pa.array([key not in known for key in keys.to_pylist()], pa.bool_())

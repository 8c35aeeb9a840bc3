"""What a folder holds that an earlier release got wrong. A reader warns of it until it is corrected."""

import json
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from hhsg.model.units import metres_in
from hhsg.run.metrics import METRICS
from sweeps.specs import Values
from sweeps.store import schema
from sweeps.store.contents import facts, measurements, migration
from sweeps.store.folder import Folder, json_or_none
from sweeps.store.ownership import is_summary
from sweeps.store.parts import conform, distinct, read_parts

_SWEEP_AGAIN = "Run the folder's own sweep or study again"
_MEASURE_AGAIN = f"{_SWEEP_AGAIN}. This correction repeats no run."


class Corrections:
    """Looks at one folder's files of runs, and then says what is due."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._revisions: set[str | None] = set()
        self._cleared = 0
        self._older_solves = 0
        self._plan: list[Values] = []  # a `config` and its `network_id`, for each in each file
        self._config_ids: set[str] = set()
        self._users_networks: dict[str, str] = {}  # of files and generators: names by id, if they have energy
        self._networks_with_rules: set[str] = set()  # under capacity or redundancy
        self._networks_in_metres: set[str] = set()  # whose runs' lifetimes took the lengths for metres

    def see(self, table: pa.Table) -> pa.Array:
        """Takes in a file of runs/, in today's format, and marks its rows that are outdated."""
        self._config_ids.update(table["config_id"].unique().to_pylist())
        self._plan += _first_of_each_config(table, "network_id")
        in_metres = pc.and_(migration.has_revision_1(table, "first_death"), table["first_death"].is_valid())
        self._networks_in_metres.update(table["network_id"].filter(in_metres).unique().to_pylist())
        table = migration.carried_over(table)
        self._older_solves += len(migration.older_solves(table))
        outdated = outdated_rows(table)
        ok = pc.equal(table["status"], "ok")
        self._see_results(table.filter(ok), pc.filter(outdated, ok))
        return outdated

    def _see_results(self, table: pa.Table, outdated: pa.ChunkedArray) -> None:
        self._revisions.update(table["revisions"].unique().to_pylist())
        never_failed = table["metric_errors"].is_null()
        cleared = pc.and_(pc.and_(outdated, never_failed), table["max_load"].is_null())

        has_energy = pc.or_(table["energy_per_round"].is_valid(), table["two_tier_first_death"].is_valid())
        for row in _first_of_each_config(table.filter(has_energy), "network", "network_id"):
            if {"network.digest", "network.target"} & json.loads(row["config"]).keys():
                self._users_networks[row["network_id"]] = row["network"]

        ruled = [
            row["network_id"]
            for row in _first_of_each_config(table, "network_id")
            if migration.ASSIGNING_RULES & json.loads(row["config"]).keys()
        ]
        self._networks_with_rules.update(ruled)
        self._cleared += len(
            table.filter(pc.and_(cleared, pc.is_in(table["network_id"], pa.array(ruled, pa.string()))))
        )

    def due(self) -> list[str]:
        """A sentence or two for each."""
        networks = self._stored_networks()
        found = [*self._older_formulas(), *self._unknown_to_the_release(networks)]
        found += [*self._set_back(networks), *self._study(networks)]
        return [f"{self._folder.address()} {words}" for words in found]

    def _older_formulas(self) -> Iterator[str]:
        in_use = pa.array({row["network_id"] for row in self._plan}, pa.string())
        for _, table in read_parts(self._folder, "facts", "fact_id"):
            table = table.filter(pc.is_in(table["network_id"], in_use))  # no sweep renews those of stale rows
            self._revisions.update(
                migration.upgraded_facts(table, self._plan)["revisions"].unique().to_pylist()
            )

        now = measurements.current({}) | facts.revisions("network") | facts.bound_revisions()
        stored = (pair for text in self._revisions for pair in json.loads(text or "{}").items())
        names = sorted({name for name, revision in stored if now.get(name, revision) != revision})
        if names:
            remedy = f"{_SWEEP_AGAIN}." if "run_bound" in names else _MEASURE_AGAIN
            yield f"holds values that an older formula gave: {', '.join(names)}. {remedy}"
        elif self._cleared:
            yield (
                f"has {self._cleared:,} runs whose loads and lifetimes were cleared, as an older formula "
                f"gave them. {_MEASURE_AGAIN}"
            )
        if self._older_solves:
            yield (
                f"has {self._older_solves:,} runs of search or exact by an older solver, which may have "
                f"stopped at a false proof. {_SWEEP_AGAIN}."
            )

    def _stored_networks(self) -> list[Values]:
        """Those that any correction may concern."""
        wanted = pa.array({*self._users_networks, *self._networks_with_rules}, pa.string())
        rows: list[Values] = []
        for _, table in read_parts(self._folder, "networks", "network_id") if len(wanted) else ():
            table = conform(table, schema.NETWORKS).filter(pc.is_in(table["network_id"], wanted))
            table = table.append_column("has_existing", _has_existing(table))
            rows += table.select(["network_id", "unit", "geographic", "has_existing"]).to_pylist()
        return rows

    def _unknown_to_the_release(self, networks: list[Values]) -> Iterator[str]:
        """A network with a null unit was stored by a release that knew neither units nor built candidates."""
        old = [network for network in networks if network["unit"] is None]
        planar = [network["network_id"] for network in old if not network["geographic"]]
        names = sorted({self._users_networks[key] for key in planar if key in self._users_networks})
        if names:
            yield (
                f"was stored before units were. If {names[0]} or another of its networks is in km, ft or mi, "
                "all the energy values of that network are wrong. Run the folder's own sweep or study again. "
                "For a network from a file, that must be one that reads the file, and --from does not."
            )
        if any(
            network["has_existing"] and network["network_id"] in self._networks_with_rules for network in old
        ):
            yield f"has plans that may build an existing site again, as its own backup. {_SWEEP_AGAIN}."

    def _set_back(self, networks: list[Values]) -> Iterator[str]:
        rescaled = {network["network_id"] for network in networks if metres_in(network["unit"]) != 1}
        if rescaled & self._networks_in_metres:
            yield (
                "has wrong energy values: an earlier release wrote to it after its units were stored, and "
                f"took km, ft or mi for metres. {_MEASURE_AGAIN}"
            )

    def _study(self, networks: list[Values]) -> Iterator[str]:
        summary = json_or_none(self._folder.read("summary.json"))
        if not is_summary(summary):  # whoever asks for a damaged one is told
            return
        if not self._config_ids.issuperset((summary["holdout"] or {}).get("tuned_configs", ())):
            yield "holds a study whose runs have since gone stale or been dropped. Run `hhsg tune` again."

        on_energy = any(
            metric.radio and {metric.name, metric.alias} & set(summary.get("objectives", ()))
            for metric in METRICS.values()
        )
        changed = self._networks_with_rules or any(metres_in(network["unit"]) != 1 for network in networks)
        if on_energy and changed and "revisions" not in summary:
            yield "holds a study whose trials and verdict rest on an older formula. Run `hhsg tune` again."


class MixedAssignments:
    """Looks at the runs under capacity of all the folders in one table.

    An older assignment is valid, and its row's numbers are true of it. They mislead only beside newer ones.
    """

    def __init__(self) -> None:
        self._older_methods: set[str] = set()
        self._has_newer = False

    def see(self, table: pa.Table) -> None:
        """Takes in a file of runs/, in today's format."""
        if table["assignment"].null_count == len(table):
            return
        table = table.filter(pc.and_(table["assignment"].is_valid(), table["max_load"].is_valid()))
        keys = ["method", "config", "revisions"]
        kinds = table.select(keys).group_by(keys, use_threads=False).aggregate([])
        for row in kinds.to_pylist():
            if migration.has_older_assignment(row):
                self._older_methods.add(row["method"])
            elif not self._has_newer:
                self._has_newer = migration.is_built_in(json.loads(row["config"]))

    def due(self) -> list[str]:
        """One warning, or none."""
        if not (self._older_methods and self._has_newer):
            return []
        names = ",".join(sorted(self._older_methods))
        return [
            f"Under capacity, some runs of {names} are from an earlier release, which did not move sensors "
            "to nearer sites with room. Their loads and lifetimes do not compare with the newer runs'. "
            f"Run their sweep again with --redo method={names}."
        ]


def outdated_rows(table: pa.Table) -> pa.Array:
    """Marks the rows whose built-in metrics are of another revision, or were cleared for that."""
    texts, text_of_row = distinct(table["revisions"])
    wanted = facts.revisions("run")
    lacks_some = [bool(measurements.lacking(text, wanted)) for text in texts]
    return pa.array(lacks_some, pa.bool_()).take(text_of_row)


def _first_of_each_config(table: pa.Table, *columns: str) -> list[Values]:
    """Each distinct `config`, with these columns of its first row."""
    places = pc.index_in(table["config"].unique(), table["config"])
    return table.select(["config", *columns]).take(places).to_pylist()


def _has_existing(networks: pa.Table) -> pa.ChunkedArray:
    sites = pc.subtract(pc.list_value_length(networks["cover_ptr"]), 1)
    return pc.or_(
        networks["existing"].is_valid(), pc.greater(sites, networks["n_candidates"]).fill_null(False)
    )

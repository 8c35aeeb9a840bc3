"""Brings the files of earlier releases up to date. Each file shows its format by its columns.

A reader does this in memory. A sweep first raises the manifest's version, so that the older release refuses
the folder, and then replaces one file at a time. After a kill the next sweep goes on with the files that are
left. The plan and the networks only gain columns, and need no step here.
"""

import json
from collections.abc import Callable, Collection, Iterable
from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hhsg.methods import target_of
from hhsg.run.budget import BudgetLimits
from sweeps.specs import Values, digest, section
from sweeps.store import schema
from sweeps.store.contents.facts import baselines_id
from sweeps.store.contents.measurements import as_text
from sweeps.store.parts import conform, distinct, with_column

ASSIGNING_RULES = frozenset({"problem.capacity", "problem.redundancy"})
_SOLVERS = (target_of("search"), target_of("exact"))
_OLDER_ASSIGNMENT = {"assignment": 1}  # in `revisions`. Newer rows have no such key.

# Format 1 had no revisions. All that it computed is revision 1.
_THREE_TIER = ("energy_per_round", "first_death", "half_lost", "max_load", "load_sd")
_RUN_METRICS = as_text(dict.fromkeys((*_THREE_TIER, "run_bound"), 1))
_ROTATION = ("rotation_energy_per_round", "rotation_first_death", "rotation_half_lost")
_TWO_TIER = dict.fromkeys(("two_tier_energy_per_round", "two_tier_first_death", "two_tier_half_lost"))


def upgraded_runs(table: pa.Table, columns: pa.Schema) -> pa.Table:
    """A file of runs/, with these columns. Format 1 keeps every value, and gains what follows from them."""
    old, table = "revisions" not in table.column_names, conform(table, columns)
    if not old:
        return table
    ok = pc.equal(table["status"], "ok")
    rows = table.select(["status", "config", "seconds", "dct", "dct_limit"]).to_pylist()
    settings = cache(json.loads)
    added = {
        "objective": pc.if_else(ok, "sites", None),
        "revisions": pc.if_else(ok, _RUN_METRICS, None),
        "value": table["n_sites"],
        "curve_value": table["curve_n_sites"],
        "bound": table["lower_bound"],
        "optimal_value": table["optimum"],
        "time_limit": pa.array([settings(row["config"])["budget.time_limit"] for row in rows]),
        "over_budget": pa.array([_over_budget(row, settings(row["config"])) for row in rows]),
    }
    for name, values in added.items():
        table = with_column(table, name, values.cast(columns.field(name).type))
    return table


def carried_over(table: pa.Table, rescaled: Collection[str] = ()) -> pa.Table:
    """Marks values of revision 1 as revision 2 in the rows for which the two agree.

    The three-tier metrics differ under `ASSIGNING_RULES`, and only where the row has them at all. A run's
    bound can differ only if the problem is not plain. Older assignments are marked as such.

    Revision 1 took lengths for metres. So it is wrong on the networks `rescaled`, which are stored with
    another unit. An earlier release puts it back there if it sweeps a folder that was corrected.
    """
    stored = (json.loads(text or "{}") for text in distinct(table["revisions"])[0])
    if not any(revisions.get(name) == 1 for revisions in stored for name in (*_THREE_TIER, "run_bound")):
        return table

    configs, config_of_row = distinct(table["config"])
    settings = [json.loads(config) for config in configs]

    def rows_with(test: Callable[[Values], bool]) -> pa.Array:
        return pa.array([test(values) for values in settings], pa.bool_()).take(config_of_row)

    table = _with_older_assignments_marked(table, rows_with(is_built_in))
    same_loads = pc.or_(rows_with(ASSIGNING_RULES.isdisjoint), table["max_load"].is_null())
    same_loads = pc.and_(same_loads, pc.invert(_on(rescaled, table)))
    plain = pc.and_(rows_with(_has_no_rules), pc.equal(table["objective"], "sites"))
    same_bound = pc.or_kleene(plain, table["run_bound"].is_null()).fill_null(False)
    return _raised(_raised(table, _THREE_TIER, same_loads), ["run_bound"], same_bound)


def without_older_baselines(facts: pa.Table, rescaled: Collection[str]) -> pa.Table:
    """A file of facts/ in which the baselines that an earlier release found on `rescaled` count as unknown.

    Most baselines have no revision for the unit, so that of the bound on the first death tells the release.
    """
    older = pc.and_(_on(rescaled, facts), has_revision_1(facts, "first_death_bound"))
    return with_column(facts, "revisions", pc.if_else(older, "{}", facts["revisions"]))


def has_revision_1(table: pa.Table, name: str) -> pa.Array:
    """Marks the rows that have this column from its first formula."""
    texts, text_of_row = distinct(table["revisions"])
    return pa.array([json.loads(text or "{}").get(name) == 1 for text in texts], pa.bool_()).take(text_of_row)


def _on(network_ids: Collection[str], table: pa.Table) -> pa.ChunkedArray:
    return pc.is_in(table["network_id"], pa.array(network_ids, pa.string()))


def has_older_assignment(row: Values) -> bool:
    """Whether the run is from before built-in methods moved sensors to nearer sites with room."""
    revisions = json.loads(row.get("revisions") or "{}")
    if revisions.get("max_load") != 1:
        return _OLDER_ASSIGNMENT.items() <= revisions.items()
    settings = json.loads(row["config"])
    return is_built_in(settings) and "problem.capacity" in settings


def is_built_in(settings: Values) -> bool:
    """Whether a configuration's method is."""
    return settings["method.target"].startswith("hhsg.methods.")


def older_solves(table: pa.Table) -> list[Values]:
    """The `run_id` and `config_id` of the runs of `search` and `exact` whose own bound was cleared.

    Their proofs may be false, and today's solver gives other plans, so they must run again. The methods keep
    their revision, since their runs of the plain problem stand.
    """
    texts, text_of_row = distinct(table["revisions"])
    cleared = ["run_bound" not in json.loads(text or "{}") for text in texts]
    if not any(cleared):
        return []

    table = table.filter(pc.and_(pa.array(cleared).take(text_of_row), pc.equal(table["status"], "ok")))
    configs, config_of_row = distinct(table["config"])
    settings = map(json.loads, configs)
    solved = [values["method.target"] in _SOLVERS and not _has_no_rules(values) for values in settings]
    rows = table.filter(pa.array(solved, pa.bool_()).take(config_of_row))
    return rows.select(["run_id", "config_id"]).to_pylist()


def _with_older_assignments_marked(table: pa.Table, built_in: pa.Array) -> pa.Table:
    """Such rows are known by their metrics of revision 1, and stay known once those are corrected."""
    texts, text_of_row = distinct(table["revisions"])
    marked = []
    for text in texts:
        revisions = json.loads(text or "{}")
        marked.append(as_text(revisions | _OLDER_ASSIGNMENT) if revisions.get("max_load") == 1 else text)
    rows = pc.and_(built_in, table["assignment"].is_valid())
    revisions = pc.if_else(rows, pa.array(marked, pa.string()).take(text_of_row), table["revisions"])
    return with_column(table, "revisions", revisions)


def _raised(table: pa.Table, names: Collection[str], rows: Any) -> pa.Table:
    """The table with these columns of revision 1 marked as revision 2 in the given `rows`."""
    texts, text_of_row = distinct(table["revisions"])
    raised = []
    for text in texts:
        revisions = json.loads(text or "{}")
        raised.append(as_text(revisions | {name: 2 for name in names if revisions.get(name) == 1}))
    if raised == texts:
        return table

    revisions = pc.if_else(rows, pa.array(raised, pa.string()).take(text_of_row), table["revisions"])
    return with_column(table, "revisions", revisions)


def _has_no_rules(settings: Values) -> bool:
    return not any(key.startswith("problem.") for key in settings)


def upgraded_facts(table: pa.Table, plan: Collection[Values]) -> pa.Table:
    """A file of facts/. `plan` has rows with a `config` and its `network_id`, as in plan.parquet.

    The bounds of plain problems pass from revision 1 to revision 2, as in `carried_over`. So does a rotation
    that was not asked for.
    """
    if "revisions" not in table.column_names:
        table = _facts_of_format_1(table, plan)
    table = conform(table, schema.FACTS)
    table = _raised(table, _ROTATION, pc.match_substring(table["values"], '"rotation_first_death": null'))

    if all(json.loads(text or "{}").get("bound") != 1 for text in distinct(table["revisions"])[0]):
        return table

    no_rules = {row["network_id"] for row in plan if _has_no_rules(json.loads(row["config"]))}
    plain = [
        row["network_id"] in no_rules and json.loads(row["values"]).get("lower_bound") is not None
        for row in table.to_pylist()
    ]
    return _raised(table, [name for name, _ in schema.BOUND_FIELDS], pa.array(plain, pa.bool_()))


def _facts_of_format_1(table: pa.Table, plan: Iterable[Values]) -> pa.Table:
    # The two-tier columns are now among the baselines, which depend on more of the radio's settings.
    renamed: dict[str, set[str]] = {}
    for config in plan:
        values = json.loads(config["config"])
        radio = section("energy", values)
        old = digest(
            config["network_id"],
            {k: v for k, v in radio.items() if k not in ("enabled", "site_battery", "aggregation")},
        )
        renamed.setdefault(f"two_tier-{old}", set()).add(baselines_id(config["network_id"], values))
    rows = []
    for row in table.to_pylist():
        values, ids = json.loads(row["values"]), {row["fact_id"]}
        if row["kind"] == "bound":
            values |= {"bound": values["lower_bound"], "optimal_value": values["optimum"]}
        elif row["kind"] == "two_tier":
            values, ids, row["kind"] = _TWO_TIER | values, renamed.get(row["fact_id"], ids), "baselines"
        row |= {"values": json.dumps(values), "revisions": json.dumps(dict.fromkeys(values, 1))}
        rows += [{**row, "fact_id": fact_id} for fact_id in sorted(ids)]
    return pa.Table.from_pylist(rows, schema.FACTS)


def _over_budget(row: dict[str, Any], settings: Values) -> bool | None:
    if row["status"] != "ok":
        return None
    counted = row["dct"] or is_built_in(settings)  # a user's 0 is unknown
    limits = BudgetLimits(settings["budget.time_limit"], row["dct_limit"])
    return limits.passed_by(row["seconds"], row["dct"] if counted else None, None)

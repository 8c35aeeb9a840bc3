"""What a folder holds of its own sweep: each configuration with its network and code, and the metrics."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cache, partial

from hhsg.base.errors import InputError
from sweeps.specs import Config, MetricSpec, Schedule, Values
from sweeps.store.contents.facts import Facts, best_known
from sweeps.store.contents.measurements import described_in
from sweeps.store.contents.migration import upgraded_facts, without_older_baselines
from sweeps.store.contents.plan import configs_of, read_code, read_plan
from sweeps.store.folder import Folder
from sweeps.store.parts import read_parts


def stored_plan(folder: Folder) -> Schedule:
    """Every run that was asked for, whether or not it has a row."""
    rows = read_plan(folder).to_pylist()
    if not rows:
        raise InputError(
            f"{folder.address()} has no plan.parquet with runs in it. Give the --out of a sweep."
        )
    configs = whole_configs(folder, rows)
    plan = []
    for row in rows:
        config = configs[row["config_id"]]
        network = replace(config.network, source=row["source"])
        plan.append((replace(config, network=network), tuple(row["seeds"])))
    return plan


def stored_facts(folder: Folder, plan: Collection[Values], rescaled: Collection[str] = ()) -> Facts:
    """All of facts/, in today's format. `plan` has the rows of plan.parquet.

    The baselines that an earlier release found on the networks `rescaled` are left out.
    """
    facts = Facts()
    for _, table in read_parts(folder, "facts", "fact_id"):
        facts.read(without_older_baselines(upgraded_facts(table, plan), rescaled))
    return facts


def with_best_known(plan: Schedule, folder: Folder) -> Schedule:
    """With the folder's best known values, so that they reach another folder too."""
    facts = stored_facts(folder, read_plan(folder).to_pylist())
    completed = []
    for config, seeds in plan:
        if config.network.from_folder:
            value = facts.known(best_known(config.network.id)).get("best_known")
            config = replace(config, network=replace(config.network, best_known=value))
        completed.append((config, seeds))
    return completed


def whole_configs(folder: Folder, rows: Iterable[Values]) -> dict[str, Config]:
    """Those of some rows of the plan or of runs/, by their ids. Raises `InputError` if a network is lost."""
    by_id = {row["config_id"]: row for row in rows}
    configs = configs_of(folder, list(by_id.values()), cache(partial(read_code, folder)))
    if len(configs) < len(by_id):
        raise InputError(f"{folder.address('networks')} lacks some runs' networks. Run the sweep again.")
    return configs


def stored_metrics(folder: Folder) -> list[MetricSpec]:
    """The user's metrics, but for those whose code an earlier release did not name."""
    metrics = []
    for name, about in described_in(folder).items():
        if "function" in about:
            values = {"name": name, **about, **about["function"]}
            metrics.append(MetricSpec.from_values(values, partial(read_code, folder)))
    return metrics

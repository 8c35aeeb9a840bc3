"""An experiment: a `grid`, or a union of `grids` that each add to it."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hhsg.base.errors import InputError, unknown
from sweeps.config import axes
from sweeps.config.catalog import Catalog
from sweeps.config.composing import resolved
from sweeps.config.executor import ExecutorConfig
from sweeps.config.grid import overlay, plan_of
from sweeps.config.syntax import Axis
from sweeps.specs import MetricSpec, Schedule


class Experiment(NamedTuple):
    """A checked sweep: its runs, where they execute, and the user's metrics."""

    plan: Schedule
    executor: ExecutorConfig
    metrics: tuple[MetricSpec, ...]


def load_experiment(name: str, overrides: Sequence[str], catalog: Catalog) -> Experiment:
    """Composes ``experiment/name.yaml`` with the overrides. Raises `InputError` for whatever cannot run."""
    config = resolved("experiment", catalog.load("experiment", name))
    where, home = f"experiment/{name}.yaml", catalog.home("experiment", name)
    for key in config:
        if key not in ("grid", "grids"):
            raise InputError(f"{where}: {unknown('key', key, ['grid', 'grids'])} Axes go under `grid:`.")
    parts = config.get("grids") or [{}]
    if not isinstance(parts, list):
        raise InputError(f"{where}: `grids` must be a list of grids.")
    common = axes.from_yaml(config.get("grid", {}), f"`grid` in {where}", catalog, home)
    additions = (axes.from_yaml(part, f"each of `grids` in {where}", catalog, home) for part in parts)
    bases = [axes.merge(common, addition, catalog) for addition in additions]
    return experiment_of(bases, axes.from_overrides(overrides, catalog), catalog, where)


def experiment_of(
    bases: Sequence[Mapping[str, Axis]], overrides: Mapping[str, Axis | None], catalog: Catalog, where: str
) -> Experiment:
    """The union of some grids, each under the overrides. `where` names them in errors."""
    grids = overlay(bases, overrides, catalog)
    executor, *others = (grid.executor() for grid in grids)
    if any(other != executor for other in others):
        raise InputError(f"{where}: executor settings go under `grid`, since all grids share one executor.")
    metrics: dict[str, MetricSpec] = {}
    for metric in (metric for grid in grids for metric in grid.metrics()):
        if metrics.setdefault(metric.name, metric).id != metric.id:
            raise InputError(
                f"{where}: the settings of metric {metric.name} go under `grid`: it is one column."
            )
    return Experiment(plan_of(grids), executor, tuple(metrics.values()))

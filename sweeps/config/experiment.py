"""An experiment: a `grid`, or a union of `grids` that each add to it."""

from collections.abc import Sequence

from hhsg.base.errors import InputError, unknown
from sweeps.config import axes
from sweeps.config.catalog import Catalog, resolved
from sweeps.config.executor import ExecutorConfig
from sweeps.config.grid import overlay, plan_of
from sweeps.specs import Schedule


def load_experiment(name: str, overrides: Sequence[str], catalog: Catalog) -> tuple[Schedule, ExecutorConfig]:
    config = resolved("experiment", catalog.load("experiment", name))
    where = f"experiment/{name}.yaml"
    for key in config:
        if key not in ("grid", "grids"):
            raise InputError(f"{where}: {unknown('key', key, ['grid', 'grids'])} Axes go under `grid:`.")
    parts = config.get("grids") or [{}]
    if not isinstance(parts, list):
        raise InputError(f"{where}: `grids` must be a list of grids.")
    common = axes.from_yaml(config.get("grid", {}), f"`grid` in {where}", catalog)
    bases = [{**common, **axes.from_yaml(part, f"each of `grids` in {where}", catalog)} for part in parts]
    grids = overlay(bases, axes.from_overrides(overrides, catalog), catalog)
    executors = {grid.executor() for grid in grids}
    if len(executors) > 1:
        raise InputError(f"{where}: executor settings go under `grid`, since all grids share one executor.")
    return plan_of(grids), executors.pop()

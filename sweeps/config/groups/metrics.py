"""A user's metrics: ``metric/NAME.yaml``, chosen by ``metrics=[NAME]``."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from hhsg.base.errors import InputError
from hhsg.base.settings import checked
from sweeps.config.catalog import Catalog
from sweeps.config.groups.base import Option
from sweeps.config.groups.functions import function_option
from sweeps.specs import MetricSpec


def metric_option(name: str, catalog: Catalog) -> Option:
    """The option that builds a metric's `MetricSpec`."""
    values = catalog.load("metric", name)
    if "better" not in values:
        raise InputError(f"metric/{name}.yaml needs a line `better: lower` or `better: higher`.")
    better = checked(f"metric {name}: better", values.pop("better"), Literal["lower", "higher"])
    label = str(values.pop("label", name))
    unit = str(values.pop("unit", ""))
    option = function_option("metric", name, values, catalog, ("network", "sites"), MetricSpec.OFFERED)
    return replace(option, make=lambda given: MetricSpec(name, better, label, unit, option.make(given)))


def variant(metric: MetricSpec, swept: Mapping[str, Any]) -> MetricSpec:
    """Each value of a swept setting gets a column of its own, such as ``reach_hops_2``."""
    if not swept:
        return metric
    name = "_".join([metric.name, *(f"{key}_{value}" for key, value in swept.items())])
    note = ", ".join(f"{key} = {value}" for key, value in swept.items())
    return replace(metric, name=name, label=f"{metric.label} ({note})")

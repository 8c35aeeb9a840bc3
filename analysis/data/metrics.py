"""The measured columns: what each is called, which way is better, and how it is printed."""

from typing import NamedTuple

from hhsg.base.errors import unknown


class Metric(NamedTuple):
    column: str
    label: str
    higher: bool  # whether more is better
    spec: str  # the format of a mean
    whole: bool = False  # whether one run's value is a whole number

    @property
    def direction(self) -> str:
        return "higher is better" if self.higher else "lower is better"


METRICS = {
    metric.column: metric
    for metric in (
        Metric("n_sites", "sites", False, ".2f", whole=True),
        Metric("gap", "gap in %", False, ".1f"),
        Metric("fitness", "fitness", True, ".4f"),
        Metric("dct", "distance computations (DCT)", False, ",.0f", whole=True),
        Metric("seconds", "seconds", False, ".3g"),
        Metric("energy_per_round", "joules per round", False, ".4g"),
        Metric("first_death", "rounds to the first death", True, ",.0f"),
        Metric("half_lost", "rounds to half the sensors lost", True, ",.0f"),
        Metric("max_load", "largest site load", False, ".2f", whole=True),
        Metric("load_sd", "SD of the site load", False, ".2f"),
    )
}

# A study's names for its objectives.
_ALIASES = {"sites": "n_sites", "energy": "energy_per_round", "lifetime": "first_death"}


def metric_named(name: str) -> Metric:
    if (column := _ALIASES.get(name, name)) not in METRICS:
        raise unknown("metric", name, METRICS)
    return METRICS[column]

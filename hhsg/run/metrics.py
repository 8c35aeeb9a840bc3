"""Every built-in metric. The store, tables, figures, tuning and command line all read this one list.

To add a metric, add a line to `METRICS`. When its formula changes, raise its `revision`: stored folders then
compute it again from their sites, and run no method.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from hhsg import energy
from hhsg.base.arrays import Ints
from hhsg.base.errors import unknown
from hhsg.model.network import Network
from hhsg.model.objective import OBJECTIVES, Better
from hhsg.model.problem import Problem

# Every sweep computes the baselines, and these two grow faster than the network. Beyond the limits, which
# both allow 2,000 nodes with the default radio, their columns are null rather than slow the sweep down.
_MOST_NODES_UNCAPPED = 2000
_MOST_STEPS_LEACH = 6e8  # rounds × nodes × heads


@dataclass(eq=False)
class Subject:
    """What a metric measures. It keeps the simulations that several metrics share."""

    problem: Problem
    radio: energy.Radio | None = None
    sites: Sequence[int] | Ints = ()  # none for a metric of the network
    choose: Callable[[Problem], Ints] | None = None  # rotation's solver, which lies above this folder

    @property
    def network(self) -> Network:
        return self.problem.network

    @cached_property
    def three_tier(self) -> energy.Lifetime:
        return energy.three_tier(self.network, self.sites, self.radio)

    @cached_property
    def two_tier(self) -> energy.Lifetime:
        return energy.two_tier(self.network, self.radio)

    @cached_property
    def direct(self) -> energy.Lifetime:
        return energy.direct(self.network, self.radio)

    @cached_property
    def uncapped(self) -> energy.Lifetime | None:
        small = self.network.nodes <= _MOST_NODES_UNCAPPED
        return energy.two_tier(self.network, self.radio, capped=False) if small else None

    @cached_property
    def leach(self) -> energy.Lifetime | None:
        radio, nodes = self.radio or energy.Radio(), self.network.nodes
        steps = radio.battery / radio.per_round[0] * nodes * (1 + nodes * radio.head_share)
        return energy.leach(self.network, radio) if steps <= _MOST_STEPS_LEACH else None

    @cached_property
    def rotation(self) -> energy.Lifetime | None:
        if self.radio is None or self.radio.rotation_period is None:
            return None
        assert self.choose, "rotation needs hhsg.planning.rotation.cheap_cover"
        return energy.rotation(self.network, self.radio, self.choose)

    @property
    def rotation_bound(self) -> float | None:
        radio = self.radio
        return energy.rotation_bound(self.network, radio) if radio and radio.rotation_period else None

    @property
    def loads(self) -> Ints:
        assert self.three_tier.loads is not None
        return self.three_tier.loads


@dataclass(frozen=True)
class Metric:
    name: str  # its column
    label: str
    unit: str
    better: Better
    function: Callable[[Subject], float | None] | None = None  # None if the harness or a table supplies it
    scope: Literal["run", "network"] = "run"  # a network's metric is computed once, and shared by its runs
    revision: int = 1
    spec: str = ".4g"  # the format of a mean
    whole: bool = False  # whether one run's value is a whole number
    radio: bool = False  # whether it needs the energy model
    alias: str | None = None  # a study's name for it

    @property
    def sign(self) -> int:
        """Times this, lower is better."""
        return 1 if self.better == "lower" else -1

    def of(self, subject: Subject) -> float | None:
        """None where the metric is not defined."""
        network = subject.network
        if self.radio and (subject.radio is None or network.constrained or not network.has_positions):
            return None
        return self.function(subject) if self.function else None


def _lifetime(
    name: str, words: str, life: Callable[[Subject], energy.Lifetime | None], scope: Literal["run", "network"]
) -> list[Metric]:
    """The three metrics of one way to carry the packets."""
    figures: list[tuple[str, str, str, Better, str, str | None]] = [
        ("energy_per_round", "joules per round", "J per round", "lower", ".4g", "energy"),
        ("first_death", "rounds to the first death", "rounds", "higher", ",.0f", "lifetime"),
        ("half_lost", "rounds to half the sensors lost", "rounds", "higher", ",.0f", None),
    ]

    def measure(figure: str) -> Callable[[Subject], float | None]:
        return lambda subject: getattr(found, figure) if (found := life(subject)) else None

    return [
        Metric(
            name + figure,
            label + words,
            unit,
            better,
            measure(figure),
            scope,
            spec=spec,
            radio=True,
            alias=None if name else alias,
        )
        for figure, label, unit, better, spec, alias in figures
    ]


def _bound(name: str, words: str, function: Callable[[Subject], float | None]) -> Metric:
    label = f"upper bound on the rounds to the first death{words}"
    return Metric(name, label, "rounds", "higher", function, "network", spec=",.0f", radio=True)


METRICS = {
    metric.name: metric
    for metric in (
        Metric("n_sites", "sites", "sites", "lower", spec=".2f", whole=True, alias="sites"),
        Metric("gap", "gap in %", "%", "lower", spec=".1f"),
        Metric("fitness", "fitness", "", "higher", spec=".4f"),
        Metric("dct", "distance computations (DCT)", "distances", "lower", spec=",.0f", whole=True),
        Metric("evaluations", "fitness evaluations", "evaluations", "lower", spec=",.0f", whole=True),
        Metric("seconds", "seconds", "s", "lower", spec=".3g"),
        *_lifetime("", "", lambda s: s.three_tier, "run"),
        Metric(
            "max_load",
            "largest site load",
            "sensors",
            "lower",
            lambda s: int(s.loads.max()),
            spec=".2f",
            whole=True,
            radio=True,
        ),
        Metric(
            "load_sd",
            "SD of the site load",
            "sensors",
            "lower",
            lambda s: float(s.loads.std()),
            spec=".2f",
            radio=True,
        ),
        *_lifetime("two_tier_", " with two tiers", lambda s: s.two_tier, "network"),
        *_lifetime("uncapped_", " with two tiers and no cap on a hop", lambda s: s.uncapped, "network"),
        *_lifetime("direct_", " with direct transmission", lambda s: s.direct, "network"),
        *_lifetime("leach_", " with LEACH", lambda s: s.leach, "network"),
        *_lifetime("rotation_", " with rotating sites", lambda s: s.rotation, "network"),
        _bound("first_death_bound", "", lambda s: energy.first_death_bound(s.network, s.radio)),
        _bound("rotation_bound", " with rotating sites", lambda s: s.rotation_bound),
    )
}


def metric_named(name: str, metrics: Mapping[str, Metric] = METRICS) -> Metric:
    """A metric by its name or its alias."""
    found = metrics.get(name) or next((metric for metric in metrics.values() if metric.alias == name), None)
    if found is None:
        raise unknown("metric", name, [*metrics, *(m.alias for m in metrics.values() if m.alias)])
    return found


def objective_metric(objective: str) -> Metric:
    """The metric that holds the value of this objective."""
    if objective == "sites":
        return METRICS["n_sites"]
    kind = OBJECTIVES[objective]
    return Metric("value", kind.label, kind.label, kind.better, spec=",.2f")

"""Every built-in metric. The store, tables, figures, tuning and command line all read this one list.

To add a metric, add a line to `METRICS`. When its formula changes, raise its `revision`: stored folders then
compute it again from their sites, and run no method.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from hhsg.account import Account
from hhsg.base.arrays import Ints
from hhsg.base.errors import InputError, unknown
from hhsg.lifetime.common import Lifetime
from hhsg.lifetime.direct import direct, first_death_bound
from hhsg.lifetime.leach import leach
from hhsg.lifetime.radio import Radio
from hhsg.lifetime.rotation import rotation, rotation_bound
from hhsg.lifetime.schedule import Schedule
from hhsg.lifetime.three_tier import lifetime_of
from hhsg.lifetime.two_tier import two_tier
from hhsg.model.network import Network
from hhsg.model.objective import OBJECTIVES, Better
from hhsg.model.problem import Problem

# Every sweep computes the baselines, and these two grow faster than the network. Beyond the limits, which
# both allow 2,000 nodes with the default radio, their columns are null rather than slow the sweep down.
_MOST_NODES_UNCAPPED = 2000
_MOST_STEPS_LEACH = 6e8  # rounds × nodes × heads

# Revision 1 took every length for metres, and gave each sensor its nearest site alone. The baselines need
# no revision for the unit: they are found again whenever a stored network turns out to have another.
_THREE_TIER_REVISION = 2
_ROTATION_REVISION = 2  # 1 chose its sites with no regard to the hops' lengths
_BOUND_REVISION = 2  # 1 could be passed where sensors are cut off


@dataclass(eq=False)
class Subject:
    """What a metric measures. It keeps the simulations that several metrics share."""

    problem: Problem
    radio: Radio | None = None
    account: Account | None = None  # of the run's plan; None for a metric of the network
    choose: Callable[[Problem], Ints] | None = None  # rotation's solver, which lies above this folder
    unit_lost: bool = False  # the lengths may not be metres, and nothing says what they are
    schedule: Callable[..., Schedule] | None = None  # longest_life, which lies above this folder too

    @property
    def network(self) -> Network:
        return self.problem.network

    @cached_property
    def three_tier(self) -> Lifetime:
        assert self.account
        return lifetime_of(self.account, self.radio or Radio())

    @cached_property
    def two_tier(self) -> Lifetime:
        return two_tier(self.network, self.radio)

    @cached_property
    def direct(self) -> Lifetime:
        return direct(self.network, self.radio)

    @cached_property
    def uncapped(self) -> Lifetime | None:
        if self.network.nodes > _MOST_NODES_UNCAPPED:
            return None
        return two_tier(self.network, self.radio, capped=False)

    @cached_property
    def leach(self) -> Lifetime | None:
        radio = self.radio or Radio()
        nodes = self.network.nodes
        most_rounds = radio.battery / radio.per_round.electronics
        share = 0.05 if radio.head_share == "best" else radio.head_share  # so that it has the usual limit
        if most_rounds * nodes * (1 + nodes * share) > _MOST_STEPS_LEACH:
            return None
        return leach(self.network, radio)

    @cached_property
    def rotation(self) -> Lifetime | None:
        if self.radio is None or self.radio.rotation_period is None:
            return None
        assert self.choose, "rotation needs hhsg.planning.rotation.cheap_cover"
        return rotation(self.network, self.radio, self.choose)

    @property
    def rotation_bound(self) -> float | None:
        if self.radio is None or self.radio.rotation_period is None:
            return None
        return rotation_bound(self.network, self.radio)

    @cached_property
    def longest(self) -> Schedule | None:
        """With no time limit, so that it is the same on every machine."""
        if self.radio is None or not self.radio.longest:
            return None
        assert self.schedule, "it needs hhsg.energy.longest_life"
        return self.schedule(self.network, self.radio, time_limit=None)

    @property
    def max_load(self) -> int:
        assert self.account
        return int(self.account.sensor_counts.max(initial=0))

    @property
    def load_sd(self) -> float | None:
        assert self.account
        counts = self.account.sensor_counts
        return float(counts.std()) if len(counts) else None


Measure = Callable[[Subject], float | None]


@dataclass(frozen=True)
class Metric:
    """A column of results, and how to compute and show it."""

    name: str  # its column
    label: str
    unit: str
    better: Better
    function: Measure | None = None  # None if the harness or a table supplies it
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
        if self.radio and subject.unit_lost:
            raise InputError(
                "an earlier release stored this network without its unit. To get its energy columns, "
                "sweep its file or its generator into this folder."
            )
        return self.function(subject) if self.function else None


def _of_plan(name: str, label: str, unit: str, better: Better, function: Measure, **more: Any) -> Metric:
    return Metric(name, label, unit, better, function, revision=_THREE_TIER_REVISION, radio=True, **more)


def _baseline(name: str, label: str, unit: str, better: Better, function: Measure, **more: Any) -> Metric:
    return Metric(name, label, unit, better, function, "network", radio=True, **more)


def _figure_of(scheme: str, figure: str) -> Measure:
    """A figure of one of a `Subject`'s ways to carry the packets."""

    def measure(subject: Subject) -> float | None:
        life = getattr(subject, scheme)
        return None if life is None else getattr(life, figure)

    return measure


def _lifetime(scheme: str, words: str, revision: int = 1) -> list[Metric]:
    """The three metrics of a scheme."""

    def metric(figure: str, label: str, unit: str, better: Better, spec: str, alias: str | None) -> Metric:
        measure = _figure_of(scheme, figure)
        if scheme == "three_tier":
            return _of_plan(figure, label, unit, better, measure, spec=spec, alias=alias)
        return _baseline(
            f"{scheme}_{figure}", label + words, unit, better, measure, spec=spec, revision=revision
        )

    return [
        metric("energy_per_round", "joules per round", "J per round", "lower", ".4g", "energy"),
        metric("first_death", "rounds to the first death", "rounds", "higher", ",.0f", "lifetime"),
        metric("half_lost", "rounds to half the sensors lost", "rounds", "higher", ",.0f", None),
    ]


def _rounds(name: str, label: str, function: Measure, revision: int = 1) -> Metric:
    return _baseline(name, label, "rounds", "higher", function, spec=",.0f", revision=revision)


def _bound(name: str, words: str, function: Measure, revision: int = 1) -> Metric:
    return _rounds(name, f"upper bound on the rounds to the first death{words}", function, revision)


METRICS = {
    metric.name: metric
    for metric in (
        Metric("n_sites", "sites", "sites", "lower", spec=".2f", whole=True, alias="sites"),
        Metric("gap", "gap in %", "%", "lower", spec=".1f"),
        Metric("fitness", "fitness", "", "higher", spec=".4f"),
        Metric("dct", "distance computations (DCT)", "distances", "lower", spec=",.0f", whole=True),
        Metric("evaluations", "fitness evaluations", "evaluations", "lower", spec=",.0f", whole=True),
        Metric("seconds", "seconds", "s", "lower", spec=".3g"),
        *_lifetime("three_tier", ""),
        _of_plan(
            "max_load", "largest site load", "sensors", "lower", lambda s: s.max_load, spec=".2f", whole=True
        ),
        _of_plan("load_sd", "SD of the site load", "sensors", "lower", lambda s: s.load_sd, spec=".2f"),
        *_lifetime("two_tier", " with two tiers"),
        *_lifetime("uncapped", " with two tiers and no cap on a hop"),
        *_lifetime("direct", " with direct transmission"),
        *_lifetime("leach", " with LEACH"),
        *_lifetime("rotation", " with rotating sites", _ROTATION_REVISION),
        _bound("first_death_bound", "", lambda s: first_death_bound(s.network, s.radio), _BOUND_REVISION),
        _bound("rotation_bound", " with rotating sites", lambda s: s.rotation_bound),
        _baseline(
            "leach_head_share", "LEACH's share of heads", "", "lower", _figure_of("leach", "head_share")
        ),
        _rounds(
            "longest_first_death",
            "rounds to the first death with the longest schedule found",
            _figure_of("longest", "first_death"),
        ),
        _bound("longest_bound", " with any schedule", _figure_of("longest", "bound")),
    )
}


def metric_named(name: str, metrics: Mapping[str, Metric] = METRICS) -> Metric:
    """A metric by its name or its alias."""
    if name in metrics:
        return metrics[name]

    aliased = {metric.alias: metric for metric in metrics.values() if metric.alias}
    if name not in aliased:
        raise unknown("metric", name, [*metrics, *aliased])
    return aliased[name]


def objective_metric(objective: str) -> Metric:
    """The metric that holds the value of this objective."""
    if objective == "sites":
        return METRICS["n_sites"]
    kind = OBJECTIVES[objective]
    return Metric("value", kind.label, kind.label, kind.better, spec=",.2f")

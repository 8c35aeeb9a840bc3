"""Finds the runs that bear on the paper's claims, and turns single cases into a verdict."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from analysis.data.samples import Sample, samples
from analysis.data.sweep import Sweep
from analysis.statistics.inference import LEVEL, holm, mean_interval
from analysis.statistics.pairs import Test, duels
from hhsg.run.metrics import METRICS

SIZES = {100: 40, 200: 30, 300: 25, 400: 20}  # nodes: radius
HOLDS, FAILS, UNTESTED = "holds", "does not hold", "not tested"
_SIDE = 200
_BUDGETS = ("budget.dct", "budget.time_limit", "budget.evaluations")
_FIELDS_FOR_A_RANGE = 8  # with fewer, the range is so wide that nearly any figure would pass
_CASES_SHOWN = 6


class Case(NamedTuple):
    sample: Sample
    holds: bool | None  # None if these runs cannot tell
    numbers: str


Verdict = tuple[str, str]


class Evidence:
    """The runs of one reading."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self._samples: dict[tuple[str, bool], list[list[Sample]]] = {}

    def groups(
        self, metric: str, sizes: Collection[int] = SIZES, budgets: bool = False
    ) -> list[list[Sample]]:
        """The samples of each scenario on the paper's networks; those with a budget only if `budgets`."""
        if (metric, budgets) not in self._samples:
            chosen = on_paper_networks(self.sweep)
            for key in () if budgets else _BUDGETS:
                chosen &= _absent_or(self.sweep, key, "none")
            self._samples[metric, budgets] = []
            if chosen.any():
                sweep = subset(self.sweep, chosen)
                sweep = sweep if metric == "first_death" else sweep.without_energy()
                self._samples[metric, budgets] = samples(sweep, METRICS[metric])
        return [group for group in self._samples[metric, budgets] if nodes(group[0]) in sizes]

    def of(self, method: str, sizes: Collection[int] = SIZES, metric: str = "n_sites") -> list[Sample]:
        return [sample for group in self.groups(metric, sizes) for sample in group if sample.method == method]

    def duels(self, rival: str, sizes: Collection[int] = SIZES) -> list[Test]:
        return [test for group in self.groups("n_sites", sizes) for test in duels(group, "hhsg", rival)]


def subset(sweep: Sweep, configs: np.ndarray) -> Sweep:
    """These configurations as a sweep of their own, whose labels name only what varies among them."""
    return sweep if configs.all() else Sweep(sweep.runs[configs[sweep.config_of]])


def nodes(sample: Sample) -> int:
    return int(sample.sweep.settings["nodes"].values[sample.codes["nodes"]])


def case(sample: Sample, holds: bool | None, numbers: str, variant: bool = True) -> Case:
    """Puts the setting, and the variant if the method has several, before the numbers."""
    sweep = sample.sweep
    place = sweep.label(sample.codes, [name for name in sweep.scenario if name not in ("network", "radius")])
    if variant and sample.label != sample.method:
        place += f", {sample.label}"
    return Case(sample, None if holds is None else bool(holds), f"{place}: {numbers}")


def significant(tests: list[Test], words: Callable[[Test], str], variant: bool = True) -> list[Case]:
    """Cases that hold where b is above a beyond chance. Samples too small to ever show that cannot tell."""
    cases = []
    for test, p in zip(tests, holm([test.result.p_value for test in tests]), strict=True):
        able = test.least_p * len(tests) < LEVEL
        chance = ("p < 0.001" if p < 0.001 else f"p = {p:.3f}") if able else "too few for a test"
        holds = (p < LEVEL and test.result.difference > 0) if able else None
        cases.append(case(test.a, holds, f"{words(test)} ({test.basis}, {chance})", variant))
    return cases


def plausible(values: np.ndarray, low: float, high: float, spread: float) -> tuple[bool | None, str]:
    """Whether another field could give a figure between `low` and `high`, given one value per field.

    Also returns that field's 95% prediction interval in words. Few fields cannot measure the interval, so
    it is then at least `spread` to either side, and a figure that only the interval reaches is undecided.
    """
    mean, _, upper = mean_interval(values)
    half = (upper - mean) * math.sqrt(len(values) + 1) if len(values) > 1 else 0.0
    measured = len(values) >= _FIELDS_FOR_A_RANGE
    half = half if measured else max(half, spread)
    reached = mean - half < high and mean + half >= low
    words = f" ({mean - half:.1f} to {mean + half:.1f} expected on another field)" if measured else ""
    if reached and not measured and not low <= mean < high:
        return None, " (too few fields to judge)"
    return reached, words


def verdict(cases: Sequence[Case], needs: str, sizes: Collection[int] = ()) -> Verdict:
    """One case against refutes a claim. `sizes` are those it speaks of, and `needs` is what would test it."""
    if not cases:
        return UNTESTED, f"Needs {needs}."
    against, in_favour = (sum(case.holds is side for case in cases) for side in (False, True))
    numbers = "; ".join(case.numbers for case in cases) + "."
    if len(cases) > _CASES_SHOWN:
        shown = sorted(cases, key=lambda case: case.holds is not False)[: _CASES_SHOWN - 2]
        numbers = f"{len(cases):,} cases, {in_favour:,} for and {against:,} against. Some of them: "
        numbers += "; ".join(case.numbers for case in shown) + "."
    if lacking := sorted(set(sizes) - {nodes(case.sample) for case in cases}):
        numbers += f" Not run at {', '.join(map(str, lacking))} nodes."
    return FAILS if against else HOLDS if in_favour else UNTESTED, numbers


def on_paper_networks(sweep: Sweep) -> np.ndarray:
    """Per configuration: whether its network is one of the paper's four kinds."""
    sized = [sweep.where("network.nodes", n) & sweep.where("network.radius", r) for n, r in SIZES.items()]
    return (
        np.any(sized, axis=0) & sweep.where("network", "uniform") & _absent_or(sweep, "network.side", _SIDE)
    )


def _absent_or(sweep: Sweep, key: str, value: object) -> np.ndarray:
    values = [found for setting in sweep.settings.values() if setting.key == key for found in setting.values]
    return ~sweep.where(key, *(other for other in values if other != value))

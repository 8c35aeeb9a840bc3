"""Finds the runs that bear on the paper's claims, and turns single cases into a verdict."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from analysis.data.metrics import METRICS
from analysis.data.samples import Sample, samples
from analysis.data.sweep import Sweep
from analysis.statistics.inference import LEVEL, holm
from analysis.statistics.pairs import Test, duels

SIZES = {100: 40, 200: 30, 300: 25, 400: 20}  # nodes: radius
_SIDE = 200
_CASES_SHOWN = 6


class Case(NamedTuple):
    sample: Sample
    holds: bool | None  # None if these runs cannot tell
    numbers: str


Verdict = tuple[str, str]


class Evidence:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self._samples: dict[tuple[str, bool], list[list[Sample]]] = {}

    def groups(
        self, metric: str, sizes: Collection[int] = SIZES, budgets: bool = False
    ) -> list[list[Sample]]:
        """The samples of each scenario on the paper's networks; those with a budget only if `budgets`."""
        if (metric, budgets) not in self._samples:
            sweep = self.sweep if metric == "first_death" else self._covers
            chosen = _on_paper_networks(sweep)
            for key in () if budgets else ("budget.dct", "budget.time_limit"):
                chosen &= _absent_or(sweep, key, "none")
            self._samples[metric, budgets] = (
                samples(sweep.only(chosen), METRICS[metric]) if chosen.any() else []
            )
        return [group for group in self._samples[metric, budgets] if nodes(group[0]) in sizes]

    def of(self, method: str, sizes: Collection[int] = SIZES, metric: str = "n_sites") -> list[Sample]:
        return [sample for group in self.groups(metric, sizes) for sample in group if sample.method == method]

    def duels(self, rival: str, sizes: Collection[int] = SIZES) -> list[Test]:
        return [test for group in self.groups("n_sites", sizes) for test in duels(group, "hhsg", rival)]

    @cached_property
    def _covers(self) -> Sweep:
        return self.sweep.without_energy()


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


def verdict(cases: Sequence[Case], needs: str, sizes: Collection[int] = ()) -> Verdict:
    """One case against refutes a claim. `sizes` are those it speaks of, and `needs` is what would test it."""
    if not cases:
        return "not tested", f"Needs {needs}."
    against, in_favour = (sum(case.holds is side for case in cases) for side in (False, True))
    numbers = "; ".join(case.numbers for case in cases) + "."
    if len(cases) > _CASES_SHOWN:
        shown = sorted(cases, key=lambda case: case.holds is not False)[: _CASES_SHOWN - 2]
        numbers = f"{len(cases):,} cases, {in_favour:,} for and {against:,} against. Some of them: "
        numbers += "; ".join(case.numbers for case in shown) + "."
    if lacking := sorted(set(sizes) - {nodes(case.sample) for case in cases}):
        numbers += f" Not run at {', '.join(map(str, lacking))} nodes."
    return "does not hold" if against else "holds" if in_favour else "not tested", numbers


def _on_paper_networks(sweep: Sweep) -> np.ndarray:
    sized = [sweep.where("network.nodes", n) & sweep.where("network.radius", r) for n, r in SIZES.items()]
    return (
        np.any(sized, axis=0) & sweep.where("network", "uniform") & _absent_or(sweep, "network.side", _SIDE)
    )


def _absent_or(sweep: Sweep, key: str, value: object) -> np.ndarray:
    values = [found for setting in sweep.settings.values() if setting.key == key for found in setting.values]
    return ~sweep.where(key, *(other for other in values if other != value))

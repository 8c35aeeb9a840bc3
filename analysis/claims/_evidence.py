"""Finds the runs that bear on the paper's claims, and turns single cases into a verdict."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from analysis.comparison import Contest, Entry, compare
from analysis.comparison.inference import LEVEL, mean_interval
from analysis.comparison.pairs import Test, adjusted
from analysis.data.sweep import Sweep
from hhsg.run.metrics import METRICS

SIZES = {100: 40, 200: 30, 300: 25, 400: 20}  # nodes: radius
HOLDS, FAILS, UNTESTED = "holds", "does not hold", "not tested"
_SIDE = 200
_BUDGETS = ("budget.dct", "budget.time_limit", "budget.evaluations")
_FIELDS_FOR_A_RANGE = 8  # with fewer, the range is so wide that nearly any figure would pass
_CASES_SHOWN = 6


class Case(NamedTuple):
    entry: Entry
    holds: bool | None  # None if these runs cannot tell
    numbers: str


class Verdict(NamedTuple):
    word: str  # HOLDS, FAILS or UNTESTED
    numbers: str
    has_cases: bool = True  # false if the sweep lacks the runs


class Evidence:
    """The runs of one reading."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self._contests: dict[tuple[str, bool], list[Contest]] = {}

    def contests(self, metric: str, sizes: Collection[int] = SIZES, budgets: bool = False) -> list[Contest]:
        """Those on the paper's networks; those with a budget only if `budgets`."""
        if (metric, budgets) not in self._contests:
            self._contests[metric, budgets] = self._compare(metric, budgets)
        return [contest for contest in self._contests[metric, budgets] if nodes(contest.entries[0]) in sizes]

    def of(self, method: str, sizes: Collection[int] = SIZES, metric: str = "n_sites") -> list[Entry]:
        contests = self.contests(metric, sizes)
        return [entry for contest in contests for entry in contest.competing if entry.method == method]

    def duels(self, rival: str, sizes: Collection[int] = SIZES) -> list[Test]:
        return [test for contest in self.contests("n_sites", sizes) for test in contest.duels("hhsg", rival)]

    def _compare(self, metric: str, budgets: bool) -> list[Contest]:
        chosen = bears_on_the_paper(self.sweep)
        for key in () if budgets else _BUDGETS:
            chosen &= _absent_or(self.sweep, key, "none")
        if not chosen.any():
            return []
        sweep = subset(self.sweep, chosen)
        if metric != "first_death":
            sweep = sweep.without_energy()
        return compare(sweep, METRICS[metric]).contests


def subset(sweep: Sweep, configs: np.ndarray) -> Sweep:
    """These configurations as a sweep of their own, whose labels name only what varies among them."""
    return sweep if configs.all() else Sweep(sweep.runs[configs[sweep.config_of]])


def nodes(entry: Entry) -> int:
    return int(entry.sweep.settings["nodes"].values[entry.codes["nodes"]])


def case(entry: Entry, holds: bool | None, numbers: str, variant: bool = True) -> Case:
    """Puts the setting, and the variant if the method has several, before the numbers."""
    sweep = entry.sweep
    place = sweep.label(entry.codes, [name for name in sweep.scenario if name not in ("network", "radius")])
    if variant and entry.label != entry.method:
        place += f", {entry.label}"
    return Case(entry, None if holds is None else bool(holds), f"{place}: {numbers}")


def significant(tests: list[Test], words: Callable[[Test], str], variant: bool = True) -> list[Case]:
    """Cases that hold where a is better than b beyond chance. Samples that are too small cannot tell."""
    cases = []
    for test in adjusted(tests):
        holds: bool | None = test.winner is test.a
        if test.least_p * len(tests) >= LEVEL:
            holds = None
            chance = "too few for a test"
        elif test.disagrees:
            chance = test.remark
        else:
            chance = "p < 0.001" if test.p_lead < 0.001 else f"p = {test.p_lead:.3f}"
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
    """One case against refutes a claim, and it holds only if every case that was run is in favour.

    `sizes` are those it speaks of, and `needs` is what would test it.
    """
    if not cases:
        return Verdict(UNTESTED, f"Needs {needs}.", has_cases=False)
    against, in_favour = (sum(case.holds is side for case in cases) for side in (False, True))
    numbers = "; ".join(case.numbers for case in cases) + "."
    if len(cases) > _CASES_SHOWN:
        shown = sorted(cases, key=lambda case: case.holds is not False)[: _CASES_SHOWN - 2]
        numbers = f"{len(cases):,} cases, {in_favour:,} for and {against:,} against. Some of them: "
        numbers += "; ".join(case.numbers for case in shown) + "."

    lacking = set(sizes) - {nodes(case.entry) for case in cases}
    set_apart = lacking & _sizes_with_remarks(cases[0].entry.sweep) if lacking else set()
    for why, some in (("Not run", lacking - set_apart), ("Some results do not compete", set_apart)):
        if some:
            numbers += f" {why} at {', '.join(map(str, sorted(some)))} nodes."
    if not against and (set_apart or in_favour < len(cases)):
        return Verdict(UNTESTED, numbers)
    return Verdict(overall(against, in_favour), numbers)


def _sizes_with_remarks(sweep: Sweep) -> set[int]:
    contests = compare(sweep, METRICS["n_sites"]).contests
    return {nodes(entry) for contest in contests for entry in contest.set_apart}


def overall(against: int, in_favour: int) -> str:
    if against:
        return FAILS
    return HOLDS if in_favour else UNTESTED


def bears_on_the_paper(sweep: Sweep) -> np.ndarray:
    """Per configuration: whether it is on one of the paper's four networks, and its names are true ones."""
    sized = [sweep.where("network.nodes", n) & sweep.where("network.radius", r) for n, r in SIZES.items()]
    uniform = sweep.where("network", "uniform") & ~sweep.has_setting("network.target")
    return np.any(sized, axis=0) & uniform & _absent_or(sweep, "network.side", _SIDE) & ~sweep.borrows_a_name


def _absent_or(sweep: Sweep, key: str, value: object) -> np.ndarray:
    setting = sweep.setting(key)
    values = setting.values if setting else []
    return ~sweep.where(key, *(other for other in values if other != value))

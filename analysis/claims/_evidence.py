"""Finds the runs that bear on the paper's claims, and turns single cases into a verdict."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from analysis.comparison import Contest, Entry, compare
from analysis.comparison.inference import mean_interval
from analysis.comparison.pairs import Test, adjusted
from analysis.data.sweep import Sweep
from hhsg.run.metrics import METRICS

SIZES = {100: 40, 200: 30, 300: 25, 400: 20}  # nodes: radius
HOLDS = "holds"
PLAUSIBLE = "plausible"  # these fields miss the paper's figure, but another field could give it
UNTESTED = "not tested"
FAILS = "does not hold"
_WEAKEST_FIRST = (FAILS, UNTESTED, PLAUSIBLE, HOLDS)
_SIDE = 200
_BUDGETS = ("budget.dct", "budget.time_limit", "budget.evaluations")
_FIELDS_FOR_A_RANGE = 8  # with fewer, the range is so wide that nearly any figure would pass
_CASES_SHOWN = 6


class Case(NamedTuple):
    entry: Entry
    word: str  # UNTESTED if these runs cannot tell
    numbers: str


class Verdict(NamedTuple):
    word: str  # HOLDS, PLAUSIBLE, FAILS or UNTESTED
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


def holds_if(condition: bool) -> str:
    return HOLDS if condition else FAILS


def weakest(words: Iterable[str]) -> str:
    """The verdict on a claim, from those on all its parts."""
    return min(words, key=_WEAKEST_FIRST.index, default=UNTESTED)


def case(entry: Entry, word: str, numbers: str, variant: bool = True) -> Case:
    """Puts the setting, and the variant if the method has several, before the numbers."""
    sweep = entry.sweep
    place = sweep.label(entry.codes, [name for name in sweep.scenario if name not in ("network", "radius")])
    if variant and entry.label != entry.method:
        place += f", {entry.label}"
    return Case(entry, word, f"{place}: {numbers}")


def significant(tests: list[Test], words: Callable[[Test], str], variant: bool = True) -> list[Case]:
    """Cases that hold where a is better than b beyond chance. Samples that are too small cannot tell."""
    cases = []
    for test in adjusted(tests):
        word = holds_if(test.winner is test.a)
        if not test.could_pass(len(tests)):
            word = UNTESTED
            chance = "too few for a test"
        elif test.disagrees:
            chance = test.remark
        else:
            chance = "p < 0.001" if test.p_lead < 0.001 else f"p = {test.p_lead:.3f}"
        cases.append(case(test.a, word, f"{words(test)} ({test.basis}, {chance})", variant))
    return cases


def within(figure: float, low: float, high: float, by_field: np.ndarray, spread: float) -> tuple[str, str]:
    """Judges the claim that a figure lies between `low` and `high`, and gives a remark to print beside it.

    The paper's figure is from one field that we do not have. So if ours misses, the claim is still plausible
    where the 95% prediction interval of another field, from the values `by_field`, reaches the range. Few
    fields cannot measure that interval. It is then at least `spread` to either side, and can only refute.
    """
    if low <= figure < high:
        return HOLDS, ""
    mean, _, upper = mean_interval(by_field)
    half = (upper - mean) * math.sqrt(len(by_field) + 1) if len(by_field) > 1 else 0.0
    measured = len(by_field) >= _FIELDS_FOR_A_RANGE
    half = half if measured else max(half, spread)
    reached = mean - half < high and mean + half >= low
    if not measured:
        return (UNTESTED, " (too few fields to judge)") if reached else (FAILS, "")
    expected = f" ({mean - half:.2f} to {mean + half:.2f} expected on another field)"
    return PLAUSIBLE if reached else FAILS, expected


def verdict(cases: Sequence[Case], needs: str, sizes: Collection[int] = ()) -> Verdict:
    """One case against refutes a claim, and it holds only if every case that was run is in favour.

    `sizes` are those it speaks of, and `needs` is what would test it.
    """
    if not cases:
        return Verdict(UNTESTED, f"Needs {needs}.", has_cases=False)
    words = [case.word for case in cases]
    numbers = "; ".join(case.numbers for case in cases) + "."
    if len(cases) > _CASES_SHOWN:
        shown = sorted(cases, key=lambda case: _WEAKEST_FIRST.index(case.word))[: _CASES_SHOWN - 2]
        numbers = f"{len(cases):,} cases, {words.count(HOLDS):,} for and {words.count(FAILS):,} against. "
        numbers += f"Some of them: {'; '.join(case.numbers for case in shown)}."

    lacking = set(sizes) - {nodes(case.entry) for case in cases}
    set_apart = lacking & _sizes_with_remarks(cases[0].entry.sweep) if lacking else set()
    for why, some in (("Not run", lacking - set_apart), ("Some results do not compete", set_apart)):
        if some:
            numbers += f" {why} at {', '.join(map(str, sorted(some)))} nodes."
    if set_apart:
        words.append(UNTESTED)
    return Verdict(weakest(words), numbers)


def _sizes_with_remarks(sweep: Sweep) -> set[int]:
    contests = compare(sweep, METRICS["n_sites"]).contests
    return {nodes(entry) for contest in contests for entry in contest.set_apart}


def bears_on_the_paper(sweep: Sweep) -> np.ndarray:
    """Per configuration: whether it is on one of the paper's four networks, and its names are true ones."""
    sized = [sweep.where("network.nodes", n) & sweep.where("network.radius", r) for n, r in SIZES.items()]
    uniform = sweep.where("network", "uniform") & ~sweep.has_setting("network.target")
    return np.any(sized, axis=0) & uniform & _absent_or(sweep, "network.side", _SIDE) & ~sweep.borrows_a_name


def _absent_or(sweep: Sweep, key: str, value: object) -> np.ndarray:
    setting = sweep.setting(key)
    values = setting.values if setting else []
    return ~sweep.where(key, *(other for other in values if other != value))

"""Splits a sweep by its readings of the paper, and sums up one claim's verdicts across them."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from analysis.claims._evidence import (
    FAILS,
    HOLDS,
    PLAUSIBLE,
    UNTESTED,
    Evidence,
    bears_on_the_paper,
    subset,
    weakest,
)
from analysis.data.settings import default_of
from analysis.data.sweep import Sweep

Reading = dict[str, str]

_GAS = ("hhsg", "ga", "ga-sparse")
# What the text leaves open: each choice's key, and the methods that it concerns (None for all).
_CHOICES = {
    "mutation": ("method.mutation", _GAS),
    "survivors": ("method.survivors", _GAS),
    "fitness form": ("fitness.form", None),
    "crossover": ("method.crossover", _GAS),
    "remedy": ("method.remedy", _GAS),
    "coding": ("method.coding", ("hhsg",)),
    "seeding": ("method.seeding", _GAS),
    "fitness": ("fitness.target", None),
}

# The finding on a claim whose tested readings all give one verdict: if that is one reading, and if several.
_FINDINGS = {
    UNTESTED: ("cannot be tested", "cannot be tested"),
    HOLDS: ("holds under the one reading tried", "holds under every reading"),
    PLAUSIBLE: ("plausible under the one reading tried", "plausible under every reading"),
    FAILS: ("not under the one reading tried", "under none that we tried"),
}


class Outcome(NamedTuple):
    """One claim under one reading."""

    reading: Reading
    verdict: str
    numbers: str
    has_cases: bool
    variant: str = ""  # of the claim, where its variants count as readings


def by_reading(sweep: Sweep) -> list[tuple[Reading, Evidence]]:
    """Each reading, by the choices in which readings differ, with its runs. Those nearest ours come first."""
    values = {name: _values(sweep, name) for name in _CHOICES}
    exempt = {
        name: ~sweep.where("method", *methods) if methods else False
        for name, (_, methods) in _CHOICES.items()
    }
    found: list[tuple[Reading, np.ndarray]] = []
    relevant = bears_on_the_paper(sweep)
    for method in _GAS:
        left = relevant & sweep.where("method", method) & ~np.any([runs for _, runs in found], axis=0)
        for row in dict.fromkeys(zip(*(column[left] for column in values.values()), strict=True)):
            reading = dict(zip(_CHOICES, row, strict=True))
            runs = np.all([exempt[name] | (values[name] == reading[name]) for name in reading], axis=0)
            found.append((reading, runs))
    if not found:
        return [({}, Evidence(sweep))]
    varied = [name for name in _CHOICES if len({reading[name] for reading, _ in found}) > 1]
    found.sort(key=lambda pair: _departures(pair[0]))
    return [({n: reading[n] for n in varied}, Evidence(subset(sweep, runs))) for reading, runs in found]


def users_choices(sweep: Sweep) -> list[str]:
    """The user's operators and fitness among the runs of the paper's genetic algorithms."""
    genetic = bears_on_the_paper(sweep) & sweep.where("method", *_GAS)
    choices = []
    for name, (key, _) in _CHOICES.items():
        own = genetic & sweep.has_setting(f"{key.removesuffix('.target')}.version")
        choices += [f"{name} {value}" for value in sorted(set(_values(sweep, name)[own]))]
    return choices


def is_default(name: str, value: str) -> bool:
    """Whether this is the value that our default reading has."""
    return name in _CHOICES and _default(name) == value


def words(reading: Reading) -> str:
    """A reading by how it departs from ours."""
    departures = [f"{name} {value}" for name, value in reading.items() if not is_default(name, value)]
    return ", ".join(departures) or "our default reading"


def summary(outcomes: Sequence[Outcome]) -> dict[str, str]:
    """One claim's cells of the table, from its outcome under each reading."""
    tested = [outcome for outcome in outcomes if outcome.verdict != UNTESTED]
    held = [outcome for outcome in tested if outcome.verdict == HOLDS]
    plausible = [outcome for outcome in tested if outcome.verdict == PLAUSIBLE]
    failed = [outcome for outcome in tested if outcome.verdict == FAILS]
    verdict = weakest(outcome.verdict for outcome in tested)

    depends = 0 < len(failed) < len(tested)
    under_one, under_several = _FINDINGS[verdict]
    finding = under_one if len(tested) == 1 else under_several
    readings = f"{len(held)} of {len(tested)}" if tested else ""
    if plausible:
        readings += f", and plausible under {len(plausible)}"
    if any(outcome.variant for outcome in tested):
        readings += ", counting each baseline as a reading"

    examples: dict[tuple[str, str], Outcome] = {}
    for outcome in tested:
        examples.setdefault((outcome.verdict, outcome.variant), outcome)
    shown = list(examples.values()) or outcomes[:1]
    numbers = [outcome.numbers for outcome in shown]
    if len(tested) > 1:
        numbers = [f"With {words(o.reading)} ({o.verdict}): {o.numbers}" for o in shown]
    return {
        "verdict": verdict,
        "finding": "depends on the reading" if depends else finding,
        "readings": readings,
        "depends_on": _depends_on(held + plausible, failed) if depends else "",
        "numbers": " ".join(numbers),
    }


def _depends_on(held: list[Outcome], failed: list[Outcome]) -> str:
    """The choices that turn the verdict alone, or failing those, the fewest that turn it together."""
    turns = [
        {name for name, value in a.reading.items() if b.reading[name] != value}
        for a, b in combinations(held + failed, 2)
        if (a.verdict == FAILS) != (b.verdict == FAILS)
    ]
    fewest = min(map(len, turns))
    parts = []
    for name in held[0].reading:
        if any(name in turn for turn in turns if len(turn) == fewest):
            good, bad = ({o.reading[name] for o in side} for side in (held, failed))
            stands = weakest(outcome.verdict for outcome in held)
            side, values = (stands, good) if len(good) <= len(bad) else ("fails", bad)
            parts.append(
                name if values == good | bad else f"{name} ({side} only with {' or '.join(sorted(values))})"
            )
    return ", ".join(parts)


def _departures(reading: Reading) -> list[tuple[bool, str]]:
    return [(not is_default(name, value), value) for name, value in reversed(reading.items())]


@cache
def _default(name: str) -> str:
    """A choice's value in our default reading, as tables print it."""
    if name == "fitness":
        return "ours"
    (value,) = default_of(_CHOICES[name][0], "hhsg")
    return "none" if value is None else value


def _values(sweep: Sweep, name: str) -> np.ndarray:
    """A choice's value per configuration. One that has no such setting counts as at the default."""
    if setting := sweep.setting(_CHOICES[name][0]):
        return np.array([*setting.texts, _default(name)], object)[setting.codes]
    return np.full(len(sweep.first_run), _default(name), object)

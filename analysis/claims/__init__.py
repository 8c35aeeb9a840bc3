"""The paper's claims, each checked against the runs, under every reading of the paper that they hold."""

from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from analysis.claims._checks import CLAIMS
from analysis.claims._evidence import UNTESTED, Verdict
from analysis.claims._readings import Outcome, Reading, by_reading, summary, users_choices, words
from analysis.data.sweep import NoDataError, Runs, Sweep
from analysis.formats.printing import described

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["check", "figure"]

_NOTE = (
    "Claims are tested on uniform 200 × 200 fields at the paper's four sizes. Under a reading, a claim "
    "holds only if it holds in every such setting that was run. Runs under a budget count for the Hilbert "
    "order alone. The paper's own fields are unknown, so a figure that these fields miss is plausible if it "
    "is within the 95% range expected of another field. "
    "The fitness formula, HL, HD and DO are our reconstructions, as are the population, the generations and "
    "the radio model."
)

_Tests = list[tuple[Reading, Verdict]]  # of one claim under one reading: each variant, with its verdict


class Findings(NamedTuple):
    table: pd.DataFrame
    has_cases: bool  # whether any run bears on any claim
    readings: int
    several_readings: bool  # whether some claim was tested under more than one
    users_code: str  # a sentence, if a reading has the user's operators or fitness


def check(runs: Runs) -> pd.DataFrame:
    """Checks each of the paper's claims against the runs.

    Parameters
    ----------
    runs : DataFrame
        The rows of a sweep.

    Returns
    -------
    DataFrame
        One row per `claim`. Its `verdict` is the weakest under any reading: "holds", "plausible" (the numbers
        miss the paper's figure, but another field could give it), "does not hold" or "not tested". `finding`
        sums up the readings, as in "depends on the reading". `readings` counts those under which it holds,
        and `depends_on` names the choices that decide. `numbers` and `rule` give the evidence and how it was
        judged.
    """
    return findings(Sweep.of(runs)).table


def findings(sweep: Sweep) -> Findings:
    readings = by_reading(sweep)
    rows = []
    has_cases = False
    several_readings = False
    for claim in CLAIMS:
        by_test = [[(variant, test(runs)) for variant, test in claim.tests] for _, runs in readings]
        outcomes = _outcomes([reading for reading, _ in readings], by_test)
        rows.append({"claim": claim.words, **summary(outcomes), "rule": claim.rule})
        has_cases |= any(outcome.has_cases for outcome in outcomes)
        several_readings |= sum(bool(_decided(tests)) for tests in by_test) > 1
    table = pd.DataFrame(rows)[["claim", "verdict", "numbers", "rule", "finding", "readings", "depends_on"]]

    scope = f"This sweep has {len(readings)} readings of the paper's genetic algorithm."
    if len(readings) == 1:
        scope = (
            "This sweep has one reading of the paper's genetic algorithm, so a claim that fails here may "
            "hold under another. The experiment `readings` tries 16."
        )
    users_code = ""
    if choices := users_choices(sweep):
        users_code = f" Your own code takes the place of the paper's: {', '.join(choices)}."
    return Findings(
        described(table, "The paper's claims", f"{scope}{users_code} {_NOTE}"),
        has_cases=has_cases,
        readings=len(readings),
        several_readings=several_readings,
        users_code=users_code,
    )


def figure(runs: Runs) -> "Figure":
    """Draws each claim's verdict under each reading.

    Parameters
    ----------
    runs : DataFrame
        The rows of a sweep with several readings, such as the experiment `readings`.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from analysis.claims._figure import draw  # matplotlib is slow to load, and tables do without it

    readings = by_reading(Sweep.of(runs))
    rows = {
        claim.words + (f" ({words(variant)})" if variant else ""): [test(runs).word for _, runs in readings]
        for claim in CLAIMS
        for variant, test in claim.tests
    }
    if len(readings) < 2 or all(set(verdicts) == {UNTESTED} for verdicts in rows.values()):
        raise NoDataError(
            "there is nothing to draw: this figure needs the paper's claims under two readings."
        )
    return draw(rows, [reading for reading, _ in readings])


def _outcomes(readings: list[Reading], by_test: list[_Tests]) -> list[Outcome]:
    """One for each reading. Only if a claim's own variants disagree does each count as a further reading."""
    if any(len({found.word for _, found in _decided(tests)}) > 1 for tests in by_test):
        return [
            Outcome(reading | variant, *found, variant=words(variant))
            for reading, tests in zip(readings, by_test, strict=True)
            for variant, found in tests
        ]

    outcomes = []
    for reading, tests in zip(readings, by_test, strict=True):
        decided = _decided(tests)
        _, found = (decided or tests)[0]
        if decided and len(tests) > 1:
            numbers = (f"{words(variant)}, {each.numbers.removesuffix('.')}" for variant, each in decided)
            found = found._replace(numbers="; ".join(numbers) + ".")
        outcomes.append(Outcome(reading, *found))
    return outcomes


def _decided(tests: _Tests) -> _Tests:
    return [(variant, found) for variant, found in tests if found.word != UNTESTED]

"""The paper's claims, each checked against the runs, under every reading of the paper that they hold."""

from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from analysis.claims._checks import CLAIMS, Claim
from analysis.claims._evidence import UNTESTED, Evidence
from analysis.claims._readings import Outcome, Reading, by_reading, summary, users_choices, words
from analysis.data.sweep import NoDataError, Runs, Sweep
from analysis.formats.printing import described

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["check", "figure"]

_NOTE = (
    "Claims are tested on uniform 200 × 200 fields at the paper's four sizes. Under a reading, a claim "
    "holds only if it holds in every such setting that was run. Runs under a budget count for the Hilbert "
    "order alone. The paper's own fields are unknown, so a figure from one of them holds if it is within "
    "the 95% range expected of another field. "
    "The fitness formula, HL, HD and DO are our reconstructions, as are the population, the generations and "
    "the radio model."
)


class Findings(NamedTuple):
    table: pd.DataFrame
    has_cases: bool  # whether any run bears on any claim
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
        One row per `claim`. Its `finding` is "holds under every reading", "depends on the reading", "under
        none that we tried" or "cannot be tested", or says that only one reading was tried. `readings`
        counts those under which it holds, and `depends_on` names the choices that decide. The `verdict` is
        "holds" if no reading is against it, "does not hold" if one is, or "not tested". `numbers` and `rule`
        give the evidence and how it was judged.
    """
    return findings(Sweep.of(runs)).table


def findings(sweep: Sweep) -> Findings:
    readings = by_reading(sweep)
    outcomes = [_outcomes(claim, readings) for claim in CLAIMS]
    rows = [
        {"claim": claim.words, **summary(own), "rule": claim.rule}
        for claim, own in zip(CLAIMS, outcomes, strict=True)
    ]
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
        has_cases=any(outcome.has_cases for own in outcomes for outcome in own),
        several_readings=any(sum(outcome.verdict != UNTESTED for outcome in own) > 1 for own in outcomes),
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


def _outcomes(claim: Claim, readings: list[tuple[Reading, Evidence]]) -> list[Outcome]:
    return [
        Outcome(reading | variant, *test(evidence))
        for reading, evidence in readings
        for variant, test in claim.tests
    ]

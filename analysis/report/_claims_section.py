"""The section on the paper's claims: a table of those that the sweep decides, and a line on the rest."""

import pandas as pd

from analysis import claims
from analysis.claims._checks import CLAIMS
from analysis.claims._evidence import UNTESTED
from analysis.data.sweep import Sweep
from analysis.data.words import code, counted, joined
from analysis.report._page import Page

# For each finding: what one such claim does, and what several do.
_VERBS = {
    "holds under every reading": ("holds under every reading", "hold under every reading"),
    "holds under the one reading tried": ("holds", "hold"),
    "plausible under every reading": (
        "is plausible under every reading",
        "are plausible under every reading",
    ),
    "plausible under the one reading tried": ("is plausible", "are plausible"),
    "depends on the reading": ("depends on the reading", "depend on the reading"),
    "under none that we tried": ("holds under no reading", "hold under no reading"),
    "not under the one reading tried": ("does not hold", "do not hold"),
}


def add_claims(page: Page, findings: claims.Findings, evidence: Sweep) -> None:
    table = findings.table
    tested = table[table["verdict"] != UNTESTED]
    if findings.has_cases:
        page.section("The paper's claims")
        page.say(count_of_findings(findings))
        page.say(
            f"Our copy of the paper has no formulas, so its text can be read in several ways. This sweep "
            f"tries {counted(findings.readings, 'such reading')}."
        )
    else:
        page.say("None of the paper's claims is tested here: they need its methods on its networks.")
    if findings.several_readings:
        page.figure("claims", claims.figure, evidence)

    columns = ["claim", "verdict", "numbers", "rule"]
    if findings.several_readings or any(table["depends_on"]):
        columns = ["claim", "finding", "readings", "depends_on", "numbers", "rule"]
    tested_first = table.sort_values("verdict", key=lambda verdicts: verdicts == UNTESTED, kind="stable")
    shown = table if tested.empty else tested
    page.table("claims", lambda: tested_first, folded=tested.empty, excerpt=shown[columns])
    if findings.has_cases:
        page.say(_undecided(table))


def count_of_findings(findings: claims.Findings) -> str:
    counts = findings.table["finding"].value_counts()
    parts = [
        f"{counts[finding]} {one if counts[finding] == 1 else several}"
        for finding, (one, several) in _VERBS.items()
        if finding in counts
    ]
    if not parts:
        return f"This sweep tests none of the {len(CLAIMS)} claims.{findings.users_code}"
    decided = (findings.table["verdict"] != UNTESTED).sum()
    return (
        f"This sweep tests {decided} of {len(CLAIMS)} claims about the paper's methods: "
        f"{joined(parts, len(parts))}.{findings.users_code}"
    )


def _undecided(table: pd.DataFrame) -> str:
    """The claims that the sweep does not decide, with the command that would."""
    untested = [claim for claim, verdict in zip(CLAIMS, table["verdict"], strict=True) if verdict == UNTESTED]
    parts = []
    if names := [f"“{claim.words}”" for claim in untested if claim.refutable]:
        parts.append(f"To test {joined(names, len(names))}, run {code('hhsg sweep readings')}.")
    parts += [
        f"No sweep can refute “{claim.words}”, since our copy lacks the paper's equations for it."
        for claim in untested
        if not claim.refutable
    ]
    return f"Not decided by this sweep. {' '.join(parts)}" if parts else ""

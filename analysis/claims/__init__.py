"""The paper's claims, each checked against the runs."""

import pandas as pd

from analysis.claims._checks import CLAIMS
from analysis.claims._evidence import Evidence
from analysis.data.sweep import Runs, Sweep
from analysis.formats.printing import described

__all__ = ["check"]

_NOTE = (
    "Claims are tested on uniform 200 × 200 fields at the paper's four sizes, and hold only if they hold in "
    "every such setting that was run. Runs cut short by a budget count for the Hilbert order alone. The "
    "paper's own fields are unknown. The fitness formula, HL, HD and DO are our reconstructions, as are the "
    "population, the generations and the radio model."
)


def check(runs: Runs) -> pd.DataFrame:
    """One row per claim: its `verdict` (holds, does not hold or not tested), the `numbers` and the `rule`."""
    evidence = Evidence(Sweep.of(runs))
    rows = [(claim, *test(evidence), rule) for claim, rule, test in CLAIMS]
    table = pd.DataFrame(rows, columns=["claim", "verdict", "numbers", "rule"])
    return described(table, "The paper's claims", _NOTE)

"""`hhsg tune`: run or continue a study, and say whether it helped."""

import argparse
import logging
from typing import Any

from sweeps.campaign import open_campaign
from sweeps.cli._common import add_run_arguments, command_line
from sweeps.config.axes import split_name
from sweeps.config.catalog import Catalog
from sweeps.specs import digest
from sweeps.store.folder import Folder
from sweeps.tuning.design import Design
from sweeps.tuning.journal import open_journal
from sweeps.tuning.outputs import conclude
from sweeps.tuning.search import search

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser, "STUDY", "coefficients")


def run(args: argparse.Namespace) -> int:
    name, overrides = split_name(args.words, "tune", "coefficients")
    design = Design(name, overrides, Catalog(args.config_dir))
    folder = Folder(args.out or f"results/{name}-{digest(design.definition())[:6]}")
    columns = tuple(objective.column for objective in design.objectives)
    with (
        open_campaign(folder, design.executor, command_line("tune", args), columns) as campaign,
        open_journal(folder, design) as journal,
    ):
        _log.info("%s: %d trials, %d stored already.", name, design.config.trials, len(journal.trials))
        search(design, campaign, journal)
        summary = conclude(design, campaign, journal.trials)
    if summary is None:
        _log.warning("every trial failed. `hhsg status %s` says why.", folder.address())
        return 1
    print(_describe(summary, folder))
    return 1 if summary["states"]["failed"] or campaign.failures else 0


def _describe(summary: dict[str, Any], folder: Folder) -> str:
    states = ", ".join(f"{count} {state}" for state, count in summary["states"].items())
    lines = [f"{summary['trials']} trials ({states}), {summary['runs']:,} runs", ""]
    if len(summary["objectives"]) > 1:
        front = sorted(summary["pareto"], key=lambda point: point[summary["objectives"][0]] or 0)
        lines += [
            "Pareto front",
            *_columns([["trial", *summary["objectives"]], *(p.values() for p in front)]),
            "",
        ]
    lines += [f"Recommended: trial {summary['best_trial']}, {summary['rule']}.", ""]
    rows = ([key, summary["defaults"][key], value] for key, value in summary["best"].items())
    lines += _columns([["setting", "default", "tuned"], *rows])
    held = summary["holdout"]
    unseen = (
        f"{held['fields']} unseen fields × {held['seeds']}" if held["paired_by"] == "field" else held["seeds"]
    )
    lines += ["", f"Held out: {unseen} unseen seeds, paired by {held['paired_by']}", ""]
    figures = ("default", "tuned", "difference", "ci_low", "ci_high", "p_value")
    rows = ([name, *(result[figure] for figure in figures)] for name, result in held["objectives"].items())
    lines += _columns([["objective", "default", "tuned", "difference", "95% CI from", "to", "p"], *rows])
    lines += ["", *(result["verdict"] for result in held["objectives"].values()), ""]
    use = "fitness=tuned" + (" method=tuned" if any("." in key for key in summary["best"]) else "")
    if folder.local:
        return "\n".join([*lines, f"Use it: hhsg sweep paper --config-dir {folder.address('conf')} {use}"])
    return "\n".join(
        [*lines, f"Use it: copy {folder.address('conf')} to DIR, then add --config-dir DIR {use}"]
    )


def _columns(rows: list[Any]) -> list[str]:
    cells = [
        [f"{v:.5g}" if isinstance(v, float) else "n/a" if v is None else str(v) for v in row] for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]

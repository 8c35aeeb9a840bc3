"""`hhsg tune`: run or continue a study, and say whether it helped."""

import argparse
import logging
from typing import Any

from analysis.study import ending, verdicts
from sweeps.cli._common import add_run_arguments, submit
from sweeps.command import Command
from sweeps.config.catalog import Catalog
from sweeps.config.describe import as_yaml
from sweeps.store.folder import Folder
from sweeps.tuning.design import Design
from sweeps.tuning.study import Study, StudyError

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Adds the command's arguments."""
    add_run_arguments(parser, "STUDY", "coefficients")
    parser.add_argument("--dry-run", action="store_true", help="check the study, show it, and run nothing")


def run(args: argparse.Namespace) -> int:
    """The exit status is 1 if a trial failed, or none is complete."""
    study = Study("coefficients", args.words, Catalog(args.config_dir), args.out, args.redo, args.started)
    command = Command("tune", args.words, args.config_dir, study.out)
    if study.executor.submits and not args.cfg:
        return submit(study, command, args.dry_run)
    if args.cfg or args.dry_run:
        print(as_yaml([study.design.composed()]))
        return 0
    try:
        folder, summary, failures = study.run(command)
    except StudyError as error:
        _log.warning("%s", error)
        return 1
    print(_describe(summary, folder, study.design))
    return 1 if failures else 0


def _describe(summary: dict[str, Any], folder: Folder, design: Design) -> str:
    space = design.space
    states = ", ".join(f"{count} {state}" for state, count in summary["states"].items())
    lines = [f"{summary['trials']} trials ({states}), {summary['runs']:,} runs", *ending(summary), ""]
    if len(summary["objectives"]) > 1:
        front = sorted(summary["pareto"], key=lambda point: point[summary["objectives"][0]] or 0)
        lines += [
            "Pareto front",
            *_columns([["trial", *list(front[0])[1:]], *(p.values() for p in front)]),
            "",
        ]
    lines += [f"Recommended: trial {summary['best_trial']}, {summary['rule']}.", ""]
    keys = dict.fromkeys([*summary["best"], *summary["defaults"]])
    shown = [key for key in keys if space.simplex or {key, f"fitness.{key}"} & {*space.searched}]
    rows = ([key, summary["defaults"].get(key), summary["best"].get(key)] for key in shown)
    lines += _columns([["setting", "default", "tuned"], *rows])
    held = summary["holdout"]
    pairs = held["paired_by"]
    unseen = f"{held['fields']} unseen {pairs}s × " * (pairs != "seed")
    lines += ["", f"Held out: {unseen}{held['seeds']} unseen seeds, paired by {pairs}", ""]
    figures = ("default", "tuned", "difference", "ci_low", "ci_high", "p_value")
    rows = ([name, *(result[figure] for figure in figures)] for name, result in held["objectives"].items())
    lines += _columns([["objective", "default", "tuned", "difference", "95% CI from", "to", "p"], *rows])
    lines += ["", *verdicts(summary), ""]
    use = " ".join(f"{group}={design.name}" for group in summary["configs"])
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

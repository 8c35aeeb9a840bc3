"""`hhsg status`: what a folder has, what it lacks, and how far its job is."""

import argparse
import json
import sys
import time
from collections import Counter

import pandas as pd

from sweeps.cli._activity import Activity, study_lines
from sweeps.command import for_folder
from sweeps.redaction import without_secrets
from sweeps.store.folder import Folder
from sweeps.store.parts import read_parts
from sweeps.store.results import Results

_COMMONEST = 5
_STATES = ["done", "failed", "missing"]
# Each look reads every row and asks SLURM's controller, and a login node is shared.
_WATCH_EVERY = 5.0  # seconds
_WATCH_SHARE = 0.2  # of the time, at most, that is spent on looking
_CLEAR_SCREEN = "\033[H\033[2J"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the --out of a sweep or study")
    parser.add_argument("--watch", action="store_true", help="show it again and again, until the work ends")


def run(args: argparse.Namespace) -> int:
    folder = Folder(args.folder)
    while True:
        start = time.process_time()
        activity = Activity.of(folder)  # before the rows, so that work which has ended shows all of them
        text = without_secrets(_status(folder, activity, args.folder))
        if args.watch and sys.stdout.isatty():
            print(_CLEAR_SCREEN, end="")
        print(text, flush=True)
        if not args.watch or not activity.goes_on:
            return 0
        print(flush=True)
        try:
            time.sleep(max(_WATCH_EVERY, (time.process_time() - start) / _WATCH_SHARE))
        except KeyboardInterrupt:
            return 0


def _status(folder: Folder, activity: Activity, typed: str) -> str:
    if activity.lines() and not folder.files("runs"):
        paragraphs = [["No runs are stored yet."], activity.lines()]
        commands = [activity.job.record.command] if activity.job else []
    else:
        results = Results(folder)
        runs = results.brief()
        runs["state"] = runs["status"].replace({"ok": "done", "timeout": "failed"})
        planned = activity.holder.news.get("trials") if activity.holder else None
        study = study_lines(folder, planned)
        summary = results.summary if study and not activity.goes_on else None
        if summary:
            from analysis.study import ending  # slow to import

            study += ending(summary)
        paragraphs = [*_counts(runs), *_failures(runs), *_set_aside(folder), study, activity.lines()]

        unfinished = activity.holder is not None or (runs["state"] != "done").any()
        if study and (summary is None or summary.get("stopped") == "time limit"):
            unfinished = True
        commands = results.commands if unfinished else []
        if study:  # its later commands replace the earlier ones
            commands = commands[-1:]

    if any(commands) and not activity.goes_on:
        again = dict.fromkeys(for_folder(command, typed) for command in commands)
        paragraphs.append(["To do what is left, run again:", *(f"  {command}" for command in again)])
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _counts(runs: pd.DataFrame) -> list[list[str]]:
    totals = ", ".join(f"{(runs['state'] == name).sum()} {name}" for name in _STATES)
    paragraphs = [[f"{len(runs)} runs: {totals}"]]
    if len(runs):
        counts = runs["state"].groupby(runs["method"], sort=False).value_counts().unstack(fill_value=0)
        counts = counts.reindex(columns=_STATES, fill_value=0).rename_axis(index=None, columns=None)
        paragraphs.append([counts.to_string()])
    return paragraphs


def _failures(runs: pd.DataFrame) -> list[list[str]]:
    paragraphs = []
    failed = runs[runs["state"] == "failed"]
    if len(failed):
        errors = failed.groupby(["method", "error"])["run_id"].agg(["size", "first"])
        lines = [
            f"  {row['size']} × {method}: {error}  [e.g. run {row['first']}]"
            for (method, error), row in errors.nlargest(_COMMONEST, "size").iterrows()
        ]
        paragraphs += [["Commonest errors:", *lines], _by_node(runs)]

    texts = runs["metric_errors"].dropna()
    if of_metrics := Counter(pair for text in texts for pair in json.loads(text).items()):
        lines = [f"  {n} × {metric}: {error}" for (metric, error), n in of_metrics.most_common(_COMMONEST)]
        paragraphs.append(["Metrics that failed:", *lines])
    if over := runs["over_budget"].eq(True).sum():
        paragraphs.append([f"{over} of the done runs are over budget."])
    return paragraphs


def _by_node(runs: pd.DataFrame) -> list[str]:
    """By the node's name alone: Ray gives it a new id in each job."""
    names = runs["node"].str.partition("/")[0]
    counts = (runs["state"] == "failed").groupby(names).agg(["sum", "size"])
    failing = counts[counts["sum"] > 0].sort_values("sum", ascending=False, kind="stable")
    lines = [
        f"  {node}: {failed} of {total} runs" for node, failed, total in failing[:_COMMONEST].itertuples()
    ]
    if len(rest := counts.drop(failing.index[:_COMMONEST])):
        lines.append(f"  {len(rest)} more: {rest['sum'].sum()} of {rest['size'].sum()} runs")
    return ["Failures by node:", *lines]


def _set_aside(folder: Folder) -> list[list[str]]:
    paragraphs = []
    for directory in ("stale", "dropped"):
        if count := sum(len(table) for _, table in read_parts(folder, directory, "run_id")):
            paragraphs.append([f"{count} {directory} rows are kept in {folder.address(directory)}."])
    return paragraphs

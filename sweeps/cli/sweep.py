"""`hhsg sweep`: run what is missing of a grid, and print its tables."""

import argparse
import json
import logging

from sweeps.campaign import open_campaign
from sweeps.cli._common import add_run_arguments, command_line
from sweeps.config.axes import split_name
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment
from sweeps.specs import Schedule
from sweeps.store.folder import Folder

_SHOWN_VALUES = 12

_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser, "EXPERIMENT", "paper")
    parser.add_argument("--dry-run", action="store_true", help="show the grid and its size, and run nothing")


def run(args: argparse.Namespace) -> int:
    name, overrides = split_name(args.words, "experiment", "paper")
    plan, executor = load_experiment(name, overrides, Catalog(args.config_dir))
    if args.dry_run:
        print(_describe(plan))
        return 0
    folder = Folder(args.out or f"results/{name}")
    ids = [config.run_id(seed) for config, seeds in plan for seed in seeds]
    with open_campaign(folder, executor, command_line("sweep", args)) as campaign:
        pending = campaign.pending(plan)
        count = sum(len(seeds) for _, seeds in pending)
        _log.info("%s: %d runs, %d stored already, %d to do.", name, len(ids), len(ids) - count, count)
        campaign.run(pending)
    failed = campaign.failures

    from analysis import text_summary
    from sweeps.store.results import Results

    print(text_summary(Results(folder).brief(only=ids)))
    _log.info("Results are in %s.", folder.address())
    if failed:
        _log.warning(
            "%d runs failed. `hhsg status %s` says why, and the same command tries them again.",
            failed,
            folder.address(),
        )
    return 1 if failed else 0


def _describe(plan: Schedule) -> str:
    values: dict[str, dict[str, None]] = {}
    for config, _ in plan:
        for key, value in config.values().items():
            values.setdefault(key, {})[value if isinstance(value, str) else json.dumps(value)] = None
    values["seed"] = dict.fromkeys(str(seed) for seeds in {seeds for _, seeds in plan} for seed in seeds)
    del values["method.target"], values["method.version"]
    width = max(map(len, values))
    lines = []
    for title, varied in (("Axes", True), ("Fixed", False)):
        lines.append(title)
        for key, seen in sorted(values.items()):
            if (len(seen) > 1) == varied:
                shown = list(seen)
                if len(shown) > _SHOWN_VALUES:
                    shown = [*shown[:3], "...", f"{shown[-1]} ({len(shown):,} values)"]
                lines.append(f"  {key:{width}}  {', '.join(shown)}")
    runs = sum(len(seeds) for _, seeds in plan)
    return "\n".join([*lines, f"{len(plan):,} configurations, {runs:,} runs"])

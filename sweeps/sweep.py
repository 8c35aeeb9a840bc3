"""One sweep from its config to its stored rows: the path that `hhsg sweep` and `sweeps.run` share."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

from sweeps.campaign import open_campaign
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import load_experiment
from sweeps.config.request import Request
from sweeps.config.selection import Selection
from sweeps.store.folder import Folder

_log = logging.getLogger(__name__)


class Finished(NamedTuple):
    """Where a sweep's rows are, the ids of all its runs, and how many of them failed."""

    folder: Folder
    run_ids: list[str]
    failures: int


def run_sweep(
    name: str,
    overrides: Sequence[str],
    catalog: Catalog,
    out: object = None,
    redo: Sequence[str] = (),
    command: str = "sweeps.run(...)",
) -> Finished:
    """Runs what the folder lacks of an experiment.

    Parameters
    ----------
    name, overrides, catalog
        The experiment.
    out
        A folder or an S3 address. The default is ``results/NAME``.
    redo
        ``KEY=VALUE`` conditions for stored runs to do again.
    command
        How to go on after an interruption, for messages and the manifest.
    """
    name, overrides, out = Request.parse(overrides, "experiment", name, out)
    plan, executor, metrics = load_experiment(name, overrides, catalog)
    selection = Selection(redo)
    selection.check(plan)
    folder = Folder(out or f"results/{name}")
    ids = [config.run_id(seed) for config, seeds in plan for seed in seeds]
    more: dict[str, Any] = {"metrics": metrics, "redo": selection} if metrics or redo else {}
    with open_campaign(folder, executor, command, **more) as campaign:
        pending = campaign.pending(plan)
        count = sum(len(seeds) for _, seeds in pending)
        _log.info("%s: %d runs, %d stored already, %d to do.", name, len(ids), len(ids) - count, count)
        campaign.run(pending)
    return Finished(folder, ids, campaign.failures)

"""Moves rows to stale/ when their code or files are edited, and back when the edit is undone.

After a kill between any two writes, each row is still in one of the two places, and the next sweep goes on.
"""

import logging

from sweeps.specs import Schedule, Subject
from sweeps.store.contents.outdated import Outdated
from sweeps.store.contents.plan import Plan
from sweeps.store.contents.staleness import Current
from sweeps.store.folder import Folder
from sweeps.store.parts import Parts

_log = logging.getLogger(__name__)


def retire(folder: Folder, plan: Plan, runs: Parts, outdated: Outdated, current: Current) -> list[str]:
    """Takes the runs that `current` outdates out of the plan and of runs/. Returns those that had rows."""
    edits: dict[str, set[Subject]] = {}  # by configuration
    for subject, holds, config_ids in current.compare(plan.users):
        if holds:
            continue
        for config_id in config_ids:
            edits.setdefault(config_id, set()).add(subject)
    if not edits:
        return []

    config_of = {key: config_id for config_id in edits for key in plan.run_ids([config_id])}
    stored = [key for key in config_of if key in runs.home]
    for file, run_ids in runs.copy(stored, "stale").items():
        for config_id in dict.fromkeys(config_of[key] for key in run_ids):
            outdated.add(plan.rows[config_id], file, run_ids, edits[config_id])
    outdated.save()
    runs.remove(stored)
    plan.remove(config_of)

    edited = {subject.what for subjects in edits.values() for subject in subjects}
    say_stale(folder, " and ".join(sorted(edited)), len(stored))
    return stored


def restore(folder: Folder, plan: Plan, runs: Parts, outdated: Outdated, asked: Schedule) -> None:
    """Brings back the rows whose edits are all undone, and those that are `asked` for."""
    due = outdated.due(asked)
    if not due:
        return
    by_file: dict[str, list[str]] = {}
    present = {f"stale/{file}" for file in folder.files("stale")}  # the user may have deleted some
    for entry in due:
        if entry.file in present:
            source = plan.rows.get(entry.row["config_id"], entry.row)["source"]
            plan.add(entry.row, entry.row["seeds"], source)
        by_file.setdefault(entry.file, []).extend(entry.run_ids())
    plan.save()

    count = 0
    for file, run_ids in by_file.items():
        count += outdated.move_out(file, [key for key in run_ids if key not in runs.home], runs.put)
    outdated.strike({key for run_ids in by_file.values() for key in run_ids})
    if count:
        rows = "1 row is" if count == 1 else f"{count} rows are"
        _log.info(
            "The code and files are as they once were, so %s back from %s.", rows, folder.address("stale")
        )


def say_stale(folder: Folder, what: str, count: int) -> None:
    """Warns that `what` changed, if that cost any rows."""
    if count:
        rows = "1 row is stale. It is" if count == 1 else f"{count} rows are stale. They are"
        _log.warning("%s changed, so %s now in %s.", what, rows, folder.address("stale"))

"""Tells our files from someone else's that have the same names, before anything is written."""

from collections.abc import Collection
from typing import Any, NoReturn

from hhsg.base.errors import InputError
from sweeps.store.contents.manifest import read_manifest
from sweeps.store.contents.plan import PLAN_FILE
from sweeps.store.folder import Folder, json_or_none
from sweeps.store.lock import foreign_leases
from sweeps.store.parts import TABLES, columns_of, holds_our_tables, is_our_table, is_part

_STUDY_FILES = ("journal.log", "summary.json", "trials.parquet")
_READ_DIRECTORIES = (*TABLES, "stale", "dropped")  # whatever is in these is taken for rows
_DIRECTORIES = (*_READ_DIRECTORIES, "code", "damaged", "duplicates")


def check_for_results(folder: Folder) -> None:
    """Raises `InputError` if storing runs in the folder would replace, move or misread someone's file."""
    files = folder.files("")
    for name in _DIRECTORIES:
        if name in files:
            _refuse(folder, name)
    for name in (PLAN_FILE, *_STUDY_FILES):
        if folder.local and (folder.local / name).is_dir():
            _refuse(folder, name)

    # Listed before the manifest is read, since a sweep that starts meanwhile writes that first.
    taken = [name for name in (PLAN_FILE, *_STUDY_FILES) if name in files]
    taken += [f"{directory}/{name}" for directory in _READ_DIRECTORIES for name in _names(folder, directory)]
    has_manifest = read_manifest(folder, allow_damaged=True) is not None
    if not has_manifest and not holds_our_tables(folder) and not has_our_journal(folder):
        for name in (*taken, *foreign_leases(folder)):
            _refuse(folder, name)
        return

    if (columns := columns_of(folder, PLAN_FILE)) and "config_id" not in columns:
        _refuse(folder, PLAN_FILE)
    for directory in TABLES:
        for file in folder.files(directory):
            if not is_part(f"{directory}/{file}") and not is_our_table(folder, directory, file):
                _refuse(folder, f"{directory}/{file}")


def check_for_study(folder: Folder, config_name: str) -> None:
    """As `check_for_results`, and also for a study's outputs. Its tuned configs have `config_name`."""
    check_for_results(folder)
    summary = json_or_none(folder.read("summary.json"))
    if summary and not is_summary(summary):
        _refuse(folder, "summary.json")
    trials = columns_of(folder, "trials.parquet")
    if trials and not are_trials(trials):
        _refuse(folder, "trials.parquet")

    if summary or trials or has_our_journal(folder) or _was_tuned(folder):
        return  # whichever of these cannot be read is our own, and damaged

    files = folder.files("")
    taken = [name for name in (*_STUDY_FILES, "conf") if name in files]
    taken += [f"conf/{name}" for name in _names(folder, "conf")]
    configs = [f"conf/{group}/{config_name}.yaml" for group in ("fitness", "method", "network")]
    taken += [name for name in configs if folder.read(name) is not None]
    for name in taken:
        _refuse(folder, name)


def is_summary(content: Any) -> bool:
    """Whether this JSON value is a study's summary.json."""
    return isinstance(content, dict) and {"best", "trials", "holdout"} <= content.keys()


def are_trials(columns: Collection[str]) -> bool:
    """Whether these are the columns of a study's trials.parquet."""
    return {"number", "state", "value", "runs"} <= set(columns)


def has_our_journal(folder: Folder) -> bool:
    """Whether a study has stored trials there."""
    first_entry = json_or_none((folder.read("journal.log") or b"").partition(b"\n")[0])
    return isinstance(first_entry, dict) and first_entry.get("study_name") == "hhsg"


def _was_tuned(folder: Folder) -> bool:
    commands = (read_manifest(folder, allow_damaged=True) or {}).get("commands", [])
    return any(entry["command"].split()[:2] == ["hhsg", "tune"] for entry in commands)


def _names(folder: Folder, directory: str) -> list[str]:
    """A directory's files, and on disk its directories too."""
    if folder.local:
        return sorted(entry.name for entry in (folder.local / directory).glob("[!.]*"))
    return folder.files(directory)


def _refuse(folder: Folder, name: str) -> NoReturn:
    raise InputError(f"{folder.address(name)} is not a result of hhsg. Move it, or choose another --out.")

"""The rows in stale/ that an edit put there. They come back when it is undone.

stale/ also holds what `--redo` replaced, and what earlier releases set aside for a reason that they did not
record. So only the rows on the list here ever come back.
"""

import json
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from sweeps.specs import Schedule, Subject, Values, digest, fingerprints, run_id
from sweeps.store import schema
from sweeps.store.contents.staleness import Current, Users
from sweeps.store.folder import Folder
from sweeps.store.parts import encode, read_table

OUTDATED_FILE = "stale/.outdated.parquet"  # a dot-file, which readers of stale/ pass over
_SCHEMA = pa.schema([*schema.PLAN, ("file", pa.string()), ("edits", pa.string())])
_HELD_BACK = Subject("held back", ())  # among an entry's edits, where no sweep can undo it


@dataclass(eq=False)
class Entry:
    """Some runs of one configuration.

    Attributes
    ----------
    row
        As in the plan, with these runs' seeds.
    file
        Where their rows are.
    edits
        What is known to have changed since they ran.
    """

    row: dict[str, Any]
    file: str
    edits: set[Subject]

    def run_ids(self) -> list[str]:
        """In the order of the seeds."""
        return [run_id(self.row["config_id"], seed) for seed in self.row["seeds"]]

    def take(self, seeds: Collection[int]) -> "Entry":
        """Moves the runs with these seeds to a new entry."""
        taken = [seed for seed in self.row["seeds"] if seed in seeds]
        self.row["seeds"] = [seed for seed in self.row["seeds"] if seed not in seeds]
        return Entry(self.row | {"seeds": taken}, self.file, set(self.edits))


class Outdated:
    """The list, for the holder of the folder's lock."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._entries: list[Entry] = []
        self._users: Users[Entry] = Users()
        table = read_table(folder, OUTDATED_FILE, repair=True)
        for row in [] if table is None else table.to_pylist():
            edits = json.loads(row.pop("edits"))
            subjects = {Subject(what, tuple(aspect), option) for what, aspect, option in edits}
            self._add(Entry(row, row.pop("file"), subjects))

    @property
    def entries(self) -> list[Entry]:
        """Those that still have runs."""
        return [entry for entry in self._entries if entry.row["seeds"]]

    def add(self, row: Values, file: str, run_ids: Collection[str], edits: set[Subject]) -> None:
        """Lists those runs of a row of the plan that are among the `run_ids` in `file`."""
        self._add(Entry({**row, "seeds": sorted(_seeds_among(row, run_ids))}, file, set(edits)))

    def compare_with(self, current: Current) -> None:
        """Notes which edits have been undone, and which further ones were made."""
        changed = False
        for subject, holds, entries in current.compare(self._users):
            for entry in entries:
                if holds and subject in entry.edits:
                    entry.edits.remove(subject)
                    changed = True
                elif not holds and subject not in entry.edits:
                    entry.edits.add(subject)
                    changed = True
        if changed:
            self.save()

    def strike(self, run_ids: Collection[str]) -> None:
        """Takes runs off the list. Rows that they have in stale/ stay there."""
        struck = [entry.take(_seeds_among(entry.row, run_ids)) for entry in self.entries]
        if any(entry.row["seeds"] for entry in struck):
            self.save()

    def hold_back(self, planned: Iterable[Values], run_ids: Collection[str]) -> None:
        """Lets the earlier versions of these planned runs come back only for a sweep that asks for them."""
        if not self.entries:
            return
        seeds: dict[str, set[int]] = {}
        for row in planned:
            seeds.setdefault(_settings_id(row), set()).update(_seeds_among(row, run_ids))
        for entry in self.entries:
            held = entry.take(seeds.get(_settings_id(entry.row), ()))
            held.edits.add(_HELD_BACK)
            self._add(held)
        self.save()

    def due(self, plan: Schedule) -> list[Entry]:
        """The runs that are to come back: those whose edits are all undone, and those that `plan` has."""
        asked = {config.id: seeds for config, seeds in plan}
        due = []
        for entry in self.entries:
            seeds = set(entry.row["seeds"])
            if entry.edits:
                seeds.intersection_update(asked.get(entry.row["config_id"], ()))
            if seeds:
                due.append(Entry(entry.row | {"seeds": sorted(seeds)}, entry.file, set()))
        return due

    def move_out(self, file: str, run_ids: Collection[str], keep: Callable[[pa.Table], None]) -> int:
        """Hands these rows to `keep`, then removes them from `file`, and returns their number."""
        table = read_table(self._folder, file, repair=True)
        if table is None or not run_ids:
            return 0
        leaving = pc.is_in(table["run_id"], pa.array(run_ids, pa.string()))
        keep(table.filter(leaving))
        staying = table.filter(pc.invert(leaving))
        if len(staying):
            self._folder.write(file, encode(staying))
        else:
            self._folder.remove(file)
        return len(table) - len(staying)

    def edit(self, change: Callable[[pa.Table], pa.Table]) -> None:
        """Applies `change` to the files that hold the listed rows."""
        for file in sorted({entry.file for entry in self.entries}):
            table = read_table(self._folder, file, repair=True)
            if table is not None and (changed := change(table)) is not table:
                self._folder.write(file, encode(changed))

    def save(self) -> None:
        """Writes the list."""
        rows = [
            {**entry.row, "file": entry.file, "edits": json.dumps(sorted(entry.edits))}
            for entry in self.entries
        ]
        if rows:
            self._folder.write(OUTDATED_FILE, encode(pa.Table.from_pylist(rows, _SCHEMA)))
        else:
            self._folder.remove(OUTDATED_FILE)

    def _add(self, entry: Entry) -> None:
        if entry.row["seeds"]:
            self._entries.append(entry)
            self._users.add(entry, fingerprints(json.loads(entry.row["config"]), entry.row["source"]))


def _seeds_among(row: Values, run_ids: Collection[str]) -> set[int]:
    return {seed for seed in row["seeds"] if run_id(row["config_id"], seed) in run_ids}


def _settings_id(row: Values) -> str:
    """A hash of a configuration that no edit of its code or files changes."""
    values = json.loads(row["config"])
    if row["source"]:
        values.pop("network.nodes", None)
    return digest({key: value for key, value in values.items() if not key.endswith((".version", ".digest"))})

"""Optuna's journal. Only finished trials enter it, and it is published whole, so no kill can tear it."""

import contextlib
import hashlib
import json
import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import FrozenTrial, TrialState

from hhsg.base.errors import InputError
from sweeps.specs import Values
from sweeps.store.folder import Folder, json_or_none
from sweeps.store.parts import set_aside
from sweeps.tuning.config import TUNED_GROUPS
from sweeps.tuning.design import Design
from sweeps.tuning.space import Point

NAME = "journal.log"
_STUDY = "hhsg"
_DAMAGED = (ValueError, KeyError, TypeError, AssertionError)  # what Optuna may raise for a journal
RULED_OUT = "ruled_out"  # a trial's attribute: the points that were ruled out since the trial before it

_log = logging.getLogger(__name__)


class Journal:
    """A study's finished trials. Optuna writes to a local working copy, which `add` publishes."""

    def __init__(self, folder: Folder, working_copy: Path, design: Design) -> None:
        self._folder, self._working_copy, self._design = folder, working_copy, design
        self._identity = json.loads(
            json.dumps({"definition": design.definition(), "inputs": design.inputs()})
        )
        self._study = self._stored() or self._empty()
        old, new = self._study.user_attrs["definition"], self._identity["definition"]
        differing = sorted(key for key in {*old, *new} if old.get(key) != new.get(key))
        if differing == ["space"] and _ranges(old) == _ranges(new):
            self.start_anew("a setting was sampled as the wrong type of number")
        elif differing:
            raise InputError(
                f"{folder.address()} holds a study that differs in {', '.join(differing[:6])}. Only trials, "
                "time_limit, name, the holdout and the executor can change when a study goes on. "
                "Choose another --out."
            )
        elif self._study.user_attrs["inputs"] != self._identity["inputs"]:
            self.start_anew("its code or data changed")

    @property
    def trials(self) -> list[FrozenTrial]:
        """In the order of their numbers."""
        return self._study.get_trials(deepcopy=False)

    def add(self, trials: Sequence[FrozenTrial]) -> None:
        """Stores finished trials."""
        self._study.add_trials(trials)
        self._folder.write(NAME, self._working_copy.read_bytes())

    def start_anew(self, reason: str) -> None:
        """Moves the journal and the outputs to stale/. The stored runs stay, and new trials reuse them."""
        if archive := self._archive():
            self._folder.remove(NAME)
            _log.warning("%s, so the study starts anew. The old one is in %s.", reason, archive)
            self._study = self._empty()

    def go_back_to(self, number: int) -> None:
        """Keeps only the trials before this one, since those after it may have been proposed otherwise."""
        kept = self.trials[:number]
        self._archive()
        self._study = self._empty()
        self.add(kept)
        _log.info(
            "Trial %d no longer fails, so the study goes on from there. Stored runs are reused.", number
        )

    def _archive(self) -> str | None:
        """Copies the journal to stale/, and moves the outputs there. None if there is no journal."""
        if (data := self._folder.read(NAME)) is None:
            return None
        archive = f"stale/study-{hashlib.sha256(data).hexdigest()[:8]}"
        summary = json_or_none(self._folder.read("summary.json")) or {}
        names = dict.fromkeys([self._design.name, summary.get("name", "tuned")])
        configs = [f"conf/{group}/{name}.yaml" for name in names for group in TUNED_GROUPS]
        for file in (*configs, "trials.parquet", "summary.json"):
            if (content := self._folder.read(file)) is not None:
                self._folder.write(f"{archive}/{file}", content)
                self._folder.remove(file)
        self._folder.write(f"{archive}/{NAME}", data)
        return archive

    def _stored(self) -> optuna.Study | None:
        if (data := self._folder.read(NAME)) is None:
            return None
        try:
            return _loaded(self._working_copy, data)
        except _DAMAGED as error:
            set_aside(self._folder, NAME, data, str(error))  # the stored runs make the trials quick to redo
            return None

    def _empty(self) -> optuna.Study:
        storage = _storage(self._working_copy, b"")
        study = optuna.create_study(study_name=_STUDY, storage=storage, directions=self._design.directions)
        for key, value in self._identity.items():
            study.set_user_attr(key, value)
        return study


class StoredStudy(NamedTuple):
    """What a journal holds."""

    objectives: list[str]
    directions: list[str]
    trials: list[FrozenTrial]


@contextlib.contextmanager
def open_journal(folder: Folder, design: Design) -> Iterator[Journal]:
    """The folder's journal, or an empty one. Raises `InputError` if the folder holds another study."""
    with _working_copy() as path:
        yield Journal(folder, path, design)


def read_journal(folder: Folder) -> StoredStudy | None:
    """For readers. None if the folder has no journal of ours that can be read."""
    with _working_copy() as path, contextlib.suppress(*_DAMAGED):
        study = _loaded(path, folder.read(NAME) or b"")
        directions = [direction.name.lower() for direction in study.directions]
        return StoredStudy(study.user_attrs["definition"]["objective"], directions, study.trials)
    return None


def state_of(trial: FrozenTrial) -> str:
    """As the outputs name it."""
    if trial.user_attrs.get("over_budget"):
        return "over budget"
    return "failed" if trial.state == TrialState.FAIL else trial.state.name.lower()


def ruled_out_before(trial: FrozenTrial) -> list[Point]:
    """The points that were ruled out between the trial before this one and this one."""
    return [Point(*point) for point in trial.user_attrs.get(RULED_OUT, [])]


@contextlib.contextmanager
def _working_copy() -> Iterator[Path]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            yield Path(scratch, NAME)
    finally:
        optuna.logging.set_verbosity(verbosity)


def _storage(path: Path, data: bytes) -> JournalStorage:
    path.write_bytes(data)
    return JournalStorage(JournalFileBackend(str(path)))


def _loaded(path: Path, data: bytes) -> optuna.Study:
    if not data.endswith(b"\n"):
        raise ValueError("it is cut short")
    study = optuna.load_study(study_name=_STUDY, storage=_storage(path, data))
    if {"definition", "inputs"} - study.user_attrs.keys():
        raise ValueError("it does not say which study it holds")
    return study


def _ranges(definition: Values) -> dict[str, Any]:
    """The space without the types of its numbers, which release 0.1 took from a setting's default."""
    shapes = {key: json.loads(text)["attributes"] for key, text in definition["space"].items()}
    return {key: {**shape, "step": shape.get("step") or 1} for key, shape in shapes.items()}

"""Optuna's journal. Only finished trials enter it, and it is published whole, so no kill can tear it."""

import contextlib
import hashlib
import json
import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import FrozenTrial

from hhsg.base.errors import InputError
from sweeps.specs import Values
from sweeps.store.folder import Folder
from sweeps.store.parts import set_aside
from sweeps.tuning.design import TUNED_GROUPS, Design

NAME = "journal.log"
_STUDY = "hhsg"
_OUTPUTS = (NAME, "summary.json", "trials.parquet", *(f"conf/{group}/tuned.yaml" for group in TUNED_GROUPS))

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
                "the holdout and the executor can change when a study goes on. Choose another --out."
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
        if (data := self._folder.read(NAME)) is None:
            return
        archive = f"stale/study-{hashlib.sha256(data).hexdigest()[:8]}"
        for name in reversed(_OUTPUTS):
            if (content := self._folder.read(name)) is not None:
                self._folder.write(f"{archive}/{name}", content)
                self._folder.remove(name)
        _log.warning("%s, so the study starts anew. The old one is in %s.", reason, archive)
        self._study = self._empty()

    def _stored(self) -> optuna.Study | None:
        if (data := self._folder.read(NAME)) is None:
            return None
        try:
            if not data.endswith(b"\n"):
                raise ValueError("it is cut short")
            study = optuna.load_study(study_name=_STUDY, storage=self._storage(data))
            if self._identity.keys() - study.user_attrs.keys():
                raise ValueError("it does not say which study it holds")
        except (ValueError, KeyError, TypeError, AssertionError) as error:
            set_aside(self._folder, NAME, data, str(error))  # the stored runs make the trials quick to redo
            return None
        return study

    def _empty(self) -> optuna.Study:
        directions = [objective.direction for objective in self._design.objectives]
        study = optuna.create_study(study_name=_STUDY, storage=self._storage(b""), directions=directions)
        for key, value in self._identity.items():
            study.set_user_attr(key, value)
        return study

    def _storage(self, data: bytes) -> JournalStorage:
        self._working_copy.write_bytes(data)
        return JournalStorage(JournalFileBackend(str(self._working_copy)))


@contextlib.contextmanager
def open_journal(folder: Folder, design: Design) -> Iterator[Journal]:
    """The folder's journal, or an empty one. Raises `InputError` if the folder holds another study."""
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            yield Journal(folder, Path(scratch, NAME), design)
    finally:
        optuna.logging.set_verbosity(verbosity)


def _ranges(definition: Values) -> dict[str, Any]:
    """The space without the types of its numbers, which release 0.1 took from a setting's default."""
    shapes = {key: json.loads(text)["attributes"] for key, text in definition["space"].items()}
    return {key: {**shape, "step": shape.get("step") or 1} for key, shape in shapes.items()}

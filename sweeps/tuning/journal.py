"""Optuna's journal. Only finished trials enter it, and it is published whole, so no kill can tear it."""

import contextlib
import hashlib
import json
import logging
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend
from optuna.trial import FrozenTrial

from hhsg.base.errors import InputError
from sweeps.store.folder import Folder
from sweeps.store.parts import set_aside
from sweeps.tuning.design import Design

NAME = "journal.log"
_STUDY = "hhsg"
_OUTPUTS = (NAME, "summary.json", "trials.parquet", "conf/fitness/tuned.yaml", "conf/method/tuned.yaml")

_log = logging.getLogger(__name__)


class Journal:
    def __init__(self, folder: Folder, working_copy: Path, study: optuna.Study) -> None:
        self._folder, self._working_copy, self._study = folder, working_copy, study
        self.trials: list[FrozenTrial] = study.get_trials()

    def add(self, trials: Sequence[FrozenTrial]) -> None:
        self._study.add_trials(trials)
        self.trials = self._study.get_trials(deepcopy=False)
        self._folder.write(NAME, self._working_copy.read_bytes())


@contextlib.contextmanager
def open_journal(folder: Folder, design: Design) -> Iterator[Journal]:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    identity = json.loads(json.dumps({"definition": design.definition(), "inputs": design.inputs()}))
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, NAME)
        study = _resume(folder, path, identity)
        if study is None:
            path.write_bytes(b"")
            directions = [objective.direction for objective in design.objectives]
            study = optuna.create_study(study_name=_STUDY, storage=_storage(path), directions=directions)
            for key, value in identity.items():
                study.set_user_attr(key, value)
        yield Journal(folder, path, study)


def _storage(path: Path) -> JournalStorage:
    return JournalStorage(JournalFileBackend(str(path)))


def _resume(folder: Folder, path: Path, identity: dict[str, dict[str, object]]) -> optuna.Study | None:
    if (data := folder.read(NAME)) is None:
        return None
    path.write_bytes(data)
    try:
        if not data.endswith(b"\n"):
            raise ValueError("it is cut short")
        study = optuna.load_study(study_name=_STUDY, storage=_storage(path))
        old, inputs = study.user_attrs["definition"], study.user_attrs["inputs"]
    except (ValueError, KeyError, TypeError, AssertionError) as error:
        set_aside(folder, NAME, data, str(error))  # the stored runs make it quick to find the trials again
        return None
    new = identity["definition"]
    if differing := sorted(key for key in {*old, *new} if old.get(key) != new.get(key)):
        raise InputError(
            f"{folder.address()} holds a study that differs in {', '.join(differing[:6])}. Only trials, the "
            "holdout and the executor can change when a study goes on. Choose another --out."
        )
    if inputs == identity["inputs"]:
        return study
    archive = f"stale/study-{hashlib.sha256(data).hexdigest()[:8]}"
    for name in reversed(_OUTPUTS):
        if (content := folder.read(name)) is not None:
            folder.write(f"{archive}/{name}", content)
            folder.remove(name)
    _log.warning(
        "the method or the positions changed, so the study starts anew. The old one is in %s.", archive
    )
    return None

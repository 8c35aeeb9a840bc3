"""One sweep from its config to its stored rows: the path that `hhsg sweep` and `sweeps.run` share."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from hhsg.base.errors import InputError
from sweeps.campaign import open_campaign
from sweeps.command import Command
from sweeps.config.catalog import Catalog
from sweeps.config.experiment import Experiment, load_experiment
from sweeps.config.request import Request
from sweeps.config.selection import Selection
from sweeps.config.stored import stored_experiment
from sweeps.store.contents.manifest import read_manifest
from sweeps.store.folder import Folder
from sweeps.store.ownership import has_our_journal
from sweeps.store.standalone import stored_metrics, stored_plan, with_best_known
from sweeps.store.versions import StoredCode

_log = logging.getLogger(__name__)


class Finished(NamedTuple):
    """Where a sweep's rows are, the ids of all its runs, and how many of them failed."""

    folder: Folder
    run_ids: list[str]
    failures: int


class Sweep:
    """An experiment, composed and checked. Nothing is written until `run`.

    Parameters
    ----------
    name, overrides, catalog
        The experiment.
    out
        A folder or an S3 address. The default is ``results/NAME``.
    redo
        ``KEY=VALUE`` conditions for stored runs to do again.
    source
        A result folder whose runs are the experiment, in place of `name`. It is also the default `out`.

    Attributes
    ----------
    plan, executor, metrics
        As in `sweeps.config.experiment.Experiment`.
    out : str
        The folder's address.
    """

    def __init__(
        self,
        name: str,
        overrides: Sequence[str],
        catalog: Catalog,
        out: object = None,
        redo: Sequence[str] = (),
        source: str | None = None,
    ) -> None:
        self._catalog = catalog
        self._source = source
        self._name, self._overrides, folder = Request.parse(
            overrides, "experiment", "" if source else name, out
        )
        if source and self._name:
            raise InputError(f"--from takes the experiment from the folder. Leave out {self._name!r}.")
        self.out = folder or source or f"results/{self._name}"
        self.plan, self.executor, self.metrics = self._experiment()
        self._redo = Selection(redo)
        self._redo.check(self.plan)

    def run(self, command: Command) -> Finished:
        """Runs what the folder lacks. `command` says how to go on, in messages and in the manifest."""
        folder = Folder(self.out)
        self._use_versions_of(folder)
        ids = [config.run_id(seed) for config, seeds in self.plan for seed in seeds]
        with open_campaign(folder, self.executor, command, (), self.metrics, self._redo) as campaign:
            pending = campaign.pending(self.plan)
            count = sum(len(seeds) for _, seeds in pending)
            name = self._name or folder.address()
            _log.info("%s: %d runs, %d stored already, %d to do.", name, len(ids), len(ids) - count, count)
            campaign.run(pending)
        return Finished(folder, ids, campaign.failures)

    def set_aside_to_redo(self, command: Command) -> None:
        """Acts on `redo` before a job is submitted. A job that is requeued must keep what it has done."""
        if self._redo.words:
            folder = Folder(self.out)
            self._use_versions_of(folder)
            with open_campaign(folder, self.executor, command, (), self.metrics, self._redo):
                pass

    def _use_versions_of(self, folder: Folder) -> None:
        """Code that the folder has, but for comments, keeps its version there, and its runs their ids."""
        if self._catalog.use_versions(StoredCode(folder).version_for):
            self.plan, _, self.metrics = self._experiment()

    def _experiment(self) -> Experiment:
        if not self._source:
            return load_experiment(self._name, self._overrides, self._catalog)
        folder = Folder(self._source)
        read_manifest(folder)  # it refuses the format of a later release
        if has_our_journal(folder):
            raise InputError(f"{folder.address()} holds a study. `hhsg tune` with more trials extends it.")
        found = stored_experiment(stored_plan(folder), stored_metrics(folder), self._overrides, self._catalog)
        return found._replace(plan=with_best_known(found.plan, folder))

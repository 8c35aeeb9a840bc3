"""One study from its design to its outputs: the path that `hhsg tune` and `sweeps.tune` share."""

import contextlib
import logging
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from optuna.trial import FrozenTrial

from hhsg.base.errors import InputError
from sweeps.campaign import Campaign, open_campaign
from sweeps.command import Command
from sweeps.config.catalog import Catalog
from sweeps.config.request import Request
from sweeps.config.selection import Selection
from sweeps.execution.executor import OutOfTimeError
from sweeps.specs import Schedule, digest
from sweeps.store.folder import Folder
from sweeps.store.ownership import check_for_study
from sweeps.store.versions import StoredCode
from sweeps.tuning.deadline import Deadline
from sweeps.tuning.design import Design
from sweeps.tuning.journal import Journal, open_journal
from sweeps.tuning.objectives import Ranking
from sweeps.tuning.outputs import conclude
from sweeps.tuning.scores import columns_of
from sweeps.tuning.search import Search
from sweeps.tuning.split import FIRST_SEED

_log = logging.getLogger(__name__)


class StudyError(RuntimeError):
    """A study has no settings to recommend: no trial is complete, or the time ran out before the holdout."""


class Finished(NamedTuple):
    """Where a study is, its summary.json, and how many of its trials or runs failed."""

    folder: Folder
    summary: dict[str, Any]
    failures: int


class Study:
    """A study, composed and checked. Nothing is written until `run`.

    Parameters
    ----------
    name, overrides, catalog
        The study.
    out
        A folder or an S3 address. The default is one under ``results/`` that only this study chooses.
    redo
        ``KEY=VALUE`` conditions for stored runs to do again. The trials are then proposed again too.
    started
        The `time.monotonic()` from which `time_limit` counts. The default is now.

    Attributes
    ----------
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
        started: float | None = None,
    ) -> None:
        self._started = time.monotonic() if started is None else started
        self._catalog = catalog
        self._name, self._overrides, folder = Request.parse(overrides, "tune", name, out)
        self.design = Design(self._name, self._overrides, catalog)
        self.out = folder or f"results/{self._name}-{digest(self.design.definition())[:6]}"
        self.executor = self.design.executor
        self._redo = Selection(redo)

    def run(self, command: Command) -> Finished:
        """Runs the trials that the folder lacks, then the holdout.

        `command` says how to go on, in messages and in the manifest. Raises `StudyError` if every trial
        failed or was over budget, or if `time_limit` ended before the holdout did.
        """
        folder = Folder(self.out)
        with self._opened(folder, command) as (campaign, journal):
            design = self.design
            _log.info(
                "%s: %d trials, %d stored already.", self._name, design.config.trials, len(journal.trials)
            )
            try:
                summary, failures = self._search_and_conclude(campaign, journal)
            except OutOfTimeError:
                raise StudyError(
                    f"time_limit={design.config.time_limit:g} ended the study after {len(journal.trials)} "
                    "trials, before a winner could be held out. What had finished is saved. To go on, run "
                    "the same command again, or raise the limit."
                ) from None
            trials = journal.trials
        if summary is not None:
            return Finished(folder, summary, failures)
        if any(trial.user_attrs.get("over_budget") for trial in trials):
            raise StudyError("no trial finished within the budget. Raise it, or make the method keep to it.")
        raise StudyError(
            f"every trial failed. `hhsg status {folder.address()}` says why, and the same command tries "
            "them again."
        )

    def set_aside_to_redo(self, command: Command) -> None:
        """As `Sweep.set_aside_to_redo`."""
        if self._redo.words:
            with self._opened(Folder(self.out), command):
                pass

    def _search_and_conclude(self, campaign: Campaign, journal: Journal) -> tuple[dict[str, Any] | None, int]:
        """The summary, and the number of failed trials and failed held-out runs."""
        design = self.design
        deadline = Deadline(design.config.time_limit, self._started)
        if design.config.time_limit is not None:
            campaign.executor.is_late = deadline.is_late
            campaign.executor.observe = deadline.observe
        campaign.store.lease.news["trials"] = design.config.trials

        ending = Search(design, campaign, journal, deadline).run()
        if ending.reason == "time limit" and Ranking.of(journal.trials, design.directions) is None:
            raise OutOfTimeError
        before_holdout = campaign.failures
        summary = conclude(design, campaign, journal.trials, ending)
        # Such as the failed holdout of a former winner: no command would do it again.
        campaign.withdraw_others(FIRST_SEED)
        failed_trials = summary["states"]["failed"] if summary else 0
        return summary, failed_trials + campaign.failures - before_holdout

    @contextlib.contextmanager
    def _opened(self, folder: Folder, command: Command) -> Iterator[tuple[Campaign, Journal]]:
        check_for_study(folder, self.design.name)
        # Code that the folder has, but for comments, keeps its version there, and the study its trials.
        if self._catalog.use_versions(StoredCode(folder).version_for):
            self.design = Design(self._name, self._overrides, self._catalog)
        design = self.design
        with (
            open_campaign(folder, self.executor, command, columns_of(design), design.metrics) as campaign,
            open_journal(folder, design) as journal,
        ):
            if self._redo.words:
                self._redo.check(_every_run(design, journal.trials))
                campaign.redo(self._redo)
                journal.start_anew(f"--redo {self._redo} was given")
            yield campaign, journal


def _every_run(design: Design, trials: Sequence[FrozenTrial]) -> Schedule:
    runs: Schedule = []
    for values in (design.space.defaults, *(trial.user_attrs["settings"] for trial in trials)):
        with contextlib.suppress(InputError):  # a trial whose settings do not go together has no runs
            units = design.plan(values, [*design.split.tuning, *design.split.holdout])
            runs += (entry for unit in units for entry in unit)
    return runs

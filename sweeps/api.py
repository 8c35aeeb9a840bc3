"""Sweeps and studies from Python. Imports are late, since every worker imports this package too."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hhsg.base.errors import InputError
from sweeps.namesakes import our_analysis

if TYPE_CHECKING:
    from sweeps.store.results import Results
    from sweeps.sweep import Sweep
    from sweeps.tuning.study import Study

Words = str | Sequence[str]
Folders = str | Path | Sequence[str | Path]
Defined = Mapping[str, Callable[..., Any] | Mapping[str, Any]]

_log = logging.getLogger(__name__)


@our_analysis()
def load(folder: str | Path, *more: str | Path) -> "Results":
    """Opens the results of a sweep or a study.

    Parameters
    ----------
    folder, *more
        Folders or S3 addresses. Several are read as one.

    Returns
    -------
    Results
        With the DataFrames `runs`, `networks` and, for a study, `trials`, and the study's `summary`.
    """
    from sweeps.store import results

    return results.load(folder, *more)


@our_analysis()
def run(
    experiment: str = "paper",
    overrides: Words = (),
    out: str | Path | None = None,
    *,
    config_dir: Folders = (),
    define: Defined | None = None,
    redo: Words = (),
) -> "Results":
    """Runs a sweep, as `hhsg sweep` does. Runs that are stored already are not done again.

    Parameters
    ----------
    experiment
        The name of a file in ``experiment/``.
    overrides
        As on the command line, such as ``["method=ff,hl", "seed=range(4)"]``.
    out
        A folder or an S3 address. The default is under ``results/``.
    config_dir
        One or more folders of your own configs and code.
    define
        Configs that have no file. ``{"method/mine": f}`` stands for ``method/mine.yaml`` with the function
        `f` as its `_target_`. In place of a function, a dict gives all the file's keys.
    redo
        ``KEY=VALUE`` conditions for stored runs to do again.

    Returns
    -------
    Results
        What `load` gives for the folder. A run that failed is a row with its error, and logs a warning.

    Raises
    ------
    hhsg.InputError
        For a config, file or function that cannot be used.
    """
    from sweeps.sweep import Sweep

    return _finish(Sweep, "sweep", experiment, _words(overrides), out, config_dir, define or {}, redo)


@our_analysis()
def tune(
    study: str = "coefficients",
    overrides: Words = (),
    out: str | Path | None = None,
    *,
    config_dir: Folders = (),
    define: Defined | None = None,
    redo: Words = (),
) -> "Results":
    """Runs or continues a study, as `hhsg tune` does.

    Parameters
    ----------
    study
        The name of a file in ``tune/``.
    overrides, out, config_dir, define, redo
        As for `run`.

    Returns
    -------
    Results
        What `load` gives for the folder. ``summary["best"]`` holds the tuned settings.

    Raises
    ------
    hhsg.InputError
        For a config, file or function that cannot be used.
    RuntimeError
        If every trial failed or was over budget.
    """
    from sweeps.tuning.study import Study, StudyError

    results = _finish(Study, "tune", study, _words(overrides), out, config_dir, define or {}, redo)
    if results.summary is None:
        raise StudyError("the study did not finish. Its job's log says why.")
    return results


def _finish(
    kind: type["Sweep | Study"],
    subcommand: str,
    name: str,
    overrides: list[str],
    out: str | Path | None,
    config_dir: Folders,
    define: Defined,
    redo: Words,
) -> "Results":
    from sweeps.command import Command
    from sweeps.config.catalog import Catalog
    from sweeps.submission import submit

    folders = [config_dir] if isinstance(config_dir, str | Path) else list(config_dir)
    catalog = Catalog(folders)
    for path, keys in define.items():
        group, _, option = path.partition("/")
        if not option:
            raise InputError(f'define: write the group before the name, as in "method/{path}".')
        catalog.define(group, option, keys if isinstance(keys, Mapping) else {"_target_": keys})
    work = kind(name, overrides, catalog, out, _words(redo))
    remark = f"from Python, which defined {', '.join(define)}" if define else ""
    command = Command(subcommand, [name, *overrides], list(map(str, folders)), work.out, remark)
    if not work.executor.submits:
        if work.run(command).failures:
            _log.warning("some runs failed. The column `error` of `runs` says why.")
    elif define or not work.executor.wait:
        raise InputError("from Python, executor=slurm needs executor.wait, and files in place of `define`.")
    elif (status := submit(work.executor, command, work.set_aside_to_redo).status) > 1:
        raise (InputError if status == 2 else OSError)(f"the SLURM job ended with status {status}.")
    return load(work.out)


def _words(words: Words) -> list[str]:
    listed = [words] if isinstance(words, str) else list(words)
    if isinstance(words, Mapping) or not all(isinstance(word, str) for word in listed):
        raise InputError(f'overrides are a list of texts, as in ["method=ff", "seed=0,1"], not {words!r}.')
    return listed
